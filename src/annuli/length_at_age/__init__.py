"""Growth curves fitted to length at age, with and without seasons."""
