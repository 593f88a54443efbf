"""Growth as assessment models read it."""
