"""What lengths at age and short increments cannot say about a curve, and what to do about it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from annuli.core.arrays import Floats, Indices
from annuli.core.numbers import significant
from annuli.core.statuses import OK, Statuses
from annuli.core.wording import listed
from annuli.models.length_at_age.curves import Curve
from annuli.models.length_at_age.descent import Descent
from annuli.models.length_at_age.limits import CYCLES, Limits, free
from annuli.models.length_at_age.surface import Sample, Surface, profile, search
from annuli.models.misfit import ASYMPTOTE_EXTRAPOLATED, SWAYED, departures, is_far_beyond
from annuli.models.thresholds import MIN_STATIONS, NO_ASYMPTOTE, SANDWICH_STATIONS, SIGNIFICANT

SCALE_PARAMETERS = ("Linf", "K", "a1", "a2", "ti")  # these run away together
_WEEK = 7 / 365

# How far a curve may miss a class of ages, as a share of its greatest length. Real lengths often
# miss it modestly. So may a few animals of one extreme age, by any amount.
MODEST_GAP, LEAST_GAP = 0.02, 0.08
_TELLING = 0.03  # of the animals
CLOSE = 2 + 1e-6  # in AIC; one curve written with a parameter more differs by exactly 2
LEAST_SURVEYS = 3  # for the curve to vary by year

_FEW_STATIONS = f"This needs {MIN_STATIONS} stations in each group. Pool groups, or add stations."

CURVE = Statuses(
    too_few_ages=(
        "Estimating $count parameters takes $count different ages and $needed animals; "
        "the data has $ages and $animals. Pool groups or fix a parameter."
    ),
    season_not_sampled=(
        "This curve needs animals caught at $needed or more times of year. "
        "Give ages as decimals or with dates, or use a curve without seasons."
    ),
    under_a_year=(
        "The ages span less than a year, so seasons cannot be told from the slowing of growth. "
        "Add other ages, or use a curve without seasons."
    ),
    no_growth="Length does not clearly rise with age. Check the data, or add younger animals.",
    no_asymptote="Growth does not slow over these ages. Add older animals, or fix Linf.",
    not_converged="The search did not settle. Fix a parameter, or use a simpler curve.",
    poor_fit="$misfit Check those ages, or list other curves.",
    at_bound="$places. $advice",
    not_identified=(
        "Other values of $names fit equally well. Fix a parameter, or use a simpler curve."
    ),
    linf_uncertain=(
        "An Linf of $far times the largest length fits about as well, so use the curve "
        "only within the ages sampled. Add older animals, or fix Linf."
    ),
    asymptote_extrapolated=ASYMPTOTE_EXTRAPOLATED,
    modest_misfit="$misfit The estimates stand; at those ages prefer the lengths observed.",
)

# Of the curve that is recommended.
ESTIMATE = Statuses(
    poor_fit=CURVE.remedies["poor_fit"],
    matrix_unconfirmed="Growth at size rests on the same curve.",
    swayed_by_suspects=SWAYED,
    growth_swayed="They move growth at size, too.",
    no_asymptote="Growth does not slow over these ages. Use growth at size, or add older animals.",
    asymptote_extrapolated=ASYMPTOTE_EXTRAPOLATED,
    linf_uncertain="The data sets no upper limit to L∞. Use growth at size, or add older animals.",
    rate_not_determined="Growth is all but over by the ages sampled. Add younger animals.",
    other_curve="Growth at size is by the $title curve, whose K is not von Bertalanffy's.",
    part_of_a_year=(
        "Ages that span under a year cannot tell seasons from slowing growth, so K and L∞ may be "
        "far off. Use the curve only within those ages."
    ),
    chosen_by_size=(
        "The animals seem to have been chosen by length, which makes K too low and L∞ too high. "
        "Give each row a raising_factor."
    ),
    at_bound="L∞, K or t0 is at the bound that was set, and the errors take it as given.",
    modest_misfit=CURVE.remedies["modest_misfit"],
    interval_too_narrow=(
        "The years differ in more than K and L∞, as strong and weak year classes make them. The "
        "estimates stand, but by the scatter among years the interval of K is $wider."
    ),
    years_ignored=(
        "The curve could not be fitted to vary by year, which takes "
        f"{LEAST_SURVEYS} years and an asymptote. The intervals are for the years sampled."
    ),
    stations_ignored=(
        f"With under {MIN_STATIONS} stations, the intervals take the animals as independent, and "
        "are too narrow if stations differ."
    ),
    few_stations=(
        f"With under {SANDWICH_STATIONS} stations the intervals are rough. The estimates stand."
    ),
)

INTERVAL = Statuses(
    too_few_stations=_FEW_STATIONS,
    too_many_failures=(
        "Over a tenth of the refits failed. Fix a parameter, or use a simpler curve."
    ),
    unbounded="The data sets no upper limit. Add older animals, or fix Linf.",
)

COMPARISON = Statuses(
    too_few_groups="The curve was fitted to fewer than two groups. Pool the small ones.",
    too_few_stations=_FEW_STATIONS,
    different_birthdays=(
        "This curve's seasons follow the calendar, so groups born on different days cannot share "
        "it. Compare them with `somers` or `pauly`."
    ),
)

COEFFICIENT = Statuses(
    too_few_increments="A month needs $needed or more increments, from animals of different sizes.",
    too_few_months="This curve needs estimates of b for $needed or more months.",
    no_asymptote="Growth rate does not fall with size. Check the columns, or add larger animals.",
    not_identified=(
        "The monthly estimates do not settle this curve. Add increments in other months."
    ),
    at_bound="$name is at its bound of $bound. Use b(t) as a whole, not its parts.",
)


class Flaw(NamedTuple):
    status: str
    remedy: str
    unknown: tuple[str, ...] = ()


def ceiling(sample: Sample) -> float:
    return NO_ASYMPTOTE * float(sample.lengths.max())


def obstacle(sample: Sample, curve: Curve, limits: Limits) -> Flaw | None:
    """Why the curve cannot be fitted to these ages at all."""
    count = len(free(limits))
    if len(sample.ages) < count or sample.n <= count:
        return _flaw(
            "too_few_ages", count=count, needed=count + 1, ages=len(sample.ages), animals=sample.n
        )
    seasonal = len(set(curve.season) & set(free(limits)))
    if seasonal and _times_of_year(sample.ages) < (needed := max(3, seasonal + 1)):
        return _flaw("season_not_sampled", needed=needed)
    if seasonal and sample.span < 1 - 1e-9:
        return _flaw("under_a_year")
    return None


def flaws_of(surface: Surface, best: Descent, effect: float = 1) -> Iterator[Flaw]:
    """What is wrong with an optimum, the gravest first. Tests allow for a design `effect`."""
    sample, limits = surface.sample, surface.limits
    p = surface.parameters(best.x)
    rss, estimated = float(best.rss[0]), free(limits)
    if np.isnan(p.get("t0", 0)) or _no_better_than_flat(sample, rss, len(estimated), effect):
        yield _flaw("no_growth", surface.curve.parameters)
        return
    if runaway := "Linf" in estimated and p["Linf"] > ceiling(sample):
        yield _flaw("no_asymptote", SCALE_PARAMETERS)
    elif not best.converged[0]:
        yield _flaw("not_converged", surface.curve.parameters)
        return
    misfit, where = _misfit(surface, best.x)
    where += advice_on_the_youngest(surface, misfit)
    if misfit == "poor_fit":
        yield _flaw(misfit, misfit=where)
    shown = [name for name in estimated if not (runaway and name in SCALE_PARAMETERS)]
    loose = [name for name in _undetermined(surface, best.x, rss) if name in shown]
    if pinned := [name for name in shown if p[name] in limits[name] and name not in loose]:
        places = " and ".join(f"{name} is at its bound of {p[name]:g}" for name in pinned)
        yield _flaw("at_bound", places=places, advice=bound_advice(pinned[0], p[pinned[0]]))
    if loose:
        yield _flaw("not_identified", tuple(loose), names=", ".join(loose))
    if not runaway and _linf_may_run_away(surface, best, effect):
        yield _flaw("linf_uncertain", far=NO_ASYMPTOTE)
    if not runaway and "Linf" in estimated and is_far_beyond(p["Linf"], sample.lengths.max()):
        yield _flaw("asymptote_extrapolated")
    if misfit == "modest_misfit":
        yield _flaw(misfit, misfit=where)


def _flaw(status: str, unknown: tuple[str, ...] = (), **details: object) -> Flaw:
    return Flaw(status, CURVE.remedy(status, **details), unknown)


def _times_of_year(ages: Floats) -> int:
    """How many times of year, a week or more apart, the ages fall at."""
    phases = np.sort(ages % 1)
    count, last = 1, phases[0]
    for phase in phases[phases <= phases[0] + 1 - _WEEK]:
        if phase - last >= _WEEK:
            count, last = count + 1, phase
    return count


def _significant(simpler: float, rss: float, extra: int, spare: int, effect: float) -> bool:
    """The F test of a fit against one with `extra` fewer parameters."""
    return bool(
        fdtrc(extra, spare, max(simpler - rss, 0) / extra / (effect * rss / spare)) < SIGNIFICANT
    )


def _no_better_than_flat(sample: Sample, rss: float, count: int, effect: float) -> bool:
    flat = float(np.cov(sample.lengths, aweights=sample.raising, ddof=0)) * sample.n + sample.floor
    if count < 3 or rss > flat * (1 + 1e-6):  # the user's limits, not the data, shape this curve
        return False
    return not _significant(flat, rss, count - 1, sample.n - count, effect)


def _undetermined(surface: Surface, x: Floats, rss: float) -> list[str]:
    """The parameters that move along a direction in which the fit does not change."""
    if not surface.axes:
        return []
    step = 1e-5 * np.eye(len(surface.axes))
    ahead, behind = (np.clip(x + side * step, surface.lower, surface.upper) for side in (1, -1))
    widths = np.maximum(np.diag(ahead - behind), 1e-300)[:, None]
    slopes = (surface.residuals(ahead) - surface.residuals(behind)) / widths
    directions, sizes, _ = np.linalg.svd(slopes, full_matrices=False)
    flat = directions.T[sizes**2 < max(1e-4 * rss / surface.sample.n, 100 * surface.sample.floor)]
    if not len(flat):
        return []
    moved = surface.decode(np.clip(x + 1e-3 * np.r_[flat, -flat], surface.lower, surface.upper))
    here = surface.decode(x)

    def moves(name: str) -> bool:
        timing = name in ("t0", "ti", "NGT", "C", "a3", *CYCLES)
        scale = np.ptp(CYCLES.get(name, (0, 1))) if timing else abs(here[name][0, 0])
        return not np.all(np.abs(moved[name] - here[name]) <= 1e-5 * scale)

    return [name for name in free(surface.limits) if moves(name)]


def _linf_may_run_away(surface: Surface, best: Descent, effect: float) -> bool:
    """Whether the 95% profile interval of Linf reaches the ceiling."""
    sample, limits = surface.sample, surface.limits
    if not limits["Linf"][0] < ceiling(sample) < limits["Linf"][1]:
        return False
    held = Surface(sample, surface.curve, limits, held="Linf")
    hints = held.encode(surface.decode(best.x))
    far = profile(held, "Linf", np.array([ceiling(sample)]), hints, explore=True)
    return not _significant(far.rss[0], best.rss[0], 1, sample.n - len(free(limits)), effect)


def misfit_of(
    sample: Sample,
    fitted: Floats,
    residuals: Floats,
    units: Indices | None = None,
    has_seasons: bool = False,
) -> tuple[str, str]:
    """The flag of a curve with these lengths at the sample's ages, and where it misses, if it does.

    `units` are independent, and are by default the stations or the animals.
    """
    ages, longest = sample.animal_ages, float(np.abs(fitted).max())
    units = sample.station_of if units is None else units
    # Single samples stray from a seasonal curve by more than a modest gap.
    least = (LEAST_GAP if has_seasons else MODEST_GAP) * longest
    missed = list(departures(ages, residuals, least, units, sample.raising))
    if not missed:
        return OK, ""
    poor = [
        miss
        for miss in missed
        if abs(miss.gap) > LEAST_GAP * longest
        and np.mean((ages >= miss.low) & (ages <= miss.high)) >= _TELLING
    ]
    worst = max(poor or missed, key=lambda miss: abs(miss.gap))
    where = f"At ages of {worst.where('years')} the mean length is {worst.how()} the curve."
    return "poor_fit" if poor else "modest_misfit", where


def _misfit(surface: Surface, x: Floats) -> tuple[str, str]:
    sample = surface.sample
    fitted = surface.predict(x, sample.ages)[0]
    residuals = sample.lengths - np.repeat(fitted, sample.counts)
    return misfit_of(sample, fitted, residuals, has_seasons=bool(surface.curve.season))


def advice_on_the_youngest(surface: Surface, misfit: str) -> str:
    """Only where all other ages follow the curve, and the youngest is far off it or just hatched.

    Where the curve has the wrong shape, leaving out young animals merely gives another K.
    """
    sample = surface.sample
    if misfit == OK or (misfit != "poor_fit" and sample.ages[0] > 0):
        return ""
    left = sample.ages[1:]
    if len(left) <= len(free(surface.limits)) + 1 or (surface.curve.season and np.ptp(left) < 1):
        return ""
    older = Surface(sample.older_than(sample.ages[0]), surface.curve, surface.limits)
    x = search(older).x[:1]
    p = older.parameters(x)
    if _misfit(older, x)[0] != OK or is_far_beyond(p["Linf"], sample.lengths.max()):
        return ""
    found = listed(f"{name} {significant(p[name])}" for name in ("K", "Linf") if name in p)
    return (
        f" From age {significant(left[0])} up it is sound, with {found}: if the youngest are not "
        "like the others, leave them out with `where`."
    )


def bound_advice(name: str, value: float) -> str:
    return {
        ("C", 1): "Growth may stop in winter: try `pauly`, or raise the bound to allow shrinking.",
        ("C", 0): "The data shows no seasons: use `von_bertalanffy`.",
        ("NGT", 0): "Growth does not stop in winter: use `somers`.",
        ("a1", 0): "The seasonal term alone describes growth: fix a1 at 0.",
        ("Lmin", 0): "Growth starts after age t0: fix Lmin, so that t0 is estimated.",
    }.get(
        (name, value),  # type: ignore[arg-type]
        "The other estimates depend on that bound: widen it, or use another curve.",
    )
