"""The cleaning rules in their order (after Hart & Chute 2009), and the tables that they leave."""

import numpy as np
import pandas as pd

from annuli.core.settings.rings import TOLERATED_FALL
from annuli.core.wording import capitalised
from annuli.reading.findings import ANIMAL, Findings
from annuli.survey.back_calculation import length_column
from annuli.survey.layouts import STATION_KINDS
from annuli.survey.ledger import ROUNDING, Ledger
from annuli.survey.words import (
    EDGE,
    UNNUMBERED,
)

MAX_RINGS_PER_SHELL = 1_000

_FROM_THE_EDGE = (
    "The rings seem to be numbered from the edge inwards. Number them from the first, or in a long "
    "file add `ring: ''` under `columns`, which orders them by height."
)
_FIRST = ("year", "station", "station_key", *STATION_KINDS, "shell_height")
_NOT_ATTRIBUTES = ("shell", "shell_id", "full_id", "file", "row")


def drop_duplicates(ledger: Ledger, findings: Findings) -> None:
    repeated = ledger.repeats("ring", "height")
    message = "Repeated identical measurements count once"
    fix = "Check that no file or block of rows is there twice."
    findings.suspect("duplicate", ledger.named(repeated), "measurement", message, fix)
    ledger.drop(repeated, "duplicate")


def number_rings(ledger: Ledger, findings: Findings) -> None:
    """Number by height the rings that have no number, and refuse a shell with too many."""
    index, one = np.arange(len(ledger.kept)), findings.measure.specimen
    rank = index - np.maximum.accumulate(np.where(ledger.is_first(), index, 0)) + 1
    too_many = (rank == MAX_RINGS_PER_SHELL + 1) & (ledger["ring"] != EDGE)
    message = f"One {one} has more than {MAX_RINGS_PER_SHELL:,} rings, the limit"
    fix = f"Check that `shell` names the columns that identify each {one}."
    findings.refuse(ledger.named(too_many), ANIMAL, message, fix)
    ledger.kept["ring"] = np.where(ledger["ring"] == UNNUMBERED, rank, ledger["ring"]).astype(
        np.int32
    )


def drop_decreasing(
    ledger: Ledger, max_decrease: float | None, are_increments: bool, findings: Findings
) -> None:
    """Near L∞ reading error alone makes rings fall, and dropping those shells would lower K."""
    height = ledger["height"]
    before = np.roll(height, 1)
    fall = np.where(ledger.is_first(), 0, before - height) - ROUNDING
    falls = fall > (TOLERATED_FALL * np.abs(before) if max_decrease is None else max_decrease)
    slight = (fall > 0) & ~ledger.shells_with(falls)[ledger["shell"]]
    findings.note("small_decrease", ledger.named(slight))
    places = ledger.first_in_shell(falls)
    fix = "Look for a typing error, or for rings out of order."
    if max_decrease is not None:
        fix = "Look for a typing error. Leave `max_decrease` out to allow for reading error."
    if 2 * (height[places] <= 0).sum() > len(places):
        fix = "If 0 or a negative code stands for no ring, list it under `missing`."
    elif 2 * len(places) > ledger.count_shells() and not are_increments:
        fix = "If the values are yearly increments, not heights, set `values: increments`."
        # Increments fall by less and less, and heights that start at the edge by more and more.
        again = (fall > 0) & np.roll(fall > 0, 1)
        if 2 * (fall > np.roll(fall, 1))[again].sum() > 1.2 * again.sum():
            fix = _FROM_THE_EDGE
    message = f"{capitalised(findings.measure.plural)} whose rings decrease were set aside"
    findings.suspect("decreasing_rings", ledger.named(places), ANIMAL, message, fix)
    detail = "falls from " + ledger.by_shell("height", places - 1)
    detail += (
        " to " + ledger.by_shell("height", places) + " at ring " + ledger.by_shell("ring", places)
    )
    ledger.drop(ledger.shells_with(falls)[ledger["shell"]], "decreasing_rings", detail)


def drop_unusable(ledger: Ledger, min_height: float, min_increments: int) -> None:
    """Drop small rings, then rings that are in no increment, then shells with too few."""
    ledger.drop(ledger["height"] < min_height, "below_min_height", f"below {min_height:g}")
    ledger.drop(~ledger.starts_increment() & ~ledger.ends_increment(), "no_adjacent_ring")
    increments = np.bincount(ledger["shell"], ledger.starts_increment())
    too_few = increments[ledger["shell"]] < min_increments
    ledger.drop(too_few, "too_few_increments", f"fewer than {min_increments}")


def ring_table(rings: pd.DataFrame, shells: pd.DataFrame, origin: np.ndarray) -> pd.DataFrame:
    table = rings[["ring", "height", "is_last"]].astype({"ring": "int64"})
    table = table.join(rings.filter(like=length_column("")))
    table = _dated(table, origin[rings["shell"]] + rings["ring"].to_numpy())
    return _with_shells(table, rings["shell"].to_numpy(), shells)


def increment_table(
    ledger: Ledger, shells: pd.DataFrame, origin: np.ndarray, files: list[str]
) -> pd.DataFrame:
    start = np.flatnonzero(ledger.starts_increment())
    height, row = ledger["height"], ledger["row"].astype(np.int64)
    columns = {
        "ring": ledger["ring"][start].astype(np.int64),
        "start": height[start],
        "end": height[start + 1],
        "increment": height[start + 1] - height[start],
        "file": pd.array(files, "str").take(ledger["file"][start]),
        "row": row[start],
        "end_row": row[start + 1],
        "is_last": ledger["is_last"][start + 1],
    }
    if "radius" in ledger.kept:
        columns |= {
            "radius_start": ledger["radius"][start],
            "radius_end": ledger["radius"][start + 1],
        }
    table = _dated(
        pd.DataFrame(columns, copy=False), origin[ledger["shell"][start]] + columns["ring"] + 1
    )
    frame = _with_shells(table, ledger["shell"][start], shells)
    frame.insert(5, "shell_id", shells["shell_id"].array.take(ledger["shell"][start]))
    return frame


def _dated(table: pd.DataFrame, years: np.ndarray) -> pd.DataFrame:
    return table.assign(growth_year=pd.array(years, "Int64")) if np.isfinite(years).any() else table


def _with_shells(table: pd.DataFrame, numbers: np.ndarray, shells: pd.DataFrame) -> pd.DataFrame:
    others = sorted(shells.columns.difference([*_FIRST, *_NOT_ATTRIBUTES]))
    names = [name for name in dict.fromkeys(_FIRST) if name in shells] + others
    attributes = shells[["shell", *names]].take(numbers).reset_index(drop=True)
    return pd.concat([attributes[["shell"]], table, attributes[names]], axis=1)
