"""Defaults made for sea scallops that do not suit this animal, and groups too small to fit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import percent, plain, significant
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.wording import counted, listed
from annuli.models.matrices.bins import FEW_BINS, MANY_BINS, suitable_width
from annuli.models.thresholds import MIN_SHELLS

_DEFAULTS = Settings()
_MOST_DROPPED = 0.5


def unsuited_defaults(heights: pd.Series, starts: pd.Series, settings: Settings) -> list[Problem]:
    """`heights` are all true rings, and `starts` those that begin an increment after cleaning."""
    least, width = settings.cleaning.min_height, settings.matrix.bin_width
    faults, fixes = [], []
    lowest, top = least, _top(starts, settings)
    count = max(int((top - least) // width), 1) + 1
    if least == _DEFAULTS.cleaning.min_height:
        if (dropped := float((heights < least).mean())) > _MOST_DROPPED:
            faults.append(f"`min_height` of {least:g} drops {percent(dropped)} of the rings")
            lowest, top = _round_down(heights.min()), float(heights.quantile(0.95))
        elif count > MANY_BINS:  # the bins below the smallest ring are empty
            lowest = max(least, _round_down(heights.min()))
        if lowest != least:
            fixes.append(f"`cleaning.min_height: {plain(lowest)}`")
    if width == _DEFAULTS.matrix.bin_width:
        if not FEW_BINS <= count <= MANY_BINS:
            faults.append(f"`bin_width` of {width:g} gives a matrix of {count} bins")
        if faults and (better := suitable_width(top - lowest)) != width:
            fixes.append(f"`matrix.bin_width: {plain(better)}`")
    if not (faults and fixes):
        return []
    sizes = f"from {significant(heights.min())} to {significant(heights.max())}"
    message = f"For rings {sizes}, the default {listed(faults)}."
    return [Problem(message, f"Set {listed(fixes)}.", CONFIG_FILE, severity="warning")]


def small_groups(groups: Mapping[str, pd.DataFrame], settings: Settings) -> Iterator[Problem]:
    """From each group's increments, before anything is fitted."""
    least = 1 if list(settings.methods or ()) == ["naive"] else 2
    counts = {name: (own["shell"].value_counts() >= least).sum() for name, own in groups.items()}
    if small := [f"{name} ({count})" for name, count in counts.items() if count < MIN_SHELLS]:
        animals = settings.measure.plural + " with two increments or more" * (least > 1)
        message = (
            f"A fit needs {MIN_SHELLS} {animals}, so {counted(len(small), 'group')} will have no "
            f"{'mixed-model ' * (least > 1)}estimate: {listed(small, 10)}."
        )
        yield Problem(message, "Merge groups under `groups`, or add data.", severity="warning")


def _top(starts: pd.Series, settings: Settings) -> float:
    """Where the last bin of the largest matrix starts."""
    given = settings.matrix.plus_group
    if isinstance(given, Mapping):
        given = max(given.values(), default=None)
    return float(starts.quantile(0.99)) if given is None else given


def _round_down(size: float) -> float:
    unit = 10 ** np.floor(np.log10(size)) if size > 0 else 1.0
    return float(f"{size // unit * unit:g}")
