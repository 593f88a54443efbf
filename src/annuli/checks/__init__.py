"""Checks of the input, and the report that `annuli check` prints."""
