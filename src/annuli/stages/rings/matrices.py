"""A group's growth matrices as tables, and as the files that assessment models read."""

from pathlib import Path

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.files import write_text
from annuli.core.statuses import OK
from annuli.core.tables import Tables, stacked
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.from_rings import (
    LARGE_STEP_ERROR,
    MATRICES,
    EmpiricalMatrix,
    ModelMatrix,
    shorter_step,
)
from annuli.models.mixed.solver import Solution
from annuli.models.shells import Shells

# The disagreement, beyond what sampling causes, at which the model matrix is flagged.
POOR_AGREEMENT = 0.15


def matrix_tables(
    shells: Shells, solution: Solution | None, status: str, bins: Bins, steps: int
) -> Tables:
    """`status` says why there is no `solution`, if there is none."""
    counting = EmpiricalMatrix(shells, bins)
    counts, empirical = counting.counts, counting(np.ones(shells.n_shells))
    model = step = np.full(empirical.shape, np.nan)
    step_error = np.nan
    if solution:
        integrating, status = ModelMatrix(solution, bins), OK
        model = integrating(solution)
        if steps > 1:
            step, step_error = shorter_step(model, integrating(solution, 1 / steps), steps)

    # The share of increments that would have to change end bin for the two to agree.
    disagreement = (np.abs(model - empirical).sum(axis=0) / 2 * counts)[counts > 0].sum()
    by_chance = np.sqrt(counts * model * np.abs(1 - model) / (2 * np.pi)).sum()
    if disagreement - by_chance > POOR_AGREEMENT * counts.sum():
        status = "poor_agreement"
    flags = [status, *["large_step_error"] * bool(step_error > LARGE_STEP_ERROR)]
    summary = {
        "lowest_bin": bins.edges[0],
        "plus_group": bins.edges[-1],
        "n_bins": bins.count,
        "empty_bins": int((counts == 0).sum()),
        "disagreement": disagreement / counts.sum(),
        "steps_per_year": steps,
        "step_error": step_error,
        **MATRICES.columns(*flags),
    }
    empirical_rows = long_rows(empirical, bins, counts)
    empirical_rows["status"] = np.where(empirical_rows["n"] > 0, OK, "empty_bin")
    model_rows = long_rows(model, bins, counts).assign(status=status)
    both = stacked([empirical_rows.assign(kind="empirical"), model_rows.assign(kind="model")])
    return {
        "growth_matrices": both[["kind", *model_rows.columns]],
        "step_matrices": long_rows(step, bins, counts).assign(
            status=summary["status"], flags=summary["flags"]
        )[: None if steps > 1 else 0],
        "matrix_summary": pd.DataFrame([summary]),
    }


def write_matrix(path: str | Path, tables: Tables, kind: str) -> None:
    """Write one matrix square: as CSV with its bins named, or as a bare block of numbers."""
    rows = tables["step_matrices" if kind == "step" else "growth_matrices"]
    rows = rows if kind == "step" else rows[rows["kind"] == kind]
    write_text(path, square_text(rows, Path(path).suffix))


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


def long_rows(matrix: Floats, bins: Bins, counts: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "start_bin": np.repeat(bins.edges, bins.count),
            "end_bin": np.tile(bins.edges, bins.count),
            "probability": matrix.T.ravel(),
            "n": np.repeat(counts, bins.count),
        }
    )
