"""How much data is enough, and how large an effect matters, for all the models."""

MIN_SHELLS = 10
# Stations are the independent units, and what can rest on them goes by their number.
MIN_STATIONS = 5  # For any variance among them, and so for any interval or test.
SANDWICH_STATIONS = 10  # For a sandwich error with Student's t to be trusted.
FEW_STATIONS = 20  # With fewer, the published method's intervals, which lack t, are too narrow.

MIN_YEARS = 5  # For year effects. Each term that is fitted to them takes one more.
MIN_SURVEYS = 3  # To tell a change in growth from selective mortality.
NEARLY_ALL = 0.9  # The share of shells from which a sample counts as one survey or year class.
# Years differ if that is both clear (p < 0.005, on the boundary) and large enough to matter.
CLEAR_YEAR_GAIN, MIN_YEAR_SD = 6.63, 0.02

SIGNIFICANT = 0.05
# Strict, since a report holds many fits and a sound one should hardly ever be flagged.
MISFIT_LEVEL = 0.002

# An L∞ so many times the largest size is an extrapolation, or no asymptote at all.
FAR_BEYOND, NO_ASYMPTOTE = 2, 10
# Standard deviations from the mean slope to 0 or 1, under which mean K and L∞ are unreliable.
MIN_SLOPE_MARGIN = 3.0
NOTABLE_SHIFT = 0.03  # Of K or L∞, without the suspect rows.
