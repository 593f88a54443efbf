"""What a review panel asks of a joint fit: its residuals, its range and its retrospective.

Each function takes `surveys`, the survey year of each shell in the order of the fit's series.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.inference import cluster_se, student_95
from annuli.core.intervals import NORMAL_95
from annuli.core.seeds import stream
from annuli.models.joint.forecasts import (
    LEAST_IN_CLASS,
    Residual,
    is_clear,
    residuals,
    size_classes,
)
from annuli.models.joint.likelihood import Likelihood
from annuli.models.joint.mixture import settle
from annuli.models.joint.model import Model
from annuli.models.joint.population import Population
from annuli.models.joint.result import JointFit
from annuli.models.joint.search import FEWEST_NODES, carry_over, is_straight, solve
from annuli.models.misfit import is_far_beyond
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS, MIN_SURVEYS, MISFIT_LEVEL

N_PEELS = 5
# A drift counts if it is clear, and comes to this share of the growth over all the surveys.
LEAST_DRIFT = 0.02
_MOST_RING_CLASSES = 12
_FORECAST_DRAWS = 4000
# A peel stops within a quarter of a standard error, since it is only set beside an interval.
_PEEL_TOLERANCE = 0.05


def residual_table(population: Population, surveys: NDArray) -> pd.DataFrame:
    """Growth against its forecast, in classes `by` size, ring and survey."""
    steps = _yearly(population, surveys)
    # Long series would otherwise have a class for each of a hundred rings.
    rings = (steps["ring"] - 1) // np.ceil(steps["ring"].max() / _MOST_RING_CLASSES)
    ways = {
        "size": ("start", size_classes(steps)),
        "ring": ("ring", steps.groupby(rings).indices.values()),
        "survey": ("survey", steps.groupby("survey").indices.values()),
    }
    columns, rows = _columns(steps), []
    for by, (column, classes) in ways.items():
        kept = [np.asarray(rows) for rows in classes if len(rows) >= LEAST_IN_CLASS]
        for chosen, found in zip(kept, residuals(steps, population.cluster, kept), strict=True):
            own = {name: values[chosen] for name, values in columns.items()}
            ends = {"smallest": own[column].min(), "largest": own[column].max()}
            place = {"by": by, "at": own[column].mean(), **ends, "n": len(chosen)}
            rows.append(place | _with_interval("residual", found) | _ranges(own))
            rows[-1]["is_clear"] = is_clear(found.share, found.p_value)
    return pd.DataFrame(rows)


def checks(fit: JointFit, surveys: NDArray, peels: pd.DataFrame) -> dict[str, Any]:
    """The share of growth inside its range, the drift of the residuals, and Mohn's rho."""
    assert fit.population
    steps = _yearly(fit.population, surveys)
    found = {"inside": _inside(_columns(steps))}
    dated = steps.dropna(subset="survey")
    if dated["survey"].nunique() >= MIN_SURVEYS:
        drift = _drift(dated, fit.population.cluster)
        found |= _with_interval("drift", drift)
        found["drifts"] = drift.p_value < MISFIT_LEVEL and abs(drift.share) >= LEAST_DRIFT
    peeled = peels[peels["peel"] > 0].dropna(subset="K")
    if len(peeled):
        rho = {name: float(peeled[f"{name}_change"].mean()) for name in ("K", "Linf")}
        found |= {f"{name}_rho": value for name, value in rho.items()}
        found["has_pattern"] = any(_leaves_interval(fit, name, rho[name]) for name in rho)
    return found | {"n_peels": len(peeled)}


def retrospective(fit: JointFit, surveys: NDArray) -> pd.DataFrame:
    """K and L∞ as each of the last surveys is peeled off, and their changes from the full fit.

    A peel keeps the full fit's terms and sets out from its estimates. It has none where it has too
    few shells, does not converge or does not bound L∞.
    """
    assert fit.population
    years = np.unique(surveys[np.isfinite(surveys)])[::-1][: N_PEELS + 1]
    full, rows = fit.population.best.point.mean_moments[:2], []
    for peel, year in enumerate(years):
        kept = np.flatnonzero(~(surveys > year))
        n_surveys = len(np.unique(surveys[surveys <= year]))
        means = _peeled(fit.population, kept, n_surveys) if peel else full
        row = {"peel": peel, "year": int(year), "n_shells": len(kept)}
        for name, ratio in zip(("K", "Linf"), means / full, strict=True):
            row |= {name: getattr(fit, name) * ratio, f"{name}_change": ratio - 1}
        rows.append(row)
    columns = ["peel", "year", "n_shells", "K", "Linf", "K_change", "Linf_change"]
    return pd.DataFrame(rows, columns=columns)


