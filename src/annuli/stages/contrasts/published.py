"""Whether two groups' mixed fits differ, and where their curves part."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95, WEIBULL, percentiles
from annuli.models.thresholds import FEW_STATIONS, MIN_STATIONS
from annuli.stages.estimates.curves import (
    curve_parameters,
    curve_years,
    independent_errors,
    kind_of,
    sizes_after,
)

# Large samples make any gap significant, so curves part only where it is also this share of size.
PARTING_GAP = 0.02


@dataclass(frozen=True)
class Estimate:
    """A group's mixed fit, any station fit, its usable replicates and its sample size.

    `n_units` counts stations, or shells where there are none.
    """

    name: str
    mixed: pd.Series
    station: pd.Series | None
    replicates: pd.DataFrame | None
    n_units: int


def contrast(
    first: Estimate, second: Estimate, share_stations: bool, start: float, years: int
) -> dict[str, Any]:
    """First less second: differences in K and L∞, their joint Wald test, and where curves part."""
    names, times = curve_parameters(first.mixed, second.mixed), curve_years(years)
    row = {"first": first.name, "second": second.name, "parameters": kind_of(names)}
    both = np.concatenate([side.mixed[names].to_numpy(float) for side in (first, second)])
    if not np.isfinite(both).all():
        return row | {"status": "no_fit"}

    def differences(values: Floats) -> Floats:
        one, other = values[..., :2], values[..., 2:]
        gaps = sizes_after(times, start, one) - sizes_after(times, start, other)
        return np.concatenate([one - other, gaps], axis=-1)

    found = differences(both)
    row |= {"K_difference": found[0], "Linf_difference": found[1]}
    units = min(first.n_units, second.n_units)
    if units < MIN_STATIONS:
        return row | {"status": "too_few_stations"}
    if first.replicates is not None and second.replicates is not None:
        draws = differences(np.hstack([first.replicates[names], second.replicates[names]]))
        draws = draws[np.isfinite(draws).all(axis=1)]
        basis, covariance = "bootstrap", np.cov(draws[:, :2].T)
        low, high = percentiles(draws, WEIBULL)
    elif share_stations:
        return row | {"status": "needs_bootstrap"}
    else:
        basis, errors = _sampling_errors(first, second, names)
        effects = (differences(both + 1e-4 * errors) - found) / 1e-4
        margin = NORMAL_95 * np.sqrt(np.square(effects).sum(axis=0))
        low, high, covariance = found - margin, found + margin, effects[:, :2].T @ effects[:, :2]

    chi_square = float(found[:2] @ np.linalg.pinv(covariance, 1e-14) @ found[:2])
    middle = sizes_after(times, start, both[:2]) - found[2:] / 2
    return row | {
        "basis": basis,
        "K_low": low[0],
        "K_high": high[0],
        "Linf_low": low[1],
        "Linf_high": high[1],
        "chi_square": chi_square,
        "p_value": hotelling_p(chi_square, units),
        **_parting(middle, found[2:], low[2:], high[2:], (first.name, second.name)),
        "status": "few_stations" if units < FEW_STATIONS else "ok",
    }


def hotelling_p(chi_square: float, units: int) -> float:
    """Of two differences together. Their errors may rest on the smaller group's few units."""
    return float(fdtrc(2, units - 2, max(chi_square, 0) * (units - 2) / (2 * units)))


def _parting(
    size: Floats, gap: Floats, low: Floats, high: Floats, names: tuple[str, str]
) -> dict[str, Any]:
    """The size from which one curve stays clearly above the other."""
    sign = np.sign(gap[-1])
    apart = (sign * gap > PARTING_GAP * size) & (np.minimum(sign * low, sign * high) > 0)
    if not apart[-1]:
        return {"parting_size": np.nan, "larger": ""}
    return {"parting_size": size[np.flatnonzero(~apart)[-1] + 1], "larger": names[int(sign < 0)]}


def _sampling_errors(first: Estimate, second: Estimate, names: list[str]) -> tuple[str, Floats]:
    """Four independent errors (rows) of both groups' K and L∞, from the fits' own covariances."""
    sides = (first, second)
    stations = [side.station for side in sides if side.station is not None]
    has_stations = len(stations) == 2 and all(np.isfinite(fit["se_K"]) for fit in stations)
    errors = np.zeros((4, 4))
    for index, fit in enumerate(stations if has_stations else [side.mixed for side in sides]):
        errors[2 * index : 2 * index + 2, 2 * index : 2 * index + 2] = independent_errors(
            fit, names
        )
    return "station" if has_stations else "mixed", errors
