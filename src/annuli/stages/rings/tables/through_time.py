"""The tables of growth through time: trends, periods and the environment."""

from annuli.core.shared_columns import (
    GROUP,
    LINF,
    METHOD,
    N_INCREMENTS,
    REMEDY,
    STATUS,
    TYPICAL_K,
    TYPICAL_LINF,
    K,
)
from annuli.core.table_spec import interval, number, table, text, whole
from annuli.stages.rings.tables.growth import GROWTH_PARAMETERS
from annuli.stages.rings.tables.matrices import GROWTH_MATRICES

_FOR_YEARS = "95% interval, allowing for years,"
_GROWTH_YEAR = whole("growth_year", "Year in which the growth took place")
_EFFECT = number("effect", "Growth at the same size; 0.1 is 10% above the usual increment")
_N_YEARS = whole("n_years", "Years of growth used")
_SPAN = (whole("first_year", "First of those years"), whole("last_year", "Last of them"))
_TREND = number("trend", "Yearly change in growth, as a share of the usual increment", "per year")
_NEWEST = number("newest_difference", "Effect of the newest year less the mean of the others")

GROWTH_INDEX = table(
    "growth_index",
    "A growth year of a group, by the joint model",
    GROUP,
    _GROWTH_YEAR,
    N_INCREMENTS,
    _EFFECT,
    *interval(_EFFECT, "95% sampling interval"),
    number("on_trend", "Effect on the fitted trend in that year"),
    key="group growth_year",
)
GROWTH_TRENDS = table(
    "growth_trends",
    "Whether a group's growth has changed",
    GROUP,
    _N_YEARS,
    *_SPAN,
    _TREND,
    *interval(_TREND, _FOR_YEARS, "trend_"),
    text("trend_verdict", "rising, falling, no_clear_trend or cannot_tell"),
    whole("newest_year", "Latest year of growth in the data"),
    _NEWEST,
    *interval(_NEWEST, "95% sampling interval", "newest_"),
    number("usual_range", "Size of that difference which 95% of ordinary years stay within"),
    text("newest_verdict", "good or poor if it is outside that range, usual, or cannot_tell"),
    whole("break_year", "First year after a clear step in growth, if there is one"),
    number("step", "Height of that step, as a share of the usual increment"),
    STATUS,
    REMEDY,
    key="group",
)

_PERIOD = text("period", "Name of the period in the config")
PERIOD_QUANTITIES = (K, LINF, TYPICAL_K, TYPICAL_LINF, _EFFECT)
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
    _N_YEARS,
    *_SPAN,
    _EFFECT.meaning_here("Mean of the period's years in growth_index"),
    *(end for of in PERIOD_QUANTITIES for end in interval(of, _FOR_YEARS, f"{of.name}_")),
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
        for of in (K, LINF, _EFFECT)
        for gap in [number(f"{of.name}_difference", f"Difference in {of.name}", of.unit)]
        for column in (gap, *interval(gap, _FOR_YEARS, f"{of.name}_"))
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
    *interval(GROWTH_MATRICES.column("probability"), _FOR_YEARS),
    key="group period kind start_bin end_bin",
)

_VARIABLE = text("variable", "Column of the environment's files")
_SLOPE = number("slope", "Change in effect for each unit of the variable, beside a trend in years")
ENVIRONMENT_EFFECTS = table(
    "environment_effects",
    "A group's yearly growth against one variable of the environment",
    GROUP,
    _VARIABLE,
    _N_YEARS,
    _SLOPE,
    *interval(_SLOPE, _FOR_YEARS),
    number("intercept", "Effect where the variable is zero, in the middle year"),
    number("correlation", "Plain correlation of effect and variable, with any shared trend"),
    text("verdict", "positive, negative, no_clear_effect or cannot_tell"),
    STATUS,
    REMEDY,
    key="group variable",
)
ENVIRONMENT_YEARS = table(
    "environment_years",
    "A year in the regression of a group's growth on a variable",
    GROUP,
    _VARIABLE,
    _GROWTH_YEAR,
    number("value", "The variable, where the group's shells lived"),
    _EFFECT,
    number("detrended", "The effect less the regression's trend in years"),
    key="group variable growth_year",
)
