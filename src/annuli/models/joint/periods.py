"""Growth in each period, and the differences between periods, from one joint fit."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import flags_of
from annuli.models.joint.population import Estimates, curve_columns, curve_flags, interval
from annuli.models.joint.result import JointFit
from annuli.models.joint.statuses import THROUGH_TIME
from annuli.models.mixed.statuses import MIN_SHELLS

_WITH_INTERVALS = ("typical_K", "typical_Linf", "effect")


def period_parameters(
    fit: JointFit, rings: pd.DataFrame, periods: Mapping[str, tuple[int, int]]
) -> pd.DataFrame:
    """A row for every period, in order of time.

    `rings` has each increment's `shell` and `growth_year` as read.
    """
    years = rings["growth_year"].dropna().astype(int)
    span = numbers.span(years.agg(["min", "max"]), numbers.plain) if len(years) else ""
    rows = []
    for name, (first, last) in sorted(periods.items(), key=lambda item: tuple(item[1])):
        own = rings[rings["growth_year"].between(first, last)]
        row: dict[str, Any] = {
            "period": name,
            "n_increments": len(own),
            "n_shells": own["shell"].nunique(),
            "n_years": own["growth_year"].nunique(),
            "first_year": own["growth_year"].min(),
            "last_year": own["growth_year"].max(),
        }
        flags = [*fit.flags, *fit.time_flags]
        if own.empty:
            flags = ["empty_period" if span else "undated"]
        elif row["n_shells"] < MIN_SHELLS:
            flags = ["too_few_shells"]
        elif fit.population and fit.population.calendar:
            growth = _growth(fit, row)
            row |= curve_columns(growth) | {"effect": growth["effect"].value}
            row |= {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}
            for quantity in _WITH_INTERVALS:
                row |= interval(quantity, growth[quantity])
            flags += curve_flags(growth, fit.population)
        rows.append(row | THROUGH_TIME.columns(*flags, span=span, misfit=fit.misfit))
    return pd.DataFrame(rows)


def period_contrasts(fit: JointFit, parameters: pd.DataFrame) -> pd.DataFrame:
    """Each later period less each earlier one, of those that have increments."""
    periods = parameters[parameters["n_increments"] > 0].to_dict("records")
    growth = {own["period"]: _growth(fit, own) for own in periods if pd.notna(own.get("K"))}
    rows = []
    for earlier, later in combinations(periods, 2):
        first, second = later["period"], earlier["period"]
        row = {"first": first, "second": second, "parameters": "mean"}
        flags = THROUGH_TIME.ranked(*flags_of(earlier), *flags_of(later))
        if first in growth and second in growth:
            for name in ("K", "Linf", "effect"):
                gap = growth[first][name] - growth[second][name]
                ends = {"difference": 0, "low": -gap.margin, "high": gap.margin}
                row |= {f"{name}_{end}": gap.value + own for end, own in ends.items()}
        else:
            flags = ("no_fit", *flags)
        rows.append(row | {"status": next(iter(flags), "ok"), "flags": ";".join(flags)})
    return pd.DataFrame(rows)


def _growth(fit: JointFit, period: Mapping[Any, Any]) -> Estimates:
    assert fit.population
    return fit.population.growth(span=(period["first_year"], period["last_year"]))
