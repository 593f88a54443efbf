"""The growth coefficient b by season, from short increments (Cloern & Nichols 1978, Fig. 1).

Within a month, growth rate falls with mean size and b is minus the slope. Days are those of a
360-day year, counted from 1 January.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.models.length_at_age.curves import DAYS, Curve, Values
from annuli.models.length_at_age.descent import descend
from annuli.models.length_at_age.diagnosis import COEFFICIENT
from annuli.models.length_at_age.limits import CYCLES, DEFAULT, axis_for, by_share, from_share
from annuli.models.length_at_age.surface import grid_of, promising

MONTH_COLUMNS = ["month", "day", "n", "b", "se_b", "status", "remedy"]
RATE_PARAMETERS = ("a1", "a2", "a3", "theta")
FEWEST = 5
_MONTHS = 12


@dataclass(frozen=True)
class CoefficientFit:
    """b(t) fitted to the monthly estimates."""

    parameters: dict[str, float]
    months: int
    rmse: float = np.nan
    status: str = "ok"
    remedy: str = ""


def monthly_coefficients(increments: pd.DataFrame) -> pd.DataFrame:
    """From `start` and `end` lengths at `released` and `recaptured`, which are decimal years."""
    months, middles = _months(increments), _middles(increments)
    start, end, released, recaptured = (
        increments[name].to_numpy(float) for name in ("start", "end", "released", "recaptured")
    )
    sizes, rates = (start + end) / 2, (end - start) / (DAYS * (recaptured - released))
    rows: list[tuple[object, ...]] = []
    for month in np.unique(months):
        in_month = months == month
        size, rate = sizes[in_month], rates[in_month]
        place = month, DAYS * float(np.mean(middles[in_month] % 1)), len(size)
        if len(size) < FEWEST or np.ptp(size) <= 1e-9 * size.max():
            remedy = COEFFICIENT.remedy("too_few_increments", needed=FEWEST)
            rows.append((*place, np.nan, np.nan, "too_few_increments", remedy))
            continue
        size, rise = size - size.mean(), rate - rate.mean()
        b = -(size @ rise) / (size @ size)
        variance = np.sum((rise + b * size) ** 2) / (len(size) - 2) / (size @ size)
        rows.append((*place, b, np.sqrt(variance), "ok", ""))
    return pd.DataFrame(rows, columns=MONTH_COLUMNS)


def fit_coefficient(increments: pd.DataFrame, curve: Curve) -> CoefficientFit:
    """Least squares of a Cloern–Nichols curve's b(t) on the monthly estimates, unweighted."""
    months = monthly_coefficients(increments).dropna(subset="b")
    names = [name for name in RATE_PARAMETERS if name in curve.parameters]
    empty = dict.fromkeys(names, np.nan)
    if len(months) <= len(names):
        remedy = COEFFICIENT.remedy("too_few_months", needed=len(names) + 1)
        return CoefficientFit(empty, len(months), status="too_few_months", remedy=remedy)
    b = months["b"].to_numpy()
    slopes = _expected_slopes(increments[np.isin(_months(increments), months["month"])], curve)
    limits = by_share({name: DEFAULT[name] for name in names})
    axes = [axis_for(name, ends, youngest=0, span=5) for name, ends in limits.items()]

    def decode(x: Floats) -> dict[str, Floats]:
        return from_share({axis.name: axis.natural(x[:, [i]]) for i, axis in enumerate(axes)})

    def residuals(x: Floats, _: object = None) -> Floats:
        parts = np.array_split(x, 1 + len(x) // 200)
        return DAYS * (b - np.concatenate([slopes(decode(part)) for part in parts]))

    nodes = [axis.grid for axis in axes]
    grid = grid_of(nodes)
    heights = np.sum(residuals(grid) ** 2, axis=1).reshape([len(values) for values in nodes])
    lower, upper = (np.array([axis.working(side) for axis in axes]) for side in (-np.inf, np.inf))
    best = descend(residuals, grid[promising(heights)], lower, upper, 1e-12).best_of_each(1)
    p = {name: float(decode(best.x)[name][0, 0]) for name in names}
    p["theta"] = (p["theta"] - CYCLES["theta"][0]) % DAYS + CYCLES["theta"][0]
    rmse = float(np.sqrt(best.rss[0] / len(b))) / DAYS
    fitted = slopes(decode(best.x))
    if fitted.max() * DAYS < 1e-4:
        remedy = COEFFICIENT.remedy("no_asymptote")
        return CoefficientFit(empty, len(b), rmse, "no_asymptote", remedy)
    if not best.converged[0] or np.ptp(fitted) < 1e-6 * fitted.max():
        remedy = COEFFICIENT.remedy("not_identified")
        return CoefficientFit(empty, len(b), rmse, "not_identified", remedy)
    for name in names:
        if np.isclose(p[name], DEFAULT[name], rtol=1e-9, atol=0).any():
            remedy = COEFFICIENT.remedy("at_bound", name=name, bound=f"{p[name]:g}")
            return CoefficientFit(p, len(b), rmse, "at_bound", remedy)
    return CoefficientFit(p, len(b), rmse)


def _middles(increments: pd.DataFrame) -> Floats:
    return ((increments["released"] + increments["recaptured"]) / 2).to_numpy()


def _months(increments: pd.DataFrame) -> np.ndarray:
    """The twelfth of the year that holds the middle of each increment, from 1."""
    return np.floor(_middles(increments) * _MONTHS + 1e-9).astype(int) % _MONTHS + 1


def _expected_slopes(increments: pd.DataFrame, curve: Curve) -> Callable[[Values], Floats]:
    """What each month's regression measures under a given b(t).

    Over Δt days the slope is −(2/Δt) tanh(½ ∫ b). Taking it for b at mid-increment would flatten
    the peak of the season.
    """
    spans = increments[["released", "recaptured"]].assign(month=_months(increments))
    counts = spans.groupby(["month", "released", "recaptured"]).size()
    month, first, last = (counts.index.get_level_values(i).to_numpy() for i in range(3))
    weights = (month[:, None] == np.unique(month)) * counts.to_numpy()[:, None]
    weights = weights / weights.sum(axis=0) * (2 / (DAYS * (last - first)))[:, None]
    times = np.r_[first % 1, first % 1 + last - first]

    def slopes(p: Values) -> Floats:
        before, after = np.split(curve.exponent(p)(times), 2, axis=1)
        return np.tanh((after - before) / 2) @ weights

    return slopes
