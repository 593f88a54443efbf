"""What each flag of a joint or reading-error fit asks of the user."""

from annuli.core.arrays import Floats
from annuli.core.inference import effective_count
from annuli.core.statuses import Statuses, Use, allows
from annuli.models.misfit import ASYMPTOTE_EXTRAPOLATED
from annuli.models.mixed.statuses import COVARIATES, MIXED, YEARS
from annuli.models.thresholds import (
    MIN_SHELLS,
    MIN_STATIONS,
    MIN_SURVEYS,
    MIN_YEARS,
    SANDWICH_STATIONS,
)

LEAST_SHELLS = 30
LEAST_YEARS = MIN_YEARS + 1  # For a verdict on whether growth has changed.

READING_ERROR = Statuses(
    too_few_shells=(
        f"Reading error needs at least {LEAST_SHELLS} individuals. "
        "Pool groups, or use the mixed model."
    ),
    one_increment_per_shell=(
        "With one increment each, reading error cannot be told from growth. "
        "Measure more rings on each individual."
    ),
    too_few_rings=(
        f"Telling reading error from growth needs at least {LEAST_SHELLS} individuals with four or "
        "more rings. Pool groups, or use the mixed model."
    ),
    no_asymptote=(
        "Growth does not slow towards a limit, so there is no von Bertalanffy curve. "
        "Check the ring order, or add older animals."
    ),
    no_convergence=(
        "The search found no maximum. Look for misread rings, pool groups, or use the mixed model."
    ),
    not_identified=(
        "The data cannot tell all the sources of variation apart, so there are no standard errors. "
        "Add individuals with more rings, or use the mixed model."
    ),
    growth_too_fast=(
        "Growth is all but over within a year, so yearly rings cannot show K. "
        "Check the heights, or add younger rings."
    ),
    poor_fit="$misfit",
    too_many_misread=(
        "Over a quarter of the rings, or of the first or last rings, look misread. More likely the "
        "rings are not yearly, the last is an edge, or the curve does not fit. Check last_is_edge "
        "and the doubtful rings."
    ),
    one_shell_dominates=(
        "One individual accounts for most of the noise found, so it sways every estimate. "
        "Look for a typing error among the suspect increments."
    ),
    asymptote_extrapolated=ASYMPTOTE_EXTRAPOLATED,
    noise_too_large=(
        "Yearly growth seems to vary by over a quarter, which large reading errors can mimic. "
        "Treat L∞, the spreads, the reading sd and τ as rough, and read some rings again."
    ),
    quadrature_not_converged=(
        "The likelihood still changed with the most quadrature nodes, so the estimates are "
        "approximate. Look for misread rings."
    ),
    variance_at_boundary=(
        "K or L∞ hardly varies among individuals, or they vary as one. The means stand; "
        "do not quote the spreads or their correlation."
    ),
    few_stations=(
        f"With fewer than {SANDWICH_STATIONS} stations the standard errors are unreliable and "
        "tend to be too small. The estimates stand; pool groups for better standard errors."
    ),
)

_SHARED = READING_ERROR.remedies

JOINT = Statuses(
    one_increment_per_shell=MIXED.remedies["one_increment_per_shell"],
    too_few_shells=(
        f"A fit needs {MIN_SHELLS} individuals with two increments or more. Merge groups, or add "
        "data."
    ),
    no_growth="The rings do not get larger. Check the columns of ring numbers and sizes.",
    no_convergence=MIXED.remedies["no_convergence"],
    **{name: _SHARED[name] for name in ("too_many_misread", "one_shell_dominates")},
    swayed_by_suspects=(
        "Leaving out the individuals with suspect increments moves K or L∞ by more than its "
        "margin of error. Check the rows in suspects.csv; cleaning.set_aside removes any that are "
        "wrong."
    ),
    growth_swayed=MIXED.remedies["growth_swayed"],
    no_asymptote="Growth does not slow towards a limit. Use growth at size and the matrix.",
    growth_too_fast=(
        "Growth is all but over within a year, so yearly rings cannot show K. Use growth at size "
        "and the matrix."
    ),
    poor_fit="$misfit No one curve describes these rings. Use growth at size and the matrix.",
    asymptote_extrapolated=(
        "The data does not bound L∞, so K and L∞ would rest on the curve's shape. Use growth at "
        "size and the matrix, which need no asymptote."
    ),
    asymptote_from_prior=(
        "So few young individuals do not bound L∞: K and L∞ would come from the model's prior. Use "
        "growth at size and the matrix, or add older individuals."
    ),
    modest_misfit="$misfit K and L∞ stand; at those sizes prefer growth at size and the matrix.",
    single_cohort=YEARS.remedies["single_cohort"],
    quadrature_not_converged=_SHARED["quadrature_not_converged"],
    chosen_by_size=(
        "Raising the individuals read to the size frequency would clearly move this estimate. If "
        "they were chosen by size, set rings.raise_to_size_frequency."
    ),
    uneven_raising=(
        "A few individuals carry most of the raising factors' weight, so the estimate is unsteady "
        "and its interval too narrow. Check the largest factors, or read more of those sizes."
    ),
    stations_ignored=(
        f"Under {MIN_STATIONS} stations cannot show how stations differ, so intervals take the "
        "individuals as independent. They hold for the places sampled, and are too narrow for a "
        "wider ground. Pool groups, or add stations."
    ),
    **{name: _SHARED[name] for name in ("few_stations", "variance_at_boundary")},
)
# These are about the sample, so they hold for growth at size however it was found.
OF_SAMPLING = ("chosen_by_size", "uneven_raising", "stations_ignored", "few_stations")


