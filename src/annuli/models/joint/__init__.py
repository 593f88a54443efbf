"""A state-space model that separates reading error from year-to-year variation in growth."""
