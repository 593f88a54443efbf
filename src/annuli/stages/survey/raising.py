"""How far raising the shells moves each group's growth, whether or not they were raised."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.config import CONFIG_FILE
from annuli.core.inference import effective_count
from annuli.core.numbers import percent, plain, significant
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.settings.files import SizeFrequency
from annuli.core.tables import typed
from annuli.core.wording import listed
from annuli.models.length_at_age.design import quota_of
from annuli.models.matrices.corrected import Increments, as_one_draw
from annuli.models.thresholds import MIN_SHELLS
from annuli.reading.findings import Findings
from annuli.stages.group import Plan
from annuli.stages.survey import RAISING
from annuli.survey.groups import select
from annuli.survey.raising import (
    FACTOR,
    SETTING,
    factors_from_frequency,
    of_rows,
    shells_read,
    sizes_at_capture,
)
from annuli.survey.side_tables import read_size_frequency
from annuli.survey.size_bins import with_edges

NOT_RAISED = "none"
# A move matters if it is this share of the growth there, and of half the mean growth.
NOTABLE_MOVE = 0.05
# In a random sample raising only takes away a part of the sampling error, so it seldom moves growth
# by the whole margin. This widens a 95% margin to 99%, since several sizes are tried.
_STRICTER = 1.3
# Growth since the last ring, as a share of the last increment, where no shell shows it.
_SINCE_LAST_RING = (0.0, 0.4, 0.8)
_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.97)
_MOST_UNREAD = 0.2


def plan_raising(
    root: str | Path, settings: Settings, increments: pd.DataFrame, rings: pd.DataFrame, plan: Plan
) -> tuple[pd.DataFrame, list[Problem]]:
    """The table `raising` and any warnings. It marks the plan's groups `chosen_by_size`."""
    assert settings.rings is not None
    basis, trials, warnings = NOT_RAISED, [], []
    if FACTOR in increments:
        basis = "size_frequency" if settings.rings.raise_to_size_frequency else FACTOR
    if settings.size_frequency:
        frequency = read_size_frequency(root, settings)
        raise_errors(frequency.problems)
        warnings = list(_only_large_ones(rings, increments, frequency.frame, settings))
        if basis == NOT_RAISED:
            trials = trial_factors(rings, increments, frequency.frame, settings.size_frequency)
    elif basis == NOT_RAISED:
        warnings = list(_equal_numbers(shells_read(rings, increments), settings))
    rows = []
    for group in plan["groups"].values() if trials or FACTOR in increments else ():
        own = select(increments, group["filter"])
        factors = [of_rows(one, own) for one in trials] or [own[FACTOR].to_numpy(float)]
        if own["shell"].nunique() >= MIN_SHELLS:
            found = list(moves(own, factors, group["sizes"]))
            group["chosen_by_size"] = any(row["is_clear"] for row in found)
            rows += [{"group": group["name"], "basis": basis} | row for row in found]
    table = typed(RAISING, pd.DataFrame(rows))
    return table, [*_warning(table, settings), *warnings]


def trial_factors(
    rings: pd.DataFrame, increments: pd.DataFrame, frequency: pd.DataFrame, spec: SizeFrequency
) -> list[pd.Series]:
    """Factors by shell, for each way in which an unasked-for raising might be done.

    There are several where the sizes at capture or the edges of the bins are unknown, and none if
    the size frequency is not of these shells.
    """
    try:
        readings = [with_edges(frequency, spec)]
    except InputError:
        specs = replace(spec, heights="lower_edges"), replace(spec, heights="upper_edges")
        readings = [with_edges(frequency, each) for each in specs]
    shells, findings = shells_read(rings, increments), Findings()
    sizes = pd.DataFrame([sizes_at_capture(shells, share) for share in _SINCE_LAST_RING])
    is_known = sizes.iloc[0].equals(sizes.iloc[-1])
    trials = [
        factors_from_frequency(shells, at_capture, bins, findings)
        for bins in readings
        for _, at_capture in sizes[: 1 if is_known else None].iterrows()
    ]
    return [] if findings.has_errors else trials


