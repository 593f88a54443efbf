"""Which method best predicts the next ring of shells from stations that it has not seen."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95
from annuli.core.seeds import stream
from annuli.models.mixed.bootstrap import sampling_units
from annuli.models.mixed.fit import predict_next
from annuli.stages.rings.estimates import fit_by
from annuli.stages.rings.tables.growth import CROSS_VALIDATION

FOLDS = 5
COLUMNS = CROSS_VALIDATION.names_without("group")

# From the increments to learn from and those held out, to the means and sds of the latter's ends.
Predictor = Callable[[pd.DataFrame, pd.DataFrame], tuple[Floats, Floats] | None]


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
    for method, own in scores.items():
        gaps = own - max(scores.values(), key=np.mean)
        by_unit = np.bincount(units, gaps - gaps.mean())
        se = np.sqrt(by_unit @ by_unit * count / (count - 1)) / len(frame)
        results[method] |= {"score_gap": gaps.mean(), "se_score_gap": se}
    return _table(results)


def _table(results: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    rows = [{"method": method, **row} for method, row in results.items()]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"n_increments": "Int64"})


def _predict_by_line(
    method: str, known: pd.DataFrame, held: pd.DataFrame
) -> tuple[Floats, Floats] | None:
    fit = fit_by(method, known)
    return predict_next(fit, held) if fit.sigma > 0 else None
