"""What a group's joint fit is told of places: its named areas, and what may bend."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Mask
from annuli.models.places.fit import Fitter, PlacedFit, fit_places
from annuli.stages.group import Group
from annuli.survey.groups import Filter, select
from annuli.survey.raising import FACTOR

_OF_STATIONS = ("year", "station", "latitude", "longitude")


def fit_with_places(
    group: Group, fitter: Fitter, chosen: Sequence[str], tested: Sequence[str]
) -> PlacedFit:
    """Of the covariates that were `tested`, BIC has `chosen` some."""
    tied, others, rows = (group.planned[key] for key in ("tied_areas", "overlapping", "areas"))
    filtered = (name for wanted in (*tied.values(), *others) for name in wanted)
    frame = group.dated_increments(FACTOR, *tested, *_OF_STATIONS, *filtered)
    areas = {name: _marks(frame, wanted) for name, wanted in tied.items()}
    known = [_marks(frame, wanted) for wanted in others]
    frame = _with_values_of_areas(frame, chosen, rows, areas)
    # A curve must not call for a value that an area was never asked to give.
    numeric = [
        name
        for name in _numbers(frame, tested)
        if name not in group.settings.categorical
        and (name in chosen or all(name in row or row["area"] in areas for row in rows))
    ]
    return fit_places(frame, fitter, chosen, numeric=numeric, areas=areas, known=known)


def _numbers(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    return [name for name in names if frame[name].dtype.kind in "iuf"]


def _marks(frame: pd.DataFrame, wanted: Filter) -> Mask:
    return np.asarray(frame.index.isin(select(frame[list(wanted)], wanted).index))


def _with_values_of_areas(
    frame: pd.DataFrame,
    chosen: Sequence[str],
    rows: Sequence[Mapping[str, Any]],
    areas: Mapping[str, Mask],
) -> pd.DataFrame:
    """A shell that lacks a number takes its area's, since it could not otherwise count there."""
    for name in _numbers(frame, chosen):
        for row in rows:
            if row["area"] in areas and not isinstance(row.get(name, ""), str):
                lacks = areas[row["area"]] & frame[name].isna()
                if lacks.any():
                    frame = frame.assign(**{name: frame[name].astype(float).mask(lacks, row[name])})
    return frame
