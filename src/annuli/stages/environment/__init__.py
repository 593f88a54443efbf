"""Yearly growth against the environment."""

from annuli.core.shared_columns import GROUP, REMEDY, STATUS
from annuli.core.table_spec import interval, number, table, text
from annuli.stages.years import EFFECT, FOR_YEARS, GROWTH_YEAR, N_YEARS

_VARIABLE = text("variable", "Column of the environment's files")
_SLOPE = number("slope", "Change in effect for each unit of the variable, beside a trend in years")
ENVIRONMENT_EFFECTS = table(
    "environment_effects",
    "A group's yearly growth against one variable of the environment",
    GROUP,
    _VARIABLE,
    N_YEARS,
    _SLOPE,
    *interval(_SLOPE, FOR_YEARS),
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
    GROWTH_YEAR,
    number("value", "The variable, where the group's shells lived"),
    EFFECT,
    number("detrended", "The effect less the regression's trend in years"),
    key="group variable growth_year",
)

TABLES = (ENVIRONMENT_EFFECTS, ENVIRONMENT_YEARS)
