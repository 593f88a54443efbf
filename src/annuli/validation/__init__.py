"""Simulation studies that set published claims beside what this package finds."""
