"""Doubts about rows with two sizes and the time between them, which no one column shows."""

import numpy as np
import pandas as pd

from annuli.reading.checks import check_values
from annuli.reading.comparison import named, surveys
from annuli.reading.findings import Findings

_LONG = 4
_FEWEST_USUAL = 15
# Animals that close at most this share of the gap to L∞ in the usual time would grow at least
# 1.6 times as much in four times as long.
_UNSATURATED, _NO_MORE = 0.6, 1.3


def check_growth_rows(rows: pd.DataFrame, files: pd.DataFrame, findings: Findings) -> None:
    """`rows` have a `group`, a `start`, an `end` and the `years` between."""
    falls = (rows["end"] < rows["start"]).groupby(surveys(rows))
    is_swapped = (falls.transform("mean") > 0.8) & (falls.transform("sum") >= 8)
    message = f"Nearly every size falls in {named(rows[is_swapped])}"
    fix = "Check that the two are sizes in one unit. If swapped, rename them under `per_file`."
    findings.suspect("other_unit", rows[is_swapped], "row", message, fix)
    message = "Used, although the size falls by over a fifth"
    shrunk = rows[(rows["end"] < 0.8 * rows["start"]) & ~is_swapped]
    findings.suspect("size_falls", shrunk, "row", message, "Check both sizes.")
    # A size or a time that is doubted already would only be reported twice.
    doubted = findings.suspects().query("check != 'repeated_release'")
    places = pd.MultiIndex.from_frame(rows[["file", "row"]])
    rows = rows[~places.isin(pd.MultiIndex.from_frame(doubted[["file", "row"]]))]
    rows = check_values(rows, {"start": "size", "end": "size", "years": "time"}, files, findings)
    if parts := [own[_is_too_long(own)] for _, own in rows.groupby("group")]:
        message = (
            f"Used, although the time at large is over {_LONG} times the usual one, with no more "
            "growth"
        )
        fix = "Look for a mistyped year, or a time in another unit."
        findings.suspect("long_without_growth", pd.concat(parts), "row", message, fix)


def _is_too_long(rows: pd.DataFrame) -> pd.Series:
    is_long = rows["years"] > _LONG * rows["years"].median()
    usual, long = rows[~is_long], rows[is_long]
    if long.empty or len(usual) < _FEWEST_USUAL or usual["start"].nunique() < 2:
        return is_long & False
    slope, intercept = np.polyfit(usual["start"], usual["end"] - usual["start"], 1)
    expected = intercept + slope * long["start"]
    # One animal may simply be a slow grower, so few must also be far from all other times.
    is_telling = len(long) >= 5 or long["years"].min() > 3 * usual["years"].max()
    could_grow = slope > -_UNSATURATED and (expected > 0.05 * long["start"]).mean() > 0.5
    grew_more = ((long["end"] - long["start"]) > _NO_MORE * expected).mean() >= 0.5
    return is_long & bool(is_telling and could_grow and not grew_more)
