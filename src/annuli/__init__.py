"""From yearly growth rings to the growth appendix of a stock assessment."""
