"""The samples behind the estimates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.paths import PROCESSED
from annuli.core.wording import capitalised, listed
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Notice, Table, detail
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, listing
from annuli.stages.prose import Prose
from annuli.stages.survey.raising import NOT_RAISED, largest_moves

_PROSE = Prose(__file__)
_MOST_RANGES = 4
_SIZE_SOURCES = {
    "survey": "Numbers at size in the survey",
    "sampled_edges": "Sizes at capture of the sampled {} alone, not of the survey catch",
    "sampled_last_rings": "Sizes at the last ring of the sampled {} alone, not of the survey catch",
}
_NOTABLE_LOSS, _A_HANDFUL = 0.01, 3


def contribution(context: Context) -> Contribution:
    return Contribution([Part("data", "data", _section(context))], list(_lost_shells(context)))


def _section(context: Context) -> Blocks:
    if not context.groups:
        return None
    return [_samples(context), _raising(context), _surveys(context), _figures(context)]


def _raising(context: Context) -> Blocks:
    """What was raised and how far that moved growth, or would have."""
    table = context.table("raising")
    if table.empty:
        return None
    moved = largest_moves(table).set_index("group")["share"]
    basis, groups = table["basis"].iloc[0], table.drop_duplicates("group")
    if basis == NOT_RAISED and moved.empty:
        return detail(_PROSE(context, "like_the_catch"))
    return [
        _PROSE(
            context,
            "raising",
            basis=basis,
            worth=phrases.span(groups["effective_shells"] / groups["n_shells"]),
            moves=phrases.span(moved, signed=True) if len(moved) else "",
            where=phrases.where(context, list(moved.index)),
        ),
        detail(
            listing(
                context,
                "raising",
                "raising",
                f"A year’s growth as read ({context.unit}), without and with raising.",
                [
                    GROUP,
                    Column("size", form=numbers.plain),
                    "unraised",
                    "raised",
                    Column("is_clear", "Clearly moved"),
                ],
                most=3 * phrases.MOST_ROWS,
            )
        ),
    ]


def _samples(context: Context) -> Blocks:
    samples = context.table("samples")
    counts = ["n_shells", "n_increments"]
    names = [capitalised(context.specimens), "Increments"]
    if samples["n_stations"].any():
        counts, names = ["n_stations", *counts], ["Stations", *names]
    totals = samples.groupby("group", sort=False)[counts].sum()
    ungrouped = int(np.ptp(context.table("totals")["n_shells"]))
    selects = context.table("groups").set_index("group")["selects"]
    read, used = map(numbers.count, context.table("accounting")["left"].iloc[[0, -1]])
    has_years = samples["year"].notna().any() and not context.has_many_groups
    _section: list[Blocks] = [
        _PROSE(
            context,
            "samples",
            read=read,
            used=used,
            ungrouped=ungrouped,
            has_years=has_years,
            has_surveys=_surveys(context) is not None,
            n_groups=len(context.groups),
        ),
        Table(
            "groups",
            "The groups and their samples.",
            ["Group", "Definition", *names],
            [
                [context.label(name), selects[name], *map(numbers.count, totals.loc[name])]
                for name in context.groups
            ],
            align="ll" + "r" * len(counts),
            source=("groups", "samples"),
        )
        if not context.has_many_groups
        else None,
    ]
    if has_years:
        by_year = samples.set_index(["year", "group"])[counts[-2:]].unstack(fill_value=0)
        cells = [(count, name) for name in context.groups for count in counts[-2:]]
        table = Table(
            "samples",
            f"{names[-2]} and increments by survey year.",
            ["Year", *[names[-2], "Incr."] * len(context.groups)],
            [
                [
                    "Unknown" if pd.isna(year) else str(year),
                    *(numbers.count(row[cell]) for cell in cells),
                ]
                for year, row in by_year.iterrows()
            ],
            groups=["", *(context.label(name) for _, name in cells)],
            source="samples",
        )
        _section.append(detail(table))
    return _section


def _surveys(context: Context) -> Blocks:
    """The regions of each year together, so that an odd year stands out."""
    surveys = context.table("surveys")
    if surveys.empty or surveys["year"].nunique() < 2:
        return None
    years = surveys.groupby("year", dropna=False)
    counts = {"Stations": "n_stations", capitalised(context.specimens): "n_shells"}
    columns = {
        title: years[name].sum().map(numbers.count)
        for title, name in (counts | {"In no group": "n_ungrouped"}).items()
        if surveys[name].any()
    }
    for name in surveys.filter(regex="_min$").columns.str.removesuffix("_min")[:_MOST_RANGES]:
        ends = zip(years[f"{name}_min"].min(), years[f"{name}_max"].max(), strict=True)
        spans = [numbers.span(pair, numbers.significant) for pair in ends]
        columns[capitalised(context.term(name))] = pd.Series(spans)
    labels = ["Unknown" if pd.isna(year) else str(year) for year in years.size().index]
    rows = [list(row) for row in zip(labels, *columns.values(), strict=True)]
    ranges = ", with the range of each covariate" if surveys.filter(regex="_min$").size else ""
    caption = f"The samples used from each survey{ranges}."
    table = Table("surveys", caption, ["Year", *columns], rows, source="surveys")
    return table if len(rows) <= phrases.MOST_ROWS else detail(table)


def _figures(context: Context) -> Blocks:
    sources = context.table("size_frequency")["source"]
    shown = _SIZE_SOURCES[next(iter(sources), "survey")].format(context.specimens)
    sampled = context.table("samples").groupby("group", sort=False)["n_stations"].sum()
    stations = (f"{numbers.count(n)} in {context.label(str(name))}" for name, n in sampled.items())
    counts = context.table("size_frequency").sort_values("number")
    peaks = counts.groupby(["region", "year"], dropna=False)["height"].last()
    return [
        context.figures(
            "stations",
            f"Stations at which the {context.specimens} were taken. Coastline: GSHHG (Wessel and "
            "Smith 1996).",
            f"A map with a mark for each sampled station: {listed(stations)}.",
            source=f"{PROCESSED}/increments.csv",
        ),
        detail(
            _PROSE(
                context,
                "numbers_at_size_figure",
                shown=shown,
                peaks=phrases.sizes_span(context, peaks),
            )
        ),
    ]


def _lost_shells(context: Context) -> Iterator[Notice]:
    shells = context.table("accounting").set_index("step")["shells"]
    lost = -shells.diff()
    shares = lost / shells.shift()
    for step in ("conflicting_heights", "decreasing_rings"):
        if shares.get(step, 0) > _NOTABLE_LOSS and lost[step] > _A_HANDFUL:
            yield Notice(_PROSE.words(context, "set_aside", share=shares[step], step=step))
