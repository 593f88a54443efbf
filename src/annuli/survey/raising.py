"""Raising factors: how many animals each shell stands for, where shells were chosen by size.

A lab gives them in a column, or they follow from the survey's size frequency. A shell then stands
for the animals of its size class, divided by the shells read in that class. That count includes
shells too young to show enough increments, so nobody stands in for the animals that are like them.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import percent
from annuli.core.problems import collecting, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.wording import capitalised, counted, listed
from annuli.reading.findings import ANIMAL, Findings
from annuli.survey.side_tables import read_size_frequency
from annuli.survey.size_bins import with_edges

FACTOR = "raising_factor"
SETTING = "`rings.raise_to_size_frequency`"
# Bins are joined until a class holds this many shells, since fewer make its factor noisy.
# More would blur the classes of a small yearly sample, and leave some of the bias.
LEAST_IN_CLASS = 3
# No shell counts for more than so many average ones of its survey.
LARGEST_FACTOR = 10

_STRATA = ("year", "region", "status")
RING_COLUMNS = ("shell", "height", "shell_height", *_STRATA)
# A size is unlike another if they are further apart than this share of the median size.
_UNLIKE = 0.1
_NOTABLE, _MOST = 0.1, 0.5


def with_factors(
    increments: pd.DataFrame,
    make_rings: Callable[[], pd.DataFrame],
    root: str | Path,
    settings: Settings,
    findings: Findings,
) -> pd.DataFrame:
    """The increments with a sound column of raising factors, if the shells are to be raised."""
    assert settings.rings is not None
    is_given = FACTOR in increments and increments[FACTOR].notna().any()
    if is_given:
        _check_factors(increments, findings)
    else:
        increments = increments.drop(columns=FACTOR, errors="ignore")
    if not settings.rings.raise_to_size_frequency or increments.empty:
        return increments
    if is_given:
        message = f"{SETTING} is true, but the ring files have a column `{FACTOR}`."
        fix = f'Remove the setting to use the column, or put `{FACTOR}: ""` under `columns`.'
        findings.fail(message, fix, CONFIG_FILE)
    elif settings.size_frequency is None:
        fix = "Name the files of the survey's numbers at size under `size_frequency`."
        findings.fail(f"{SETTING} is true, but there is no size frequency.", fix, CONFIG_FILE)
    else:
        with collecting(findings.problems):
            table = read_size_frequency(root, settings)
            raise_errors(table.problems)
            shells, bins = shells_read(make_rings(), increments), table.frame
            bins = with_edges(bins, settings.size_frequency)
            factors = factors_from_frequency(shells, sizes_at_capture(shells), bins, findings)
            return increments.assign(**{FACTOR: of_rows(factors, increments)})
    return increments


def of_rows(factors: pd.Series, increments: pd.DataFrame) -> Floats:
    """Each increment's factor, from its shell's."""
    return increments["shell"].map(factors).to_numpy(float)


def _check_factors(increments: pd.DataFrame, findings: Findings) -> None:
    """Refuse a column of factors that lacks a number above zero for a shell that is used."""
    shells = increments.drop_duplicates("shell")
    factors, many = shells[FACTOR].astype(float), findings.measure.plural
    message = f"The raising factor is missing, though other {many} have one"
    fix = "Fill it in. For a file that is a random sample, give one value under `constants`."
    findings.refuse(shells[factors.isna()], ANIMAL, message, fix, FACTOR)
    fix = f"Give the number of animals that it stands for, or set those {many} aside."
    findings.refuse(shells[factors <= 0], ANIMAL, "The raising factor is not above 0", fix, FACTOR)


def shells_read(rings: pd.DataFrame, increments: pd.DataFrame) -> pd.DataFrame:
    """A row for each shell with a ring: its survey, its sizes, and whether it `is_used`."""
    is_last = (rings["shell"] != rings["shell"].shift(-1)).to_numpy()
    has_earlier = rings["shell"] == rings["shell"].shift()
    growth = rings["height"].diff().where(has_earlier).clip(lower=0)[is_last]
    shells = rings.loc[is_last, rings.columns.intersection(["shell", *_STRATA])].assign(
        last_ring=rings["height"][is_last],
        last_increment=growth.fillna(growth.median()).fillna(0),
        at_capture=rings.get("shell_height", pd.Series(np.nan, rings.index))[is_last].astype(float),
    )
    return shells.assign(is_used=shells["shell"].isin(increments["shell"].unique())).set_index(
        "shell"
    )


def sizes_at_capture(shells: pd.DataFrame, otherwise: float = 0) -> pd.Series:
    """Where it is unknown, the last ring plus the share of its increment that others have added.

    If few others show that share, it is taken to be `otherwise`.
    """
    known = shells.dropna(subset="at_capture")
    share = otherwise
    if len(known) >= LEAST_IN_CLASS and known["last_increment"].any():
        share = (known["at_capture"] - known["last_ring"]).sum() / known["last_increment"].sum()
    return shells["at_capture"].fillna(shells["last_ring"] + share * shells["last_increment"])


def factors_from_frequency(
    shells: pd.DataFrame, sizes: pd.Series, frequency: pd.DataFrame, findings: Findings
) -> pd.Series:
    """The factors of `shells_read`, from the `number` of animals in bins from `low` to `high`.

    Each year is raised by itself, and so is each region and status that both tables tell apart.
    Factors average 1 within each, so it keeps its share of the sample whatever the file's scale.
    """
    shells = shells.assign(size=sizes)
    factors, used = pd.Series(1.0, shells.index), shells["is_used"]
    lacking, doubts, raised = [], np.zeros(3), 0
    for name, own, bins in _strata(shells, frequency):
        heights, is_used = own["size"].to_numpy(), own["is_used"].to_numpy()
        if not bins["number"].any():
            lacking.append(name)
            continue
        found = _class_factors(heights, is_used, bins)
        limited = np.minimum(found, LARGEST_FACTOR)
        factors[own.index] = limited / limited[is_used].mean()
        raised += is_used.sum()
        lost = (found - limited)[is_used].mean()
        doubts += is_used.sum() * np.array([*_mismatch(heights, is_used, bins), lost])
    outside, unread, cut = doubts / max(raised, 1)
    file, many = frequency["file"].iloc[0] if len(frequency) else "", findings.measure.plural
    if lacking:
        message = f"The size frequency has no animals for {listed(lacking, 6)}"
        fix = "Add its rows, or check that it spells years and regions as the rings do."
        if raised:
            findings.warn(f"{message}, so those {many} were not raised.", fix, file)
        else:
            findings.fail(f"{message}, so nothing can be raised.", fix, file)
    if outside > _NOTABLE:
        message = f"{percent(outside)} of the {many} lie outside the sizes of the size frequency."
        fix = "Check that it has the rings' unit and measure, and every size that was caught."
        (findings.fail if outside > _MOST else findings.warn)(message, fix, file, "height")
    elif unread > _NOTABLE:
        message = f"{percent(unread)} of the animals are of sizes at which no {many} were read."
        findings.warn(message, "The nearest sizes stand in for them. Read some of those.", file)
    if cut > _NOTABLE:
        message = (
            f"A few {many} would each count for over {LARGEST_FACTOR} others, and were held to "
            f"that. So {percent(cut)} of the animals are not represented."
        )
        findings.warn(message, "Read more of the commonest sizes.", file)
    if (share := shells["at_capture"][used].isna().mean()) > _MOST:
        count = counted(round(share * used.sum()), findings.measure.specimen, many)
        message = f"{capitalised(count)} have no size at capture, and were raised by the last ring."
        fix = "Give it as `shell_height`, unless they were caught as that ring formed."
        findings.warn(message, fix, CONFIG_FILE)
    return factors


def _strata(
    shells: pd.DataFrame, frequency: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """The name, shells and bins of each part of the survey in which a shell is used."""
    tables = (shells, frequency)
    keys = [key for key in _STRATA if all(key in t and t[key].notna().any() for t in tables)]

    def parts(table: pd.DataFrame) -> dict[Any, Any]:
        labels = [table[key].astype("str").fillna("").str.casefold() for key in keys]
        return table.groupby([np.zeros(len(table)), *labels]).indices

    counted_in = parts(frequency)
    for label, rows in parts(shells).items():
        if (own := shells.iloc[rows])["is_used"].any():
            values = (own[key].iloc[0] for key in keys)
            name = " ".join("(empty)" if pd.isna(value) else str(value) for value in values)
            bins = frequency.iloc[counted_in.get(label, [])]
            yield (
                name or "any year",
                own,
                bins.groupby(["low", "high"], as_index=False).agg(number=("number", "sum")),
            )


def _class_factors(sizes: Floats, is_used: Mask, bins: pd.DataFrame) -> Floats:
    """Each shell's factor, as a multiple of the mean of those that are used."""
    low, high, numbers = bins[["low", "high", "number"]].to_numpy(float).T
    # Heights that are as measured have bins without width, which part half way to the next.
    bin_of = np.searchsorted(np.maximum.accumulate((low[1:] + high[:-1]) / 2), sizes, "right")
    # Smaller animals are too young to show increments, and nothing that was read is like them.
    first = bin_of[is_used].min()
    counts = np.bincount(bin_of, minlength=len(bins))[first:]
    classes = _joined(counts, numbers[first:])
    each = np.bincount(classes, numbers[first:]) / np.bincount(classes, counts)
    factors = each[classes[(bin_of - first).clip(0)]]
    return factors / factors[is_used].mean() if factors.any() else np.ones(len(sizes))


