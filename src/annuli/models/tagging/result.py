"""The result of a fit to recaptures, why it may be missing or unreliable, and what to do then."""

from dataclasses import dataclass, field
from math import nan
from typing import Any

import pandas as pd

from annuli.core.statuses import Statuses
from annuli.models.matrices.from_rings import MATRICES as RING_MATRICES
from annuli.models.misfit import ASYMPTOTE_EXTRAPOLATED, SWAYED
from annuli.models.mixed.statuses import MIXED
from annuli.models.thresholds import MIN_SHELLS

EVERY_GROUP = "all"
# How far from one year a time at large may be, in years, for the mixed model to use it.
YEAR_TOLERANCE = 0.1

METHOD_NAMES = {
    "fabens": "Fabens",
    "seasonal_fabens": "Seasonal Fabens",
    "james": "James",
    "mixed": "Mixed model",
    "francis": "Francis",
    "inverse_logistic": "Inverse logistic",
    "gompertz": "Gompertz",
}

# Why a row is set aside.
REASONS = {
    "missing_value": "a size, time or group is missing",
    "no_tag": "the tag is missing",
    "not_positive": "a size is zero or less",
    "no_time_at_large": "the recapture is not after the release",
    "duplicate": "it repeats an earlier row",
    "outside_where": "`where` leaves it out",
    "same_day": "its tag has another size on that day",
    "seen_once": "its tag was seen only once",
    "overlapping": "its tag is at large twice at once",
}

MANY_OUTLIERS = 0.1

TAGGING = Statuses(
    too_few_recaptures="Too few animals were recaptured. Pool groups or add recaptures.",
    no_size_range="All animals were released at one size. Tag small and large animals.",
    no_growth="On the whole the animals did not grow. Check whether the sizes are swapped.",
    poor_fit=(
        "The curve misses the data. $where Prefer a method that fits, if there is one, or limit "
        "the column start with the setting where."
    ),
    many_outliers=(
        f"Over {MANY_OUTLIERS:.0%} of the increments are taken for outliers, which is too many to "
        "be slips. Look for mixed units, for seasons that lack their dates, or for groups that "
        "grow differently."
    ),
    one_sided_outliers=(
        "The increments that are taken for outliers lie on one side of the curve, as slips would "
        "not. They may be real, such as animals that skipped a moult, and the model leaves them "
        "out. Check them, and compare the empirical matrix."
    ),
    one_season=(
        "The animals were at large mostly in one part of the year, so a year's growth rests on "
        "the other seasons being alike. Add recaptures after a whole year, or from other seasons."
    ),
    no_asymptote=(
        "Growth does not slow with size, so the data cannot fix L∞. "
        "Add recaptures of large animals."
    ),
    asymptote_extrapolated=ASYMPTOTE_EXTRAPOLATED,
    linf_uncertain=(
        "K cannot be told from zero, so L∞ has no upper limit. Use the curve only within the "
        "sizes sampled, or add recaptures of large animals after short and long times."
    ),
    rate_not_determined=(
        "By this method growth seems all but over within the time at large, so K is not fixed. "
        "Add recaptures of small animals after a short time."
    ),
    no_dates="Seasons need the dates of release and recapture on every row.",
    seasons_not_determined=(
        "The times at large do not separate the seasons. "
        "Add recaptures after part of a year, from releases in several seasons."
    ),
    at_bound=(
        "C is at its upper bound of 1: growth stops, perhaps for longer than this curve allows. "
        "The other estimates and their errors take C = 1 as given."
    ),
    equal_times_at_large=(
        "James's estimator needs times at large that differ, and these are nearly equal. "
        "Use another method, knowing that variation among animals biases it."
    ),
    no_unique_solution=(
        "James's equations have no single solution with a positive K. "
        "Add recaptures after both short and long times."
    ),
    no_repeated_recaptures=(
        f"The mixed model needs at least {MIN_SHELLS} animals, named in a tag column, "
        "that were each at large for about a year twice or more."
    ),
)

# For the methods that give growth at two sizes, which stands where K and L∞ do not.
AT_SIZE = TAGGING.extended(
    no_asymptote=(
        "Growth slows little with size or not at all, so there is no K or L∞. The growth rates "
        "stand, within the sizes sampled."
    ),
    rate_not_determined=(
        "Growth seems all but over within the time at large, so K and L∞ are not given. "
        "Add recaptures of small animals after a short time."
    ),
    at_bound=(
        "u is at its upper bound of 1: growth stops, perhaps for longer than this curve allows. "
        "The other estimates and their errors take u = 1 as given."
    ),
    shape_not_determined=(
        "The sizes sampled do not show both the plateau of the curve and its fall. The growth "
        "rates stand within those sizes, but do not quote the curve's three parameters."
    ),
)

