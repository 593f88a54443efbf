"""The growth matrices of a group of recaptures, as tables and as files."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from annuli.core.arrays import Floats
from annuli.core.files import file_stem
from annuli.core.numbers import plain
from annuli.core.paths import MATRICES as FOLDER
from annuli.core.problems import InputError
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import OK
from annuli.core.tables import Tables, stacked
from annuli.models.matrices.bins import FEW_BINS, MANY_BINS, Bins, choose_bins, suitable_width
from annuli.models.matrices.steps import LARGE_STEP_ERROR, shorter_step
from annuli.models.tagging.matrix import TrueGrowth, counted_moves
from annuli.models.tagging.recaptures import Recaptures
from annuli.models.tagging.result import EVERY_GROUP, MATRICES
from annuli.report.context import Context
from annuli.stages.matrices.layout import long_rows, square_text

TAG_MATRICES = f"{FOLDER}/tagging"


def stem(data: str, group: str) -> str:
    return file_stem(data) + ("" if group == EVERY_GROUP else f"--{file_stem(group)}")


def plus_group_names(data: str, group: str) -> tuple[str, ...]:
    """What `matrix.plus_group` may call a group, the most particular first."""
    return f"{data}/{group}", data, group


def matrix_tables(
    data: Recaptures,
    growth: TrueGrowth | None,
    statuses: Sequence[str],
    name: str,
    group: str,
    settings: Settings,
) -> Tables:
    """`statuses` are those of the model behind `growth`."""
    steps = settings.matrix.steps_per_year
    width = plain(
        suitable_width(np.quantile(data.start, 0.99) - data.start.min() or data.start.min())
    )
    try:
        bins = _bins(data.start, name, group, settings)
    except InputError:  # Settings meant for rings must not cost the fits of the tags.
        summary: dict[str, object] = MATRICES.columns("no_bins", width=width) | {
            "steps_per_year": steps
        }
        return {"tagging_matrix_summary": pd.DataFrame([summary])}

    moves = counted_moves(data, bins)
    counts = moves.sum(axis=0)
    model = step = low = high = np.full(moves.shape, np.nan)
    flags, step_error = ["no_model"], np.nan
    if growth:
        model, (low, high) = growth.matrix(bins), growth.intervals(bins)
        if steps > 1:
            step, step_error = shorter_step(model, growth.matrix(bins, 1 / steps), steps)
        # Shorter steps need narrow bins, however many that makes.
        most = MANY_BINS if steps == 1 else bins.count
        influential = {
            **{status: status in MATRICES for status in statuses},
            "matrix_unconfirmed": "poor_fit" in statuses,
            "spread_includes_error": growth.spread.includes_error,
            "unsuitable_bins": not FEW_BINS <= bins.count <= most,
            "large_step_error": step_error > LARGE_STEP_ERROR,
        }
        flags = [flag for flag, holds in influential.items() if holds]
    usual = (np.quantile(data.start, 0.99) - bins.edges[0]) // bins.width + 1
    is_cut_short = bins.count < FEW_BINS <= usual
    fix = "Raise matrix.plus_group." if is_cut_short else f"Set matrix.bin_width to about {width}."
    summary = {
        "lowest_bin": bins.edges[0],
        "plus_group": bins.edges[-1],
        "n_bins": bins.count,
        "empty_bins": int((counts == 0).sum()),
        "disagreement": np.abs(model * counts - moves).sum() / 2 / (counts.sum() or np.nan),
        "steps_per_year": steps,
        "step_error": step_error,
        **MATRICES.columns(*flags, count=bins.count, fix=fix),
    }
    yearly = MATRICES.ranked(*(flag for flag in flags if flag != "large_step_error"))
    model_rows = long_rows(model, bins, counts).assign(
        kind="model",
        status=MATRICES.worst(*yearly),
        flags=";".join(yearly),
        low=low.T.ravel(),
        high=high.T.ravel(),
    )
    step_rows = long_rows(step, bins, counts).assign(
        status=MATRICES.worst(*flags), flags=";".join(MATRICES.ranked(*flags))
    )
    return {
        "tagging_matrices": stacked([_empirical_rows(moves, bins), model_rows]),
        "tagging_step_matrices": step_rows[: None if steps > 1 else 0],
        "tagging_matrix_summary": pd.DataFrame([summary]),
    }


def matrix_files(context: Context) -> dict[str, str]:
    """Each path's text."""
    yearly, steps = context.table("tagging_matrices"), context.table("tagging_step_matrices")
    rows = stacked([yearly, steps.assign(kind="step")])
    return {
        f"{TAG_MATRICES}/{stem(str(data), str(group))}_{kind}{suffix}": square_text(entries, suffix)
        for (data, group, kind), entries in (
            rows.groupby(["data", "group", "kind"]) if len(rows) else ()
        )
        for suffix in ([".csv"] if kind == "empirical" else [".csv", ".dat"])
    }


def _bins(start: Floats, name: str, group: str, settings: Settings) -> Bins:
    plus_group, lowest = settings.matrix.plus_group, settings.tagging[name].lowest_bin
    if isinstance(plus_group, Mapping):
        named = (plus_group[key] for key in plus_group_names(name, group) if key in plus_group)
        plus_group = next(named, None)
    lowest = float(start.min()) if lowest is None else lowest
    return choose_bins(start, lowest, settings.matrix.bin_width, plus_group)


def _empirical_rows(moves: np.ndarray, bins: Bins) -> pd.DataFrame:
    """The shares counted, with the exact binomial intervals of Clopper and Pearson."""
    counts = moves.sum(axis=0)
    rows = long_rows(moves / np.where(counts, counts, np.nan), bins, counts)
    hits, n = moves.T.ravel(), rows["n"].to_numpy()
    low = np.where(hits > 0, betaincinv(hits, n - hits + 1, 0.025), 0)
    high = np.where(hits < n, betaincinv(hits + 1, n - hits, 0.975), 1)
    ends = {"low": np.where(n, low, np.nan), "high": np.where(n, high, np.nan)}
    return rows.assign(kind="empirical", status=np.where(n, OK, "empty_bin"), **ends)
