"""Whether the published method's curve follows the rings."""

from annuli.core.shared_columns import GROUP, REMEDY, STATUS
from annuli.core.table_spec import PER_YEAR, flag, length, number, table, text, whole

GOODNESS_OF_FIT = table(
    "goodness_of_fit",
    "The tests of a group's rings against the mixed model's curve",
    GROUP,
    text("early", "The early increments: each animal's first, or those with small starts"),
    number("early_K", "Rate at which growth slows after the early increments", PER_YEAR),
    number("late_K", "Rate at which it slows after the others", PER_YEAR),
    number("p_value", "Of the difference between those rates"),
    length("largest", "Largest ring used"),
    number("share_above_Linf", "Share of animals whose last ring is above the mean Linf"),
    number("spread_ratio", "Spread of residuals in the top third of starts over the bottom third"),
    flag("uneven_spread", "Whether that ratio is clearly beyond 1.5, or its inverse"),
    length("sound_min_height", "For a poor fit, the min_height at which the fit is sound"),
    number("sound_K", "Mean K of the mixed model with that min_height", PER_YEAR),
    length("sound_Linf", "Mean Linf likewise"),
    STATUS,
    REMEDY,
    key="group",
)
FITTED_RINGS = table(
    "fitted_rings",
    "The mean size of a group's rings, some years after each animal's first",
    GROUP,
    whole("years", "Years since the first ring used"),
    whole("n", "Rings"),
    length("observed", "Their mean size"),
    length("fitted", "Mean size on the mixed model's curve, from the same animals' first rings"),
    key="group years",
)

TABLES = (GOODNESS_OF_FIT, FITTED_RINGS)