# Of the estimate that is recommended.
RECOMMENDED = AT_SIZE.extended(
    swayed_by_suspects=SWAYED,
    growth_swayed="They move growth at size, too.",
    biased_rate=(
        "If animals differ in L∞, this K is too low for a curve of size at age, often by 10 to "
        "40%, and L∞ too high. These tags cannot show by how much$other. Growth at size stands. "
        "Recapturing some animals twice would settle K."
    ),
    other_curve="Only the $method curve was fitted, whose K is not von Bertalanffy's.",
    matrix_unconfirmed="Even the best model misses the data, so growth at size is not given.",
)

# Why a matrix is missing or doubtful. Otherwise it has any grave status of its model.
MATRICES = Statuses(
    no_model=(
        "No method with a likelihood gave a curve. Add recaptures, or list francis under methods."
    ),
    no_bins=(
        "The matrix settings give these sizes one bin, or far too many. Set matrix.bin_width "
        "to about $width, with any matrix.plus_group among the sizes at release."
    ),
    poor_fit="Even the best model misses the data. Limit the column start with the setting where.",
    **{key: TAGGING.remedies[key] for key in ("many_outliers", "one_sided_outliers", "one_season")},
    swayed_by_suspects=(
        "The fits rest on rows whose values the input checks doubt. Settle those warnings first."
    ),
    growth_swayed="They move the mean growth, and so the matrix.",
    rate_not_determined=(
        "Growth seems all but over within the time at large, so a year's growth is poorly known. "
        "Add recaptures of small animals after a short time."
    ),
    modest_misfit=(
        "The model's mean growth misses that of the animals at some sizes, as it does where they "
        "differ in L∞. Compare the matrix with the recommended growth at size, which follows them."
    ),
    spread_includes_error=(
        "The times at large are too alike to tell variation in growth from measurement error, so "
        "the matrix's spread includes both. Add recaptures after a short time."
    ),
    unsuitable_bins="The matrix has $count bins. $fix",
    matrix_unconfirmed=RING_MATRICES.remedies["matrix_unconfirmed"],
    large_step_error=RING_MATRICES.remedies["large_step_error"],
)

# The mixed model's own remedies for these speak of rings and their settings.
REPEATED = MIXED.extended(
    slope_out_of_range="The yearly increments follow no von Bertalanffy curve. Check the sizes.",
    no_convergence="The search found no maximum of the likelihood. Look for typing errors.",
    unreliable_approximation=(
        "K varies too much among animals, for its size, for the approximate means and spreads "
        "to be reliable. Compare another method."
    ),
    perfect_correlation=(
        "The correlation of K and L∞ among animals is estimated at ±1. The means stand, but do "
        "not use the spreads."
    ),
)


@dataclass(frozen=True)
class TagFit:
    """Growth from recaptures. K is per year; what a method lacks is NaN.

    `n` counts intervals at large. `C` is the seasonal amplitude and `ts` the time of fastest
    growth, as a share of the year from 1 January. `sd_K` and `sd_Linf` are among animals.
    `g_alpha` and `g_beta` are a year's growth from the sizes `alpha` and `beta`. Francis's fit
    names its optional `terms`, and has every set that was tried in `candidates`.
    """

    method: str
    n: int
    n_animals: int
    Linf: float = nan
    K: float = nan
    se_Linf: float = nan
    se_K: float = nan
    C: float = nan
    ts: float = nan
    se_C: float = nan
    se_ts: float = nan
    sd_Linf: float = nan
    sd_K: float = nan
    sd_residual: float = nan
    aic: float = nan
    status: str = "ok"
    remedy: str = ""
    terms: str = ""
    n_parameters: int | None = None
    loglik: float = nan
    alpha: float = nan
    beta: float = nan
    g_alpha: float = nan
    g_beta: float = nan
    se_g_alpha: float = nan
    se_g_beta: float = nan
    g_alpha_low: float = nan
    g_alpha_high: float = nan
    g_beta_low: float = nan
    g_beta_high: float = nan
    K_low: float = nan
    K_high: float = nan
    Linf_low: float = nan
    Linf_high: float = nan
    nu: float = nan
    s: float = nan
    u: float = nan
    w: float = nan
    bias: float = nan
    p: float = nan
    max_increment: float = nan
    L50: float = nan
    delta: float = nan
    se_nu: float = nan
    se_s: float = nan
    se_u: float = nan
    se_w: float = nan
    se_bias: float = nan
    se_p: float = nan
    se_max_increment: float = nan
    se_L50: float = nan
    se_delta: float = nan
    cor_estimates: float = field(default=nan, repr=False)  # Of the errors of K and L∞.
    candidates: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    flags: tuple[str, ...] = ()  # Every status that applies.

    def row(self) -> dict[str, Any]:
        return vars(self) | {"flags": ";".join(self.flags)}