def raising_flags(factors: Floats) -> tuple[str, ...]:
    """Whether shells with these raising factors are worth far fewer than their number."""
    enough = max(min(LEAST_SHELLS, len(factors) / 2), len(factors) / 10)
    return ("uneven_raising",) if effective_count(factors) < enough else ()


def station_flags(n_stations: int, n_shells: int) -> tuple[str, ...]:
    """What so few stations do to the intervals. A shell without a station counts as one."""
    if n_stations >= min(SANDWICH_STATIONS, n_shells):
        return ()
    return ("stations_ignored",) if n_stations < MIN_STATIONS else ("few_stations",)


YEARS_IGNORED = "The interval is for the years sampled, and does not allow for other years."

# What may be wrong with the covariates' values at which growth is wanted.
OF_VALUES = Statuses(
    no_model=(
        "No covariate model was fitted to this group. Follow the remedy in covariates.csv, or "
        "add joint to methods."
    ),
    unknown_level=COVARIATES.remedies["unknown_level"],
    extrapolated=COVARIATES.remedies["extrapolated"],
    effect_unconfirmed=(
        f"Among under {LEAST_SHELLS} individuals or {SANDWICH_STATIONS} stations, BIC often takes "
        "chance for a covariate's effect, even one of the wrong sign. Prefer the group's own "
        "estimate, or pool groups."
    ),
    unusual_combination=(
        "Each value was sampled in this group, but not together, so this is an extrapolation. "
        "Treat it with caution."
    ),
    unnamed_patch=(
        "The area rests on its covariates, but growth departs from them in a patch of this group. "
        "If the area holds that patch, give its name to those stations in a column named area."
    ),
    no_covariate_chosen="No covariate explains growth in this group, so the area has the group's.",
)
AT_COVARIATES = JOINT.extended(**OF_VALUES.remedies)

# Flags that leave growth at size usable pass to it from the fit by which it was corrected.
_INHERITED = {
    flag: (
        f"The correction rests on a joint fit that is flagged “{flag.replace('_', ' ')}”. Compare "
        "it with the growth as read, in growth_at_size.csv and the empirical matrix."
    )
    for flag in JOINT.remedies
    if allows(flag, Use.MATRIX) and flag not in OF_SAMPLING
}
CORRECTED = JOINT.extended(
    **_INHERITED,
    too_few_shells=f"This needs {MIN_SHELLS} individuals. Merge groups, or add data.",
    matrix_unconfirmed="It rests on a curve that misses the group's rings.",
    uncorrected=(
        "There is no sound joint fit to correct it by, so this is growth as it was read, with any "
        "reading error in it."
    ),
    years_ignored=YEARS_IGNORED,
    **OF_VALUES.remedies,
    not_sampled="No increment starts near this size, so the report leaves it out.",
)

THROUGH_TIME = Statuses(
    undated=YEARS.remedies["undated"],
    empty_period="No increment grew in the period. Choose one within $span.",
    too_few_years=(
        f"This needs {LEAST_SHELLS} individuals, and {LEAST_YEARS} years of growth with "
        f"{MIN_SHELLS} in each. Merge groups, or add surveys."
    ),
    one_year_class=YEARS.remedies["single_cohort"],
    **JOINT.remedies,
    few_surveys=(
        f"With under {MIN_SURVEYS} surveys, early years are seen only in old survivors, so a "
        "change in growth cannot be told from size-selective mortality or gear. Add surveys."
    ),
    single_survey="With one survey, the years sampled may be unlike the long run.",
    newest_barely_seen=(
        "The newest year is seen in too few individuals to be judged. Merge groups, or wait for "
        "the next survey."
    ),
    too_few_values=(
        "The variable has a value in under $least of the years in which growth is known. "
        "Check its growth_year and region, or add years."
    ),
    only_a_trend=(
        "The variable is constant or changes at a constant rate, so its effect cannot be told "
        "from any other drift. Use one that varies from year to year."
    ),
)
