"""Which method best predicts the next ring of shells from stations that it has not seen."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95
from annuli.core.seeds import stream
from annuli.core.tables import Tables
from annuli.models.joint.reading_error import fit_reading_error
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.mixed.bootstrap import sampling_units
from annuli.models.mixed.fit import predict_next
from annuli.stages.estimates.results import fit_by
from annuli.stages.group import Group
from annuli.stages.prediction import CROSS_VALIDATION
from annuli.stages.reading_error.results import predict_held_out, whole_fit
from annuli.stages.year_method.results import predict_by_years, uses_stations

FOLDS = 5
COLUMNS = CROSS_VALIDATION.names_without("group")

# From the increments to learn from and those held out, to the means and sds of the latter's ends.
Predictor = Callable[[pd.DataFrame, pd.DataFrame], tuple[Floats, Floats] | None]


def compare_methods(group: Group) -> Tables:
    whole = group.once(whole_fit) if "reading_error" in group.methods else None
    frame = group.dated_increments() if "year" in group.methods else group.increments()
    return comparison_tables(frame, group.methods, group.settings.seed, whole)


def line_predictor(method: str) -> Predictor:
    return partial(_predict_by_line, method)


def cross_validate(
    frame: pd.DataFrame, predictors: Mapping[str, Predictor], seed: int
) -> pd.DataFrame:
    """Score each predictor. `score_gap` is its mean log score less the best one's."""
    units = sampling_units(frame)
    count = units.max() + 1
    if count < FOLDS:
        return _table({method: {"status": "too_few_stations"} for method in predictors})
    fold_of = (stream(seed, "folds").permutation(count) % FOLDS)[units]
    end = frame["end"].to_numpy(float)
    results: dict[str, dict[str, object]] = {}
    scores = {}
    for method, predict in predictors.items():
        mean, sd = np.full((2, len(frame)), np.nan)
        for fold in range(FOLDS):
            held = fold_of == fold
            if (prediction := predict(frame[~held], frame[held])) is None:
                break
            mean[held], sd[held] = prediction
        if not (sd > 0).all():
            results[method] = {"status": "no_fit"}
            continue
        error = mean - end
        scores[method] = -np.log(2 * np.pi * sd**2) / 2 - np.square(error / sd) / 2
        results[method] = {
            "n_increments": len(frame),
            "rmse": np.sqrt(np.square(error).mean()),
            "bias": error.mean(),
            "coverage": (np.abs(error) < NORMAL_95 * sd).mean(),
            "log_score": scores[method].mean(),
            "status": "ok",
        }
    for method, by_increment in scores.items():
        gaps = by_increment - max(scores.values(), key=np.mean)
        by_unit = np.bincount(units, gaps - gaps.mean())
        se = np.sqrt(by_unit @ by_unit * count / (count - 1)) / len(frame)
        results[method] |= {"score_gap": gaps.mean(), "se_score_gap": se}
    return _table(results)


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
        predictors["year"] = partial(predict_by_years, uses_stations(frame))
    return {"cross_validation": cross_validate(frame, predictors, seed)}


def _table(results: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    rows = [{"method": method, **row} for method, row in results.items()]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"n_increments": "Int64"})


def _predict_by_line(
    method: str, known: pd.DataFrame, held: pd.DataFrame
) -> tuple[Floats, Floats] | None:
    fit = fit_by(method, known)
    return predict_next(fit, held) if fit.sigma > 0 else None
