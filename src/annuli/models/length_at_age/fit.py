"""Fit a curve to lengths at age by least squares, and test whether groups share it.

    length = L(age) + N(0, σ²)

With one σ² for all groups, the test has χ² = n ln(RSS shared / RSS separate). With stations it is
divided by its design effect.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from annuli.core.arrays import Floats
from annuli.core.intervals import LINEAR, few_failed, percentiles
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.seeds import stream
from annuli.core.statuses import flags_of
from annuli.models.length_at_age.curves import CURVES, Curve, seasons
from annuli.models.length_at_age.descent import Descent
from annuli.models.length_at_age.diagnosis import (
    COMPARISON,
    INTERVAL,
    Flaw,
    ceiling,
    flaws_of,
    obstacle,
)
from annuli.models.length_at_age.estimate import CurveEstimate, estimate_curve
from annuli.models.length_at_age.limits import (
    ANY,
    CYCLES,
    Bounds,
    Limits,
    curve_named,
    faults,
    free,
    limits_of,
)
from annuli.models.length_at_age.surface import Sample, Surface, profile, sample_of, search
from annuli.models.length_at_age.uncertainty import (
    Replicates,
    by_station,
    corrected_test,
    replicate,
)
from annuli.models.thresholds import MIN_STATIONS

INTERVAL_COLUMNS = ["parameter", "estimate", "low", "high", "replicates", "failed"]

COMPARISON_COLUMNS = ["shared", "n_groups", "n", "chi_square", "df", "p_value", "design_effect"]
_VALUES = 13
_ROUNDS = 12
_SETTLED = 1e-3  # in χ²
_SOUND: dict[str, tuple[str, Callable[[Floats], np.ndarray]]] = {
    "age": ("a number from zero up", lambda values: values >= 0),
    "year": ("a whole number", lambda values: values == values.round()),
    **dict.fromkeys(("length", "raising_factor"), ("a positive number", lambda values: values > 0)),
}


@dataclass(frozen=True)
class LengthAtAgeFit:
    """A fitted curve. A number that the data cannot fix is NaN, and `status` says why."""

    curve: str
    n: int
    parameters: dict[str, float]
    fixed: tuple[str, ...]
    status: str = "ok"
    remedy: str = ""
    rss: float = np.nan
    seasons: dict[str, float] = field(default_factory=dict)  # in years after a birthday
    n_stations: int = 0
    design_effect: float = np.nan
    # The surface and its optima, best first, where there is a curve to draw.
    solution: tuple[Surface, Descent] | None = field(default=None, repr=False, compare=False)
    flags: tuple[str, ...] = ()  # Every status that applies.

    @property
    def Linf(self) -> float:
        return self.parameters["Linf"]

    @property
    def K(self) -> float:
        """K′ for `pauly`, and NaN for the Cloern–Nichols curves, which have none."""
        return self.parameters.get("K", np.nan)

    @property
    def has_too_few_stations(self) -> bool:
        return 0 < self.n_stations < MIN_STATIONS

    @property
    def n_parameters(self) -> int:
        return len(self.parameters) - len(self.fixed)

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.rss / max(self.n - self.n_parameters, 1)))

    @property
    def loglik(self) -> float:
        return float(-self.n / 2 * (np.log(2 * np.pi * self.rss / self.n) + 1))

    @property
    def aic(self) -> float:
        """As R gives it: the residual variance counts as a parameter."""
        return 2 * (self.n_parameters + 1 - self.loglik)

    def predict(self, age: ArrayLike) -> Floats:
        """The mean length at each age."""
        ages = np.asarray(age, float)
        if self.solution is None:
            return np.full(ages.shape, np.nan)
        surface, optima = self.solution
        return surface.predict(optima.x[:1], ages.ravel()).reshape(ages.shape)

    def estimate(self) -> CurveEstimate | None:
        """The curve to quote, varying by year and station where those are known."""
        if self.solution is None:
            return None
        surface, optima = self.solution
        variance = self.sigma**2 * np.fmax(self.design_effect, 1)
        return estimate_curve(surface, optima.x[:1], self.flags, variance)

    def intervals(self, bootstrap: int = 999, seed: int = 1) -> pd.DataFrame:
        """95% bootstrap intervals of the estimated parameters and the seasons."""
        return interval_table(self, self.replicates(bootstrap, stream(seed, self.curve)))

    def replicates(
        self, count: int, rng: np.random.Generator, ages: ArrayLike = ()
    ) -> Replicates | None:
        if self.solution is None or count < 1:
            return None
        return replicate(*self.solution, count, rng, np.asarray(ages, float))


def fit_length_at_age(
    frame: pd.DataFrame,
    curve: str = "von_bertalanffy",
    bounds: Bounds | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    station: str | None = None,
    year: str | None = None,
    raising_factor: str | None = None,
) -> LengthAtAgeFit | CurveEstimate:
    """Fit a growth curve to lengths at age, by least squares.

    Args:
        frame: A row for each animal, with the columns `age`, in years, and `length`.
        curve: The curve's name, as under `curves` in the config.
        bounds: `(lower, upper)` by parameter, with None for an open end. A parameter that only
            other curves have is ignored, so one set serves them all.
        fixed: Values by parameter, likewise.
        station: A column of tows or samples. Intervals and tests then go by its values.
        year: A column of survey years. L∞ and ln K then vary by year and by any station, and the
            result is the long run's curve, with `se_K` and `se_Linf`.
        raising_factor: A column of how many animals each row stands for, where they were chosen by
            length.

    Example:
        >>> fit = fit_length_at_age(ages, fixed={"t0": 0})
        >>> parameters, at_five = fit.parameters, fit.predict([5])
    """
    chosen, bounds, fixed = curve_named(curve), bounds or {}, fixed or {}
    raise_errors(faults(list(CURVES.values()), bounds, fixed))
    ages, lengths = _column(frame, "age"), _column(frame, "length")
    if station is not None and (station not in frame or frame[station].isna().any()):
        fix = "Name a column that gives every animal's station."
        raise InputError(Problem("The column is missing, or has empty cells.", fix, column=station))
    sample = sample_of(
        ages,
        lengths,
        station=None if station is None else frame[station],
        year=None if year is None else _column(frame, year, "year"),
        raising=None
        if raising_factor is None
        else _column(frame, raising_factor, "raising_factor"),
    )
    fit = fit_curve(sample, chosen, limits_of(chosen, bounds, fixed))
    return fit if year is None else fit.estimate() or fit


def fit_curve(sample: Sample, curve: Curve, limits: Limits) -> LengthAtAgeFit:
    given = {name: low for name, (low, _) in limits.items() if name not in free(limits)}
    if found := obstacle(sample, curve, limits):
        empty = dict.fromkeys(curve.parameters, np.nan) | given
        return LengthAtAgeFit(
            curve.name,
            sample.n,
            empty,
            tuple(given),
            found.status,
            found.remedy,
            n_stations=sample.n_stations,
            flags=(found.status,),
        )
    surface = Surface(sample, curve, limits)
    optima = search(surface)
    optima = optima._replace(x=surface.wrapped(optima.x))
    best = optima.take(np.arange(1))
    effect = stations.design_effect if (stations := by_station(surface, best.x)) else np.nan
    flaws = list(flaws_of(surface, best, np.fmax(effect, 1))) or [Flaw("ok", "")]
    unknown = {name for flaw in flaws for name in flaw.unknown}
    values = surface.decode(best.x)
    p = {
        name: np.nan if name in unknown else float(values[name][0, 0]) for name in curve.parameters
    } | given
    times = {name: time % 1 for name, time in seasons(p | {"birthday": sample.birthday}).items()}
    if p.get("NGT") == 0:
        times = {"winter_point": times["winter_point"]}
    usable = flaws[0].status not in ("no_growth", "not_converged")
    return LengthAtAgeFit(
        curve.name,
        sample.n,
        p,
        tuple(given),
        flaws[0].status,
        " ".join(flaw.remedy for flaw in flaws),
        float(best.rss[0]) if usable else np.nan,
        times,
        sample.n_stations,
        effect if usable else np.nan,
        (surface, optima) if usable else None,
        flags_of([flaw.status for flaw in flaws]),
    )


def trusted(replicates: Replicates) -> bool:
    return few_failed(replicates.failed, replicates.failed + len(replicates.lengths))


def interval_table(fit: LengthAtAgeFit, replicates: Replicates | None) -> pd.DataFrame:
    """An interval of a time of year surrounds its estimate, so it may pass below 0 or above 1."""
    rows = []
    if replicates is not None and fit.solution is not None:
        sample = fit.solution[0].sample
        unwrapped = seasons(fit.parameters | {"birthday": sample.birthday})
        drawn = replicates.parameters | {
            name: times - np.floor(unwrapped[name])
            for name, times in seasons(replicates.parameters).items()
        }
        counts = len(replicates.lengths) + replicates.failed, replicates.failed
        unbounded = trusted(replicates) and percentiles(drawn["Linf"], LINEAR)[1] > ceiling(sample)
        unbounded &= "Linf" not in fit.fixed
        for name, estimate in (fit.parameters | fit.seasons).items():
            if name in fit.fixed or np.isnan(estimate):
                continue
            lower, upper, status = np.nan, np.nan, "ok"
            if fit.has_too_few_stations:
                status = "too_few_stations"
            elif trusted(replicates):
                lower, upper = percentiles(drawn[name], LINEAR)
            else:
                status = "too_many_failures"
            if name in ("Linf", "ti") and unbounded and status == "ok":
                upper, status = np.nan, "unbounded"
            rows.append((name, estimate, lower, upper, *counts, status, INTERVAL.remedy(status)))
    return pd.DataFrame(rows, columns=[*INTERVAL_COLUMNS, "status", "remedy"])


def _column(frame: pd.DataFrame, name: str, role: str = "") -> Floats:
    def fault(message: str, fix: str) -> InputError:
        return InputError(Problem(message, fix, column=name))

    if list(frame.columns).count(name) != 1:
        fix = f"Name another as `{role}`." if role else "Give the columns `age` and `length`."
        raise fault("The frame needs one such column.", fix)
    if frame.empty:
        raise fault("The frame has no rows.", "Give one row for each animal.")
    if frame[name].dtype.kind in "mMb":
        raise fault("The values are not numbers.", "Give ages in years and lengths as numbers.")
    values = pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
    wanted, is_sound = _SOUND[role or name]
    bad = ~np.isfinite(values) | ~is_sound(values)
    if bad.any():
        first = int(bad.argmax())
        message = f"{frame[name].iloc[first]} at index {frame.index[first]} is not {wanted}."
        raise fault(message, f"Correct or drop such rows; there are {bad.sum()}.")
    return values


def compare(fits: Sequence[LengthAtAgeFit], singly: bool = True) -> pd.DataFrame:
    """One row for the whole curve (`all`), then one for each parameter shared `singly`."""
    solved = [fit.solution for fit in fits if fit.solution is not None]
    n = sum(surface.sample.n for surface, _ in solved)
    if status := _why_incomparable([fit for fit in fits if fit.solution is not None]):
        row = {"shared": "all", "n_groups": len(solved), "n": n}
        return pd.DataFrame([row], columns=COMPARISON_COLUMNS).assign(**COMPARISON.columns(status))
    stations = [
        errors for surface, optima in solved if (errors := by_station(surface, optima.x[:1]))
    ]
    curve, limits = solved[0][0].curve, solved[0][0].limits
    separate = sum(optima.rss[0] for _, optima in solved)
    # Pauly's t0 is on each group's own clock, and a1, a2 and a3 mean nothing apart.
    skipped = {"t0"} if curve.stops else {"a1", "a2", "a3"} if "a3" in limits else set()
    shared = {"all": _pooled_rss([surface for surface, _ in solved])} if free(limits) else {}
    alone = [name for name in free(limits) if singly and name not in skipped]
    shared |= {name: _shared_rss(solved, name) for name in alone}
    rows = []
    for name, rss in shared.items():
        chi_square = max(n * np.log(rss / separate), 0)
        names = free(limits) if name == "all" else [name]
        df = (len(solved) - 1) * len(names)
        effect, p_value = np.nan, chdtrc(df, chi_square)
        if stations:
            effect, p_value = corrected_test(stations, names, chi_square)
            chi_square /= effect
        rows.append((name, len(solved), n, chi_square, df, p_value, effect))
    return pd.DataFrame(rows, columns=COMPARISON_COLUMNS).assign(status="ok", remedy="")


def _why_incomparable(fits: Sequence[LengthAtAgeFit]) -> str:
    if len(fits) < 2:
        return "too_few_groups"
    if any(fit.has_too_few_stations for fit in fits):
        return "too_few_stations"
    birthdays = {fit.solution[0].sample.birthday for fit in fits if fit.solution}
    return "different_birthdays" if "theta" in fits[0].parameters and len(birthdays) > 1 else ""


def _pooled_rss(surfaces: Sequence[Surface]) -> float:
    samples = [surface.sample for surface in surfaces]
    pooled = sample_of(
        np.concatenate([np.repeat(sample.ages, sample.counts) for sample in samples]),
        np.concatenate([sample.lengths for sample in samples]),
        samples[0].birthday,
        raising=np.concatenate([sample.weights for sample in samples]),
    )
    return float(search(Surface(pooled, surfaces[0].curve, surfaces[0].limits)).rss[0])


def _shared_rss(solved: Sequence[tuple[Surface, Descent]], name: str) -> float:
    """The least sum of the groups' profiles of one parameter, by ever finer grids of its value."""
    held = [
        Surface(surface.sample, surface.curve, surface.limits, held=name) for surface, _ in solved
    ]
    estimates = [surface.decode(optima.x[:1]) for surface, optima in solved]
    hints = [surface.encode(p) for surface, p in zip(held, estimates, strict=True)]
    axis = held[0].axes[held[0].names.index(name)]
    around = name in CYCLES and axis.limits == ANY
    knots = axis.working(np.array([p[name][0, 0] for p in estimates]))
    places = _first_places(knots, np.ptp(axis.working(CYCLES[name])) if around else 0)
    for attempt in range(_ROUNDS):
        ends = [
            profile(surface, name, axis.natural(places), hint, explore=attempt == 0)
            for surface, hint in zip(held, hints, strict=True)
        ]
        total = np.sum([end.rss for end in ends], axis=0)
        best = int(total.argmin())
        near = np.clip([best - 1, best, best + 1], 0, len(places) - 1)
        if np.log(total[near].max() / total[best]) * sum(s.sample.n for s in held) < _SETTLED:
            break
        hints = [end.x[near] for end in ends]
        places = np.unique(np.linspace(places[near[:2]], places[near[1:]], _VALUES // 2 + 1))
    return float(total[best])


def _first_places(knots: Floats, cycle: float) -> Floats:
    """Values between the groups' estimates, or for a phase all round the year and a step more."""
    if cycle:
        return knots[0] + cycle * np.arange(-_VALUES, _VALUES + 1) / (2 * _VALUES - 2)
    evenly = np.linspace(knots.min(), knots.max(), _VALUES)
    return np.unique(np.r_[evenly, np.quantile(knots, [0.25, 0.5, 0.75])].round(9))