def moves(
    increments: pd.DataFrame, factors: Sequence[Floats], sizes: Sequence[float] = ()
) -> Iterator[dict[str, Any]]:
    """Growth as read, with and without each increment's factor, at `sizes` and some usual ones.

    Of several sets of factors, the one that moves it least counts.
    """
    frame = as_one_draw(increments.filter(["shell", "station_key", "start", "end"]))
    unraised = Increments(frame)
    raised = [Increments(frame.assign(raising=each)) for each in factors]
    of_shells = factors[0][~frame["shell"].duplicated().to_numpy()]
    low, high = np.quantile(unraised.start, [0.01, 0.99])
    usual = (float(f"{size:.2g}") for size in np.quantile(unraised.start, _QUANTILES))
    for size in sorted({*usual, *(size for size in sizes if low <= size <= high)}):
        growth, margin = unraised.growth_at(size)
        changes = [each.line_at(size).growth - growth for each in raised]
        change = min(changes, key=abs)
        least = max(_STRICTER * margin, NOTABLE_MOVE * max(growth, unraised.growth.mean() / 2))
        yield {
            "size": size,
            "unraised": growth,
            "raised": growth + change,
            "is_clear": bool(min(changes) > least or max(changes) < -least),
            "n_shells": len(of_shells),
            "effective_shells": effective_count(of_shells),
        }


def largest_moves(table: pd.DataFrame) -> pd.DataFrame:
    """Each group's row with the largest clear move, and that move as a `share` of the growth."""
    clear = table[table["is_clear"].astype(bool) & (table["unraised"] > 0)]
    clear = clear.assign(share=clear["raised"] / clear["unraised"] - 1)
    return clear.sort_values("share", key=abs, ascending=False).drop_duplicates("group")


def _warning(table: pd.DataFrame, settings: Settings) -> Iterator[Problem]:
    """Where the shells were not raised, though that would clearly move a group's growth."""
    moved = largest_moves(table[table["basis"] == NOT_RAISED])
    if len(moved):
        worst, many = moved.iloc[0], settings.measure.plural
        groups = listed((f"`{name}`" for name in moved["group"]), 4)
        where = "" if groups == "`all`" else f" in {groups}"
        message = (
            f"The {many} read are unlike the size frequency{where}. Raising them to it would "
            f"change growth from {plain(worst['size'])} by {percent(worst['share'], signed=True)}."
        )
        fix = (
            f"If they were chosen by size, set {SETTING} to true or give a column `{FACTOR}`. If "
            "not, check that the size frequency is of the same stations and gear."
        )
        yield Problem(message, fix, CONFIG_FILE, severity="warning")


def _only_large_ones(
    rings: pd.DataFrame, increments: pd.DataFrame, frequency: pd.DataFrame, settings: Settings
) -> Iterator[Problem]:
    """Where many animals are large enough to show increments, yet smaller than any shell read."""
    shells = shells_read(rings, increments)
    for key in {"year", "region"}.intersection(shells, frequency):
        frequency = frequency[frequency[key].isin(shells[key]) | frequency[key].isna()]
    smallest = sizes_at_capture(shells)[shells["is_used"]].quantile(0.01)
    by_shell = increments.groupby("shell", observed=True)["end"]
    old_enough = by_shell.nth(settings.cleaning.min_increments - 1).median()
    numbers = frequency.loc[frequency["height"] >= old_enough, "number"]
    unread = numbers[frequency["height"] < smallest].sum()
    if unread > _MOST_UNREAD * numbers.sum():
        many = settings.measure.plural
        message = (
            f"Hardly any {many} under {significant(smallest)} were read, though they are "
            f"{percent(unread / numbers.sum())} of the size frequency above "
            f"{significant(old_enough)}, where most would show enough rings."
        )
        fix = "Read some of them. Until then, growth is that of the large ones, and is too high."
        yield Problem(message, fix, severity="warning")


def _equal_numbers(shells: pd.DataFrame, settings: Settings) -> Iterator[Problem]:
    """Without a size frequency, only numbers that are too even show a choice by size."""
    sizes = sizes_at_capture(shells)
    regions = sizes.groupby(shells["region"], observed=True) if "region" in shells else ()
    quotas = (quota_of(own.to_numpy()) for own in (sizes, *(own for _, own in regions)))
    if quota := next(filter(None, quotas), None):
        message = (
            f"The {settings.measure.plural} seem to have been chosen by size: about {quota.number} "
            f"were read in each class of {plain(quota.width)}. Growth at large sizes is then too "
            "high."
        )
        fix = f"Give a column `{FACTOR}`, or give the `size_frequency` and set {SETTING} to true."
        yield Problem(message, fix, severity="warning")
