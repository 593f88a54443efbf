"""Why a fit of the mixed model, its years or its covariates cannot be taken at face value."""

from annuli.core.statuses import Statuses
from annuli.models.misfit import ASYMPTOTE_EXTRAPOLATED
from annuli.models.thresholds import (
    MIN_SHELLS,
    MIN_SLOPE_MARGIN,
    MIN_STATIONS,
    MIN_YEARS,
    NOTABLE_SHIFT,
)

MIXED = Statuses(
    one_increment_per_shell=(
        "With one increment each, differences between individuals cannot be told from residual "
        "error. Read more rings or lower cleaning.min_height; ignoring them biases K."
    ),
    too_few_shells=(
        f"A fit needs {MIN_SHELLS} individuals, with two increments or more each for a mixed "
        "model. Merge this group with another, or add data."
    ),
    no_size_range=(
        "Every increment starts at the same size, so there is no slope to fit. Check the height "
        "column, or add data from other sizes."
    ),
    too_few_stations=(
        f"A station effect needs {MIN_STATIONS} stations with two individuals or more. Merge this "
        "group with another, or do without the station effect."
    ),
    no_convergence=(
        "The search found no maximum of the likelihood. Look for typing errors among the "
        "suspect increments, or merge this group with another."
    ),
    slope_out_of_range=(
        "The slope of next size on size is not between 0 and 1, so growth follows no "
        "von Bertalanffy curve. Check the units and last_is_edge, or use growth at size and the "
        "matrices."
    ),
    # Before the next three, since programs switch to the typical K on this status.
    unreliable_approximation=(
        f"The mean slope is under {MIN_SLOPE_MARGIN:g} standard deviations from 0 or 1, so the "
        "approximations for mean K and L∞ and their spreads are unreliable. Use the typical "
        "individual's K and L∞, or the growth matrices, instead."
    ),
    poor_fit="$misfit",
    asymptote_extrapolated=ASYMPTOTE_EXTRAPOLATED,
    swayed_by_suspects=(
        f"Leaving out the individuals with suspect increments moves K or L∞ by more than "
        f"{NOTABLE_SHIFT:.0%}. Do not use this estimate until the rows in suspects.csv are "
        "checked; cleaning.set_aside removes any that are wrong."
    ),
    growth_swayed=(
        "The suspect increments move the mean growth, and so the matrix. Check the rows in "
        "suspects.csv."
    ),
    zero_variance=(
        "A variance is estimated at zero: the data cannot show that source of variation. Do "
        "not use the spreads. Add data, or merge this group with another."
    ),
    perfect_correlation=(
        "The correlation of K and L∞ is estimated at ±1, so their spreads cannot be told apart. "
        "Reading error or a small sample can cause this. Do not use the spreads."
    ),
    chosen_by_size=(
        "The individuals read are not a random sample by size, and this method is unweighted. Use "
        "the joint model, with raising factors."
    ),
)

_NO_FIT = {
    "undated": (
        "No increment has a year of growth. Give the survey year with rings.last_growth_year, or "
        "a growth_year column."
    ),
    "too_few_years": (
        f"Telling good years from poor ones needs {MIN_YEARS} growth years. Add surveys; until "
        "then the other methods describe only the years sampled."
    ),
}
_CONFOUNDED = {
    "single_survey": (
        "Nearly all individuals come from one survey, so early years are seen only in the old "
        "ones, and a year's effect cannot be told from an effect of age. Add another survey."
    ),
    "single_cohort": (
        "Nearly all individuals began life in the same year, so a year's effect cannot be told "
        "from an effect of age. Add other year classes."
    ),
}
CONFOUNDED = tuple(_CONFOUNDED)

YEARS = Statuses(**_NO_FIT, **MIXED.remedies).extended(**_CONFOUNDED)

MAX_LEVELS = 50

COVARIATES = YEARS.extended(
    empty_covariate="No individual in this group has a value. Fill it in, or ignore this.",
    constant_covariate=(
        "It has one value throughout this group, so it can explain nothing here. Test it in a "
        "wider group."
    ),
    constant_where_complete=(
        "It varies in this group, but not among the individuals that have every other covariate. "
        "Leave out the covariate with gaps to test it."
    ),
    collinear_covariate=(
        "In this group it follows from the covariates listed before it. List it first to prefer it."
    ),
    too_many_levels=(
        f"It has more than {MAX_LEVELS} categories. Merge categories, or make it a number."
    ),
    unknown_level="This group has no such category. Ask for one that it has.",
    extrapolated="A value lies outside those sampled in this group. Treat it with caution.",
)
