"""The corrected matrices of groups, periods and areas, for steps of less than a year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.core.statuses import OK, flags_of
from annuli.core.tables import Tables, stacked, typed
from annuli.models.matrices.steps import LARGE_STEP_ERROR, step_with_same_growth
from annuli.report.context import Context
from annuli.stages.matrices import CORRECTED_STEP_MATRICES
from annuli.stages.matrices.layout import square_text
from annuli.stages.matrices.lookup import corrected_matrices


def corrected_steps(context: Context) -> Tables:
    steps = context.settings.matrix.steps_per_year
    parts = [_step(rows, steps) for rows in _yearly(context)] if steps > 1 else []
    found = stacked([pd.DataFrame(), *parts])
    return {CORRECTED_STEP_MATRICES.name: typed(CORRECTED_STEP_MATRICES, found)}


def step_files(context: Context) -> dict[str, str]:
    """Each path's text. A step lies beside its yearly matrix."""
    found = context.table(CORRECTED_STEP_MATRICES.name)
    texts: dict[str, str] = {}
    for (group, *names), rows in found.groupby(["group", "period", "area"]) if len(found) else ():
        within = zip(("periods", "areas"), names, strict=True)
        folder = "".join(f"/{kind}/{file_stem(str(name))}" for kind, name in within if name)
        stem = f"{MATRICES}{folder}/{file_stem(str(group))}_corrected_step"
        texts |= {stem + suffix: square_text(rows, suffix) for suffix in (".csv", ".dat")}
    return texts


def _yearly(context: Context) -> Iterator[pd.DataFrame]:
    for whose in ("group", "period", "area"):
        for (_, name), rows in corrected_matrices(context.table, whose).items():
            yield rows.assign(
                **{kind: name if kind == whose else "" for kind in ("period", "area")}
            )


def _step(yearly: pd.DataFrame, steps: int) -> pd.DataFrame:
    """It keeps the yearly matrix's flags, and is empty if that is."""
    rows = yearly.sort_values(["start_bin", "end_bin"])
    annual = rows["probability"].to_numpy(float).reshape(rows["start_bin"].nunique(), -1).T
    step, error = (
        (annual, np.nan) if np.isnan(annual).any() else step_with_same_growth(annual, steps)
    )
    flags = flags_of(rows.iloc[0]) + (("large_step_error",) if error > LARGE_STEP_ERROR else ())
    status = {"status": next(iter(flags), OK), "flags": ";".join(flags)}
    return rows.assign(probability=step.T.ravel(), step_error=error, **status)
