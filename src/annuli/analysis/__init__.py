"""The stages of a ring analysis: each turns increments, or earlier tables, into tables."""
