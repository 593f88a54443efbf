"""Which shell each measurement belongs to, and what is known about it."""
