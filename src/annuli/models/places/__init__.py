"""How growth differs from place to place: stations, patches, bent covariates and named areas.

All rest on each shell's own K and L∞, as one joint fit gives them, averaged by station.
"""
