"""A matrix as long rows, and as the square files that assessment models read."""

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.models.matrices.bins import Bins
from annuli.report.context import Context


def matrix_files(context: Context) -> dict[str, str]:
    """The text of each group's square matrices, by path."""
    texts = {}
    for group in context.groups:
        whole = context.rows("growth_matrices", group=group)
        kinds = {str(kind): rows for kind, rows in whole.groupby("kind")}
        if len(steps := context.rows("step_matrices", group=group)):
            kinds["step"] = steps
        for kind, rows in kinds.items():
            for suffix in (".csv",) if kind == "empirical" else (".csv", ".dat"):
                texts[f"{MATRICES}/{file_stem(group)}_{kind}{suffix}"] = square_text(rows, suffix)
    return texts


def square_text(rows: pd.DataFrame, suffix: str) -> str:
    """One matrix's long rows as the text of its `.csv` or `.dat` file, with start bins across."""
    square = rows.pivot(index="end_bin", columns="start_bin", values="probability")
    if suffix == ".csv":
        named = square.rename(columns="{:.10g}".format).reset_index()
        return named.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    if square.isna().any(axis=None):
        return f"# No matrix: {rows['status'].iloc[0]}\n"
    lines = (" ".join(f"{value:.10f}" for value in row) for row in square.to_numpy())
    return "\n".join(lines) + "\n"


def marked(rows: pd.DataFrame, bins: Bins) -> pd.DataFrame:
    """Long rows with `extrapolated`, true where a start bin's growth comes from other sizes."""
    is_unseen = (rows["n"] == 0) | rows["start_bin"].isin(bins.edges[: bins.n_below])
    grows = rows["start_bin"] < bins.edges[-1]
    return rows.assign(extrapolated=is_unseen & grows & rows["probability"].notna())


def long_rows(matrix: Floats, bins: Bins, counts: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "start_bin": np.repeat(bins.edges, bins.count),
            "end_bin": np.tile(bins.edges, bins.count),
            "probability": matrix.T.ravel(),
            "n": np.repeat(counts, bins.count),
        }
    )
