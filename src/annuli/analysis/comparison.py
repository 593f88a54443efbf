"""Compare the methods on one group."""

from collections.abc import Collection

import pandas as pd

from annuli.analysis.cross_validation import cross_validate, line_predictor
from annuli.tables import Tables


def comparison_tables(frame: pd.DataFrame, methods: Collection[str], seed: int) -> Tables:
    predictors = {
        name: line_predictor(name) for name in ("mixed", "naive", "station") if name in methods
    }
    return {"cross_validation": cross_validate(frame, predictors, seed)}
