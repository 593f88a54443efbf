"""False and missed rings, as a mixture over each shell's possible histories."""
