"""The tables of the recommendation for one group of a data set, be it of ages or of tags."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95
from annuli.core.statuses import Statuses, Use, allows, flags_of
from annuli.core.tables import Tables
from annuli.models.sizes import usual_sizes
from annuli.stages.supported import printable

# From sizes to a frame of a year's `growth` from each, its `se`, `low` and `high`, and any `sd`.
GrowthFrom = Callable[[Floats], pd.DataFrame]

_SIZES_ACROSS = 41
_NEAR = 0.1  # of the range of sizes
_AT_SIZE = Statuses(
    not_sampled="No animal was sampled near this size.",
    extrapolated="This size is just outside those sampled.",
)


def with_ends(name: str, values: Floats, errors: Floats, multiplier: float) -> pd.DataFrame:
    """Sizes or growth in the column `name`, with `se`, `low` and `high`. None is below zero.

    As for rings, `se` is what the width of the interval implies.
    """
    margins = multiplier * errors
    columns = {
        name: values,
        "se": margins / NORMAL_95,
        "low": values - margins,
        "high": values + margins,
    }
    return pd.DataFrame(columns).clip(lower=0)


def chosen_sizes(wanted: Sequence[float] | None, starts: Floats) -> Floats:
    """Sizes that all lie outside a data set were meant for another, so it then gets its own."""
    if not any(starts.min() <= size <= starts.max() for size in wanted or ()):
        wanted = usual_sizes(starts)
    return np.unique(np.array(wanted, float))


def recommendation_tables(
    fit: Mapping[str, Any],
    growth: tuple[GrowthFrom, Mapping[str, str]] | None,
    starts: Floats,
    sizes: Floats,
    observed: Floats,
) -> Tables:
    """From the recommended `fit`, and its `growth` with that one's status, flags and remedy.

    `starts` are the sizes of the animals sampled, and `observed` their growth from the `sizes`.
    """
    tables = {"recommended_by_data_set": pd.DataFrame([printable(fit)])}
    if growth is None:
        return tables
    growth_from, status = growth
    # Doubts of K and L∞ alone say nothing against growth at size.
    kept = [
        flag for flag in flags_of(status) if allows(flag, Use.CURVE) or not allows(flag, Use.MATRIX)
    ]
    kept = [flag for flag in kept if flag not in ("biased_rate", "interval_too_narrow")]
    status = {"status": next(iter(kept), "ok"), "flags": ";".join(kept)} | {
        "remedy": status["remedy"] if kept else ""
    }
    nearby = (np.abs(starts - sizes[:, None]) <= _NEAR * np.ptp(starts)).sum(axis=1)
    is_outside = (sizes < starts.min()) | (sizes > starts.max())
    flagged = [
        _AT_SIZE.added(status, *["extrapolated" if count else "not_sampled"] * bool(outside))
        for count, outside in zip(nearby, is_outside, strict=True)
    ]
    at_size = growth_from(sizes).assign(size=sizes, observed=observed, n=nearby)
    across = np.unique(np.linspace(starts.min(), starts.max(), _SIZES_ACROSS))
    return tables | {
        "growth_at_size_by_data_set": at_size.join(pd.DataFrame(flagged)),
        "yearly_growth": growth_from(across).assign(size=across, **status),
    }
