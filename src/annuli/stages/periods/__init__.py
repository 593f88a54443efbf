"""Growth in each period that the config names."""

from annuli.core.shared_columns import (
    GROUP,
    LINF,
    METHOD,
    REMEDY,
    STATUS,
    TYPICAL_K,
    TYPICAL_LINF,
    K,
)
from annuli.core.table_spec import interval, number, table, text
from annuli.stages.estimates import GROWTH_PARAMETERS
from annuli.stages.matrices import GROWTH_MATRICES
from annuli.stages.years import EFFECT, FOR_YEARS, N_YEARS, SPAN

_PERIOD = text("period", "Name of the period in the config")
PERIOD_QUANTITIES = (K, LINF, TYPICAL_K, TYPICAL_LINF, EFFECT)
_OF_THE_FIT = "K Linf se_K se_Linf sd_K sd_Linf cor_K_Linf n_increments n_shells loglik aic bic"
_OF_THE_LINE = "typical_K typical_Linf slope_margin b m var_b var_m cov_bm sigma"
PERIOD_PARAMETERS = table(
    "period_parameters",
    "A group's growth in one period, by its joint fit; the errors allow for years",
    GROUP,
    _PERIOD,
    METHOD,
    *map(GROWTH_PARAMETERS.column, _OF_THE_FIT.split()),
    STATUS,
    *map(GROWTH_PARAMETERS.column, _OF_THE_LINE.split()),
    N_YEARS,
    *SPAN,
    EFFECT.meaning_here("Mean of the period's years in growth_index"),
    *(end for of in PERIOD_QUANTITIES for end in interval(of, FOR_YEARS, f"{of.name}_")),
    REMEDY,
    key="group period",
)
PERIOD_CONTRASTS = table(
    "period_contrasts",
    "A comparison of two periods in one group",
    GROUP,
    text("first", "The later period"),
    text("second", "The earlier period, which is subtracted from it"),
    text("parameters", "Always mean: K and Linf are means over shells"),
    *(
        column
        for of in (K, LINF, EFFECT)
        for gap in [number(f"{of.name}_difference", f"Difference in {of.name}", of.unit)]
        for column in (gap, *interval(gap, FOR_YEARS, f"{of.name}_"))
    ),
    STATUS,
    key="group first second",
)
PERIOD_MATRICES = table(
    "period_matrices",
    "An entry of a group's yearly growth matrix in one period",
    GROUP,
    _PERIOD,
    text("kind", "empirical (counted), or corrected (of true rings); model repeats corrected"),
    *map(GROWTH_MATRICES.column, ["start_bin", "end_bin", "probability", "n", "status"]),
    *interval(GROWTH_MATRICES.column("probability"), FOR_YEARS),
    GROWTH_MATRICES.column("extrapolated"),
    key="group period kind start_bin end_bin",
)

TABLES = (PERIOD_PARAMETERS, PERIOD_CONTRASTS, PERIOD_MATRICES)
