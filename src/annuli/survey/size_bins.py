"""The bins of a size frequency, whose file gives one height for each."""

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import plain
from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import SizeFrequency

# The share of a bin that lies below its height.
_BELOW = {"lower_edges": 0.0, "middles": 0.5, "upper_edges": 1.0}
# Steps of 1 or less are those of the measuring board, and not bins. For very large or small animals
# that limit is kept between these shares of the median height.
_AS_MEASURED = (0.01, 0.03)
# Bins begin at multiples of their width. The middle of 60 to 64 is written 62, 62.5 or 63.
_NEAR_MIDDLE = 0.15


def with_edges(frame: pd.DataFrame, spec: SizeFrequency) -> pd.DataFrame:
    """The rows with the `low` and `high` edge of each one's bin.

    Both are the height itself where heights are as measured. Raises InputError where they could be
    either the middles or the edges of bins, and `spec` does not say.
    """
    heights = frame["height"]
    # Labs change their bins, and a small survey may leave gaps between those that it fills.
    surveys = [frame[key] for key in ("file", "year") if key in frame]
    usual = _usual_step(heights)
    width = heights.groupby(surveys, observed=True).transform(_usual_step, usual)
    if spec.heights:
        below = _BELOW[spec.heights]
    else:
        finest = np.clip(1, *np.multiply(_AS_MEASURED, heights.median()))
        width, below = width.where(width > finest, 0), 0.5
        is_unclear = ((heights / width.where(width > 0)) % 1 - 0.5).abs() > _NEAR_MIDDLE
        if is_unclear.groupby(surveys, observed=True).mean().max() > 0.5:
            raise InputError(_question(frame[is_unclear], width[is_unclear].iloc[0]))
    return frame.assign(low=heights - below * width, high=heights + (1 - below) * width)


def _usual_step(heights: pd.Series, otherwise: float = 0) -> float:
    """The commonest step between heights, if it is too common to be chance."""
    steps = np.diff(np.unique(heights)).round(6)
    if not len(steps):
        return otherwise
    values, counts = np.unique(steps, return_counts=True)
    is_clear = counts.max() >= 5 and counts.max() > 0.8 * len(steps)
    return float(values[counts.argmax()]) if is_clear or not otherwise else otherwise


def _question(rows: pd.DataFrame, width: float) -> Problem:
    height = float(np.sort(rows["height"])[len(rows) // 2])
    middle, lower = (
        f"{plain(start)} to {plain(start + width)}" for start in (height - width / 2, height)
    )
    return Problem(
        f"The heights could be the middles or the edges of bins {plain(width)} wide, and half a "
        "bin changes the results.",
        f"Under `size_frequency` in {CONFIG_FILE}, add `heights: lower_edges` if {plain(height)} "
        f"stands for {lower}, `heights: middles` if it stands for {middle}, or else "
        "`heights: upper_edges`.",
        rows["file"].iloc[0],
        column="height",
    )
