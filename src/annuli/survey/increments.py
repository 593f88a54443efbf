"""Files of increments: add them up to heights, and set the sums against the size at capture."""

import numpy as np
import pandas as pd

from annuli.core.numbers import percent
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.options import for_files
from annuli.reading.sheets import Sheet
from annuli.survey.edges import ENOUGH_SHELLS, ends_unlabelled, room_for_edge
from annuli.survey.ledger import Ledger
from annuli.survey.ring_files import holds_increments, loses_first_rings
from annuli.survey.words import EDGE

# Increments that add up to less than this share of the shell were measured along something else.
_OTHER_AXIS = 0.25
_EARLY_YEARS = 3


def add_up(
    ledger: Ledger, sheets: list[Sheet], shell_heights: np.ndarray, findings: Findings
) -> None:
    """Turn increments into heights. `shell_heights` has each record's size at capture, if known."""
    is_increment = np.array([holds_increments(sheet) for sheet in sheets])
    if not is_increment.any():
        return
    is_doubted = _check_values(ledger, sheets, is_increment[ledger["file"]], findings)
    ring, first, relative = ledger["ring"], ledger.is_first(), is_increment[ledger["file"]]
    loses = loses_first_rings(sheets)[ledger["file"]]
    shell_height = ledger.known(shell_heights[ledger["record"]])
    gap = relative & ~first & (ring != EDGE) & (np.diff(ring, prepend=0) != 1)
    is_whole = relative & ~ledger.largest(gap) & np.isfinite(shell_height)
    message = "The first increment is not that of ring 1, and was taken as the height of its ring"
    fix = f"If earlier growth is missing from it, set the {findings.measure.specimen} aside, or "
    fix += "give `shell_height` and set `first_rings_lost: true`."
    is_late = relative & first & (ring > 1) & ~loses
    findings.suspect("late_first_increment", ledger.named(is_late), ANIMAL, message, fix)
    message = "First rings are lost, and without `shell_height` and every later increment, the "
    message += "first value was taken as the height of its ring"
    fix = "Nothing, if it was measured from the origin. If not, heights and L∞ are too small."
    unplaced = ledger.named(relative & first & loses & ~is_whole)
    findings.suspect("late_first_increment", unplaced, ANIMAL, message, fix)

    _check_first_years(ledger, relative & ~loses & ~is_doubted & np.isnan(shell_height), findings)
    last_growth = ledger.largest(np.where(ledger.is_last(), ledger["height"], -np.inf))
    sums = ledger.kept.groupby("reading")["height"].cumsum().round(10)
    ledger.kept["height"] = sums.where(relative, ledger["height"])
    lacking = shell_height - ledger.largest(ledger["height"])
    has_edge = ledger.largest(ring == EDGE) | ends_unlabelled(ledger, sheets)
    is_short = is_whole & (lacking > room_for_edge(ledger, shell_height, has_edge))
    _warn_of_sums(
        ledger, is_short & ~loses & ~ledger.largest(is_late) & ~is_doubted, shell_height, findings
    )
    # An edge that was not measured is taken to add half of what the last year did.
    lost = np.where(has_edge, lacking, lacking - last_growth / 2)
    is_placed = loses & is_whole & (lacking > np.where(has_edge, 0, last_growth))
    ledger.kept["height"] = (ledger["height"] + np.where(is_placed, lost, 0)).round(10)

    message = "An increment is missing, so the heights after it are unknown and were left out"
    places = ledger.shells_named(gap)
    findings.suspect("unknown_height", places, ANIMAL, message, "Fill it in if it is known.")
    ledger.drop(pd.Series(gap).groupby(ledger["reading"]).cummax().to_numpy(), "unknown_height")


def _check_values(
    ledger: Ledger, sheets: list[Sheet], relative: np.ndarray, findings: Findings
) -> np.ndarray:
    """Warn of files whose values, or whose edges, are heights after all, and mark their rows."""
    value, follows = ledger["height"], relative & ~ledger.is_first()
    is_edge = (ledger["ring"] == EDGE) | (ends_unlabelled(ledger, sheets) & ledger.is_last())
    before = ledger.kept.groupby("reading")["height"].cumsum().to_numpy() - value

    def nearly_all(marked: np.ndarray, among: np.ndarray) -> list[int]:
        shares = pd.Series(marked[among]).groupby(ledger["file"][among]).agg(["mean", "size"])
        return list(shares.index[(shares["mean"] > 0.9) & (shares["size"] >= ENOUGH_SHELLS)])

    # Growth may speed up for a year or two, but not all through life.
    rising = nearly_all(value > np.roll(value, 1), follows & ~is_edge & np.roll(follows, 1))
    if names := [sheets[file].name for file in rising]:
        fix = f"If they are, set {for_files(names, 'values: heights')}."
        findings.warn("The increments nearly all rise, as heights do.", fix, names[0])
    whole = nearly_all(value > 0.95 * before, follows & is_edge & np.roll(follows, 1))
    if names := [sheets[file].name for file in whole if file not in rising]:
        message = "Each edge is as large as all the increments before it, and was added to them."
        fix = "If it is the height at capture, name its column as `shell_height` and not as `edge`."
        findings.warn(message, fix, names[0])
    return np.isin(ledger["file"], [*rising, *whole])


def _check_first_years(ledger: Ledger, unplaced: np.ndarray, findings: Findings) -> None:
    """With no size at capture, only its slow start shows that a series begins late in life."""
    is_early = unplaced & (ledger["ring"] >= 1) & (ledger["ring"] <= _EARLY_YEARS)
    sums = ledger.kept[is_early].groupby("reading")["height"].agg(["sum", "size"])
    sums = sums.loc[sums["size"] == _EARLY_YEARS, "sum"]
    slow = sums.index[sums < sums.quantile(0.75) / 2]
    if len(sums) >= ENOUGH_SHELLS and len(slow) >= max(2, len(sums) / 20):
        message = f"The first {_EARLY_YEARS} increments are under half the usual, as if earlier "
        message += "ones are missing, which makes the heights too small"
        fix = "If so, give `shell_height` and set `first_rings_lost: true`, or add the earlier "
        fix += "growth to the first increment, or list them in `cleaning.set_aside`."
        places = ledger.shells_named(np.isin(ledger["reading"], slow))
        findings.suspect("late_first_increment", places, ANIMAL, message, fix)


def _warn_of_sums(
    ledger: Ledger, is_short: np.ndarray, shell_height: np.ndarray, findings: Findings
) -> None:
    if not (lasts := is_short & ledger.is_last()).any():
        return
    share = np.median(ledger["height"][lasts] / shell_height[lasts])
    message = f"Increments add up to only {percent(share)} of `shell_height`, so L∞ is too small"
    fix = "If first rings are lost, set `first_rings_lost: true`, which counts back from the edge."
    if share < _OTHER_AXIS:
        fix = "Check that both have one unit. Increments of a hinge or an otolith need "
        fix += "`back_calculation`, with the body's size as `length_at_capture`."
    findings.suspect("increments_fall_short", ledger.shells_named(is_short), ANIMAL, message, fix)
