"""Growth from animals that were measured, tagged, released and measured again."""