def _joined(counts: Indices, numbers: Floats) -> Indices:
    """Each bin's class, which has enough shells and some animals. Bins left over join the last."""
    classes, full, shells, animals = np.empty(len(counts), np.intp), 0, 0, 0.0
    for place, (count, number) in enumerate(zip(counts, numbers, strict=True)):
        classes[place], shells, animals = full, shells + count, animals + number
        if shells >= LEAST_IN_CLASS and animals > 0:
            full, shells, animals = full + 1, 0, 0.0
    return classes.clip(max=max(full - 1, 0))


def _mismatch(sizes: Floats, is_used: Mask, bins: pd.DataFrame) -> tuple[float, float]:
    """The share of shells far from all animals, and of the larger animals far from any shell."""
    caught = bins[bins["number"] > 0]
    low, high, numbers = caught[["low", "high", "number"]].to_numpy(float).T
    used, reach = sizes[is_used], _UNLIKE * np.median(sizes)
    outside = (used < low.min() - reach) | (used > high.max() + reach)
    ordered, is_large = np.sort(sizes), high >= used.min()
    is_unread = ordered.searchsorted(low - reach) == ordered.searchsorted(high + reach, "right")
    return outside.mean(), numbers @ (is_unread & is_large) / (numbers @ is_large or 1)