def _peeled(population: Population, kept: NDArray, n_surveys: int) -> NDArray:
    """The mean K and L∞ of a fit to some of the shells."""
    if len(kept) < MIN_SHELLS:
        return np.full(2, np.nan)
    full, series = population.model, population.series.take(kept)
    series = replace(series, raising=series.raising / series.raising.mean())
    calendar = None
    if full.calendar and len(series.growth_years()[0]) > 1:
        has_surveys = bool(full.calendar.spans) and n_surveys >= MIN_SURVEYS
        calendar = full.calendar.of_part(series, has_surveys)
    blank = Model.blank(series, full.unit, calendar, full.has_priors).cleared(full.proportional)
    with np.errstate(all="ignore"):
        start = carry_over(full, blank, series)
        if full.has_misreadings:
            found = settle(series, start, _PEEL_TOLERANCE)
        else:
            found = solve(partial(Likelihood, series), start, FEWEST_NODES, _PEEL_TOLERANCE)
    means = found.point.mean_moments[:2]
    is_bounded = not (is_straight(found.point.model) or is_far_beyond(means[1], series.largest))
    return means if found.converged and is_bounded else np.full(2, np.nan)


def _leaves_interval(fit: JointFit, name: str, rho: float) -> bool:
    """Whether the peels' mean lies outside the full fit's interval."""
    peeled = getattr(fit, name) * (1 + rho)
    return bool(peeled < getattr(fit, f"{name}_low") or peeled > getattr(fit, f"{name}_high"))


def _yearly(population: Population, surveys: NDArray) -> pd.DataFrame:
    steps = population.forecasts.query("years == 1").reset_index(drop=True)
    return steps.assign(survey=surveys[steps["shell"]])


def _columns(steps: pd.DataFrame) -> dict[str, NDArray]:
    return {name: steps[name].to_numpy() for name in steps.columns}


def _drift(steps: pd.DataFrame, cluster: NDArray) -> Residual:
    """The change in growth above its forecast from the first survey to the last, on a line."""
    growth, forecast, raising, survey = steps[["growth", "forecast", "raising", "survey"]].T.values
    time = (survey - np.average(survey, weights=raising * forecast**2)) / np.ptp(survey)
    lever = raising * time * forecast / (raising @ (time * forecast) ** 2)
    change, unit = float(lever @ (growth - forecast)), cluster[steps["shell"]]
    se = cluster_se(lever * (growth - forecast - change * time * forecast), unit)
    return Residual(change, float(se), len(np.unique(unit)))


def _with_interval(name: str, found: Residual) -> dict[str, float]:
    t = student_95(found.n_units - 1) if found.n_units >= MIN_STATIONS else np.nan
    ends = found.share - t * found.se, found.share + t * found.se
    return {name: found.share, f"{name}_low": ends[0], f"{name}_high": ends[1]}


def _ranges(steps: dict[str, NDArray]) -> dict[str, float]:
    """The mean and the middle 95% of growth, as observed and as drawn from the forecasts."""
    growth, forecast, raising = steps["growth"], steps["forecast"], steps["raising"]
    noise = stream(0, "ranges").standard_normal((-(-_FORECAST_DRAWS // len(growth)), len(growth)))
    found, drawn = {"inside": _inside(steps)}, _quantile(steps, noise)
    for name, means, values in (("observed", growth, growth), ("forecast", forecast, drawn)):
        weights = np.broadcast_to(raising, values.shape).ravel()
        ends = np.quantile(values.ravel(), [0.025, 0.975], weights=weights, method="inverted_cdf")
        found[name] = float(np.average(means, weights=raising))
        found[f"{name}_low"], found[f"{name}_high"] = ends
    return found


def _quantile(steps: dict[str, NDArray], z: NDArray | float) -> NDArray:
    """That of each forecast which is z in the normal distribution, by Cornish and Fisher."""
    return steps["forecast"] + steps["sd"] * (z + steps["skew"].clip(-1, 1) * (z**2 - 1) / 6)


def _inside(steps: dict[str, NDArray]) -> float:
    low, high = _quantile(steps, -NORMAL_95), _quantile(steps, NORMAL_95)
    is_inside = (low < steps["growth"]) & (steps["growth"] < high)
    return float(np.average(is_inside, weights=steps["raising"]))
