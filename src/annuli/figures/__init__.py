"""Figures drawn from finished tables, in one style."""
