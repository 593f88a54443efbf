"""How well each of a group's methods predicts."""

from collections.abc import Collection
from functools import partial

import pandas as pd

from annuli.core.tables import Tables
from annuli.models.joint.reading_error import fit_reading_error
from annuli.models.joint.result import ReadingErrorFit
from annuli.stages.rings import years
from annuli.stages.rings.cross_validation import cross_validate, line_predictor
from annuli.stages.rings.group import Group
from annuli.stages.rings.reading_error import predict_held_out, whole_fit


def compare_methods(group: Group) -> Tables:
    whole = group.once(whole_fit) if "reading_error" in group.methods else None
    frame = years.dated_increments(group) if "year" in group.methods else group.increments()
    return comparison_tables(frame, group.methods, group.settings.seed, whole)


def comparison_tables(
    frame: pd.DataFrame, methods: Collection[str], seed: int, whole: ReadingErrorFit | None = None
) -> Tables:
    """`whole` is the reading-error fit to all of `frame`, if that has been made already."""
    predictors = {
        name: line_predictor(name) for name in ("mixed", "naive", "station") if name in methods
    }
    if "reading_error" in methods:
        predictors["reading_error"] = partial(predict_held_out, whole or fit_reading_error(frame))
    if "year" in methods:
        predictors["year"] = partial(years.predict_held_out, years.uses_stations(frame))
    return {"cross_validation": cross_validate(frame, predictors, seed)}
