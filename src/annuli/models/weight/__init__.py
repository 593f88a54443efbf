"""Weight at height, and what growth in height does to weight and biomass."""
