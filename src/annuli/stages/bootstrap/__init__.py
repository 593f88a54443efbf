"""Intervals that allow for stations."""
