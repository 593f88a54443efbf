"""A fit is not `ok` if it rests on rows that the input checks doubt."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from annuli.core.problems import Problem
from annuli.core.statuses import Statuses
from annuli.models.misfit import SWAYED
from annuli.models.thresholds import NOTABLE_SHIFT
from annuli.reading.findings import suspects_table

_OF_VALUES = "implausible_.*|missing_code|other_unit|zero_age|plus_group|long_without_growth"


def are_suspect(rows: pd.DataFrame, problems: Iterable[Problem]) -> np.ndarray:
    """Which rows have a doubtful value, or start from a capture that has."""
    suspects = suspects_table(problems)
    places = suspects.loc[suspects["check"].str.fullmatch(_OF_VALUES), ["file", "row"]]
    found, listed = np.zeros(len(rows), bool), pd.MultiIndex.from_frame(places)
    for columns in (["file", "row"], ["release_file", "release_row"]):
        if len(places) and columns[0] in rows:
            found |= pd.MultiIndex.from_frame(rows[columns]).isin(listed)
    return found


def is_influential(estimates: Sequence[float], without: Sequence[float]) -> bool:
    """An estimate that exists only with the doubted rows, or only without, is moved by them."""
    return not np.allclose(without, estimates, rtol=NOTABLE_SHIFT, atol=0, equal_nan=True)


def flagged(
    fits: pd.DataFrame, statuses: Statuses, which: Sequence[bool] | bool = True
) -> pd.DataFrame:
    """The table of fits with the flag on `which` of its rows. `statuses` are their own."""
    statuses = statuses.extended(swayed_by_suspects=SWAYED)
    rows = [
        fit | statuses.added(fit, *["swayed_by_suspects"] * bool(is_moved))
        for fit, is_moved in zip(
            fits.to_dict("records"), np.broadcast_to(which, len(fits)), strict=True
        )
    ]
    return pd.DataFrame(rows)
