"""Differences between groups in the long run. Years that both share largely cancel."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.tables import Tables, typed
from annuli.models.mixed.long_run import interval
from annuli.models.mixed.year_series import pooled_degrees
from annuli.models.mixed.year_statuses import MIN_YEARS
from annuli.stages.rings.curves import curve_parameters, kind_of
from annuli.stages.rings.tables.years import IN_CONTRASTS

# The trend that a fit mistakes for another K comes partly from its own shells, and that part stays.
_SHARED_TREND = 0.5
_PARTS = ("year_effects", "year_errors")


class Side(NamedTuple):
    """A group's `year` row of `growth_parameters`, its `year_effects` and its `year_errors`."""

    fit: Mapping[Any, Any]
    effects: pd.DataFrame
    errors: pd.DataFrame


def with_long_run(tables: Tables) -> pd.DataFrame:
    """`contrasts`, with columns that are empty unless both groups have the year method."""
    contrasts, fits = tables["contrasts"], tables["growth_parameters"]
    sides = {
        fit["group"]: Side(
            fit, *(tables[name][tables[name]["group"] == fit["group"]] for name in _PARTS)
        )
        for fit in fits[fits["method"] == "year"].to_dict("records")
    }
    rows = [
        long_run_contrast(sides[first], sides[second]) if {first, second} <= set(sides) else {}
        for first, second in zip(contrasts["first"], contrasts["second"], strict=True)
    ]
    return contrasts.join(typed(IN_CONTRASTS, pd.DataFrame(rows, index=contrasts.index)))


def long_run_contrast(first: Side, second: Side) -> dict[str, Any]:
    """First less second, with intervals and a joint test."""
    if not np.isfinite([first.fit["K"], second.fit["K"]]).all():
        return {"long_run_status": "no_fit"}
    names = curve_parameters(first.fit, second.fit)
    found = np.array([first.fit[name] - second.fit[name] for name in names])
    shared, correlation = _agreement(first.effects, second.effects)
    alike = np.nan_to_num(correlation) * shared / np.sqrt(len(first.effects) * len(second.effects))
    one, other = (
        side.errors[["K", "Linf"]].to_numpy(float) * [1, side.fit[names[1]] / side.fit["Linf"]]
        for side in (first, second)
    )
    crossed = (one.T * [0, 0, alike, _SHARED_TREND * alike]) @ other
    covariance = one.T @ one + other.T @ other - crossed - crossed.T
    of_years = np.diag(covariance) - np.square([*one[:2], *other[:2]]).sum(axis=0)
    degrees = min(first.fit["df_years"], second.fit["df_years"])

    row: dict[str, Any] = {"long_run_parameters": kind_of(names)}
    pooled = []
    for name, gap, variance, part in zip(
        ("long_run_K", "long_run_Linf"), found, np.diag(covariance), of_years.clip(0), strict=True
    ):
        row[f"{name}_difference"] = gap
        row |= interval(name, gap, np.sqrt(variance), np.sqrt(part), degrees)
        pooled.append(pooled_degrees(variance, part, degrees))
    chi_square, least = found @ np.linalg.pinv(covariance, 1e-14) @ found, min(*pooled, 1e6)
    doubts = [
        f for side in (first, second) for f in flags_of(side.fit) if not allows(f, Use.VERDICT)
    ]
    return row | {
        "long_run_p_value": (1 + chi_square / least) ** (-least / 2),  # The tail of F(2, least).
        "shared_years": shared,
        "year_correlation": correlation,
        "long_run_status": next(iter(doubts), OK),
    }


def _agreement(first: pd.DataFrame, second: pd.DataFrame) -> tuple[int, float]:
    """How many years both have, and their effects' correlation if there are enough to tell."""
    both = first.merge(second, on="growth_year")[["effect_x", "effect_y"]].astype(float)
    can_tell = len(both) >= MIN_YEARS and (both.std() > 0).all()
    return len(both), float(both["effect_x"].corr(both["effect_y"])) if can_tell else np.nan
