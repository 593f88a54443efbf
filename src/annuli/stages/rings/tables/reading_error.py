"""Doubtful rings, and the columns of `growth_parameters` that `joint` and `reading_error` fill."""

from annuli.core.shared_columns import FILE, GROUP, RING, ROW, SHELL
from annuli.core.table_spec import (
    LENGTH,
    PER_YEAR,
    flag,
    length,
    more_columns,
    number,
    standard_errors,
    table,
    text,
    whole,
)
from annuli.stages.rings.tables.growth import GROWTH_PARAMETERS, SPREADS

# Low enough to list both of two close rings, one of which must be false.
LEAST_PROBABILITY = 0.25

_NOISE = (
    number(
        "reading_sd",
        "Standard deviation of reading error: a size, or a share of the growth still to come",
        f"{LENGTH} if error_form is constant",
    ),
    number("tau", "Coefficient of variation of a year's growth within a shell"),
)
_RATES = (
    number("false_ring_rate", "False rings for each year between a shell's outermost true rings"),
    number("missed_ring_rate", "Share of the true rings between those two that were missed"),
)

DOUBTFUL_RINGS = table(
    "doubtful_rings",
    f"A ring with a probability of {LEAST_PROBABILITY} or more of being misread; likeliest first",
    GROUP,
    SHELL,
    RING.meaning_here("Number of the false ring, or of the ring after which one was missed"),
    FILE,
    ROW.meaning_here("Row of that file that holds the ring"),
    text("kind", "false or missed"),
    number("probability", "Probability of that, given all the shell's readings"),
    length("height", "Size at the ring"),
    key="group shell ring kind",
)

TABLES = (
    more_columns(
        GROWTH_PARAMETERS.name,
        *_NOISE,
        *standard_errors(*SPREADS, *_NOISE),
        text("error_form", "Whether reading error is constant or proportional"),
        number("bic_constant", "BIC with constant error; compare only with bic_proportional"),
        number("bic_proportional", "BIC with proportional error"),
        number("quadrature_error", "Change in loglik with twice the quadrature nodes"),
        before="K_low",
    ),
    more_columns(
        GROWTH_PARAMETERS.name,
        text("misread_rings", "False or missed rings: found, none_found, unknown or not_sought"),
        *_RATES,
        *standard_errors(*_RATES),
        number("misread_bic_gain", "Fall in BIC from allowing for them, where that was tried"),
        flag("rest_fits_curve", "Whether the shells without doubtful rings follow the curve"),
        number("K_as_read", "K with every ring taken as true", PER_YEAR),
        length("Linf_as_read", "Linf with every ring taken as true"),
        number("sampling_se_K", "se_K for the years sampled", PER_YEAR),
        length("sampling_se_Linf", "se_Linf for the years sampled"),
        number("sampling_correlation", "Correlation of those two errors"),
        whole("n_units", "Stations on which the joint model's errors rest, or else shells"),
    ),
    DOUBTFUL_RINGS,
)
