"""What was sampled, and the defaults that do not suit it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.files import file_stem
from annuli.core.numbers import percent, plain, significant
from annuli.core.problems import Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables
from annuli.core.wording import counted, listed
from annuli.models.matrices.bins import FEW_BINS, MANY_BINS, suitable_width
from annuli.models.sizes import rounded_down
from annuli.models.thresholds import MIN_SHELLS
from annuli.reading.findings import reading_tables
from annuli.stages.group import AllGroups, Plan, read_columns
from annuli.stages.survey import SIZE_FREQUENCY
from annuli.stages.survey.raising import plan_raising
from annuli.survey.coverage import group_warnings, survey_table
from annuli.survey.groups import Wanted, in_words, resolve_covariates, resolve_groups, select
from annuli.survey.raising import RING_COLUMNS
from annuli.survey.side_tables import read_size_frequency

_DEFAULTS = Settings()
_MOST_DROPPED = 0.5


def group_tables(results: AllGroups) -> Tables:
    """What each group is, and how much of the survey they hold together."""
    groups, increments = list(results.plan["groups"].values()), results.increments("shell")
    is_grouped = pd.Series(False, increments.index)
    for group in groups:
        is_grouped.loc[select(increments, group["filter"]).index] = True
    shells = {"all": increments["shell"], "groups": increments["shell"][is_grouped]}
    totals = (
        {"of": name, "n_increments": len(ids), "n_shells": ids.nunique()}
        for name, ids in shells.items()
    )
    return {"groups": _groups(groups), "totals": pd.DataFrame(totals)}


def unsuited_defaults(heights: pd.Series, starts: pd.Series, settings: Settings) -> list[Problem]:
    """`heights` are all true rings, and `starts` those that begin an increment after cleaning."""
    least, width = settings.cleaning.min_height, settings.matrix.bin_width
    faults, fixes = [], []
    lowest, top = least, _top(starts, settings)
    count = max(int((top - least) // width), 1) + 1
    if count < FEW_BINS <= (usual := starts.quantile(0.99) - least) // width + 1:
        share = percent(float((starts >= top).mean()))
        message = (
            f"`matrix.plus_group` of {top:g} gives a matrix of {count} bins, and holds {share} of "
            "the increments."
        )
        fix = f"Raise it to about {plain(least + usual // width * width)}, or leave it out."
        return [Problem(message, fix, CONFIG_FILE, severity="warning")]
    if least == _DEFAULTS.cleaning.min_height:
        if (dropped := float((heights < least).mean())) > _MOST_DROPPED:
            faults.append(f"`min_height` of {least:g} drops {percent(dropped)} of the rings")
            lowest, top = rounded_down(heights.min()), float(heights.quantile(0.95))
        elif count > MANY_BINS:  # the bins below the smallest ring are empty
            lowest = max(least, rounded_down(heights.min()))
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
    counts = {
        name: (members["shell"].value_counts() >= least).sum() for name, members in groups.items()
    }
    if small := [f"{name} ({count})" for name, count in counts.items() if count < MIN_SHELLS]:
        animals = settings.measure.plural + " with two increments or more" * (least > 1)
        message = (
            f"A fit needs {MIN_SHELLS} {animals}, so {counted(len(small), 'group')} will have no "
            f"{'mixed-model ' * (least > 1)}estimate: {listed(small, 10)}."
        )
        yield Problem(message, "Merge groups under `groups`, or add data.", severity="warning")


def extra_tables(
    root: str | Path, settings: Settings, increments: pd.DataFrame, rings_file: str, plan: Plan
) -> Tables:
    """The tables that describe the sampling, with what reading the optional files found."""
    given = (
        {"size_frequency": read_size_frequency(root, settings)} if settings.size_frequency else {}
    )
    raise_errors(problem for table in given.values() for problem in table.problems)
    rings = read_columns(rings_file, ["is_last", *RING_COLUMNS])
    if "size_frequency" in given:
        sizes = _summed(given["size_frequency"].frame, "survey")
    else:
        sizes = sampled_sizes(rings, settings.matrix.bin_width)
    raising, unraised = plan_raising(root, settings, increments, rings, plan)
    groups = resolve_groups(increments, settings)
    return {
        "positions": positions(increments),
        "surveys": survey_table(
            increments, groups, resolve_covariates(increments, settings)
        ).fillna({"region": ""}),
        "size_frequency": sizes,
        "raising": raising,
        **reading_tables(
            {data: (table.files, table.problems) for data, table in given.items()},
            [
                *group_warnings(increments, groups, settings),
                *unsuited_defaults(rings["height"], increments["start"], settings),
                *unraised,
            ],
        ),
    }


def positions(increments: pd.DataFrame) -> pd.DataFrame:
    """Each place at which shells that were used were taken."""
    columns = ["latitude", "longitude", "region", "status"]
    places = increments.reindex(columns=columns).dropna(subset=columns[:2]).drop_duplicates()
    on_earth = places["latitude"].between(-90, 90) & places["longitude"].between(-180, 360)
    return places[on_earth].astype({"region": "str", "status": "str"}).fillna("")


def sampled_sizes(rings: pd.DataFrame, width: float) -> pd.DataFrame:
    """Numbers at size among the shells read: edges if nearly all have one, else last rings."""
    shells = rings[rings["is_last"]]
    has_edges = "shell_height" in shells and shells["shell_height"].notna().mean() > 0.9
    heights = shells["shell_height" if has_edges else "height"]
    counts = shells.assign(height=(heights // width + 0.5) * width, number=1.0)
    return _summed(counts, "sampled_edges" if has_edges else "sampled_last_rings")


def _top(starts: pd.Series, settings: Settings) -> float:
    """Where the last bin of the largest matrix starts."""
    given = settings.matrix.plus_group
    if isinstance(given, Mapping):
        given = max(given.values(), default=None)
    return float(starts.quantile(0.99)) if given is None else given


def _summed(counts: pd.DataFrame, source: str) -> pd.DataFrame:
    table = counts.reindex(columns=SIZE_FREQUENCY.names[:-1]).astype(
        {"region": "str", "year": "Int64"}
    )
    table = table.fillna({"region": ""}).groupby(SIZE_FREQUENCY.names[:3], as_index=False).sum()
    return table.assign(source=source)


def _groups(groups: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    def spelled(column: str, wanted: Wanted) -> str:
        return f"{column} is {in_words(wanted)}"

    rows = [
        {
            "group": group["name"],
            "selects": " and ".join(starmap(spelled, group["filter"].items())) or "everything",
            "file_stem": file_stem(group["name"]),
            "region": group["region"] or "",
            "is_whole_region": list(group["filter"]) == ["region"] and bool(group["region"]),
        }
        for group in groups
    ]
    return pd.DataFrame(rows)
