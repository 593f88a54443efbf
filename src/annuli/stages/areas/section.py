"""Growth in the user's areas, the map of it at the stations, and any patch that no area names."""

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import MATRICES
from annuli.core.wording import counted
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Notice, Paragraph, Section, Text, detail
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, STATUS_IF_ANY, curve_columns, derived, listing
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_MOST_ROWS = 30
_MOST_ON_FIRST_PAGE, _MOST_PATCHES = 1, 8


def contribution(context: Context) -> Contribution:
    areas, patches = context.table("area_parameters"), distinct_patches(context)
    on_map = _map(context, patches) if context.prints("growth_map") else None
    section = Section(
        "Growth by area",
        _areas(context, areas) if len(areas) else None,
        [Paragraph(_patches(context, patches, _MOST_PATCHES)), _PROSE(context, "scan"), on_map]
        if patches
        else detail(on_map),
    )
    parts = [Part("areas", "results", section)]
    if not patches:
        return Contribution(parts)
    told = _patches(context, patches, _MOST_ON_FIRST_PAGE)
    return Contribution(parts, grave_warning=Notice(told, _PROSE.words(context, "naming")))


def _map(context: Context, patches: list[Row]) -> Blocks:
    effects = context.table("station_residuals")["effect"]
    middle = phrases.span(effects.quantile([0.05, 0.95]), signed=True)
    return _PROSE(context, "map", middle=middle, patches=[_patch(context, p) for p in patches[:1]])


def distinct_patches(context: Context) -> list[Row]:
    """The largest departure first. Where groups share one, it is told of the smallest group."""
    patches, stations = context.table("patches"), context.table("station_residuals")
    if patches.empty:
        return []
    sizes, kept = stations["group"].value_counts(), []
    told: set[tuple[float, ...]] = set()
    for patch in sorted(records(patches), key=lambda patch: sizes.get(patch["group"], 0)):
        own = context.rows("station_residuals", group=patch["group"], patch=patch["patch"])
        places = set(own[["latitude", "longitude"]].itertuples(index=False, name=None))
        if len(places & told) <= len(places) / 2:
            kept.append(patch)
            told |= places
    return sorted(kept, key=lambda patch: -abs(patch["effect"]) * patch["n_stations"] ** 0.5)


def _patches(context: Context, patches: list[Row], most: int) -> Text:
    told: list[Text] = [[_patch(context, patch), " "] for patch in patches[:most]]
    if more := len(patches[most:]):
        told += [
            f"{counted(more, 'other is', 'others are')} in ",
            phrases.table_file("patches"),
            ". ",
        ]
    return told


def _patch(context: Context, patch: Row) -> Text:
    def between(low: str, high: str, signs: str) -> str:
        return " to ".join(
            dict.fromkeys(numbers.degrees(patch[end], signs, 2) for end in (low, high))
        )

    return _PROSE.words(
        context,
        "patch",
        patch=patch,
        where=phrases.where(context, [patch["group"]]),
        latitudes=between("south", "north", "SN"),
        longitudes=between("west", "east", "WE"),
        start=f"{numbers.significant(patch['size'], 2)}\u00a0{context.unit}",
        has_curve=supported.has_curve(context, patch["group"]),
        Linf=[phrases.with_unit(context, patch[name]) for name in ("Linf", "Linf_expected")],
        K=[phrases.rate(patch[name]) for name in ("K", "K_expected")],
    )


def _areas(context: Context, areas: pd.DataFrame) -> Blocks:
    has_own = areas["basis"].eq("own_shells").any()
    on_covariates = areas["basis"].eq("covariates").any()
    text = _PROSE(
        context,
        "areas",
        folder=MATRICES,
        has_own=has_own,
        on_covariates=on_covariates,
        has_patch=len(context.table("patches")) > 0,
    )
    table = listing(
        context,
        "area_parameters",
        "areas",
        [phrases.curve_units(context), " in each area, with 95% intervals."],
        [
            GROUP,
            "area",
            derived("Rests on", lambda area: _rests_on(context, area), "l"),
            *curve_columns(context),
            STATUS_IF_ANY,
        ],
        rows=map(supported.printable, records(areas)),
        most=_MOST_ROWS,
        stub=2,
    )
    return [text, table, phrases.remedies(context, areas[:_MOST_ROWS], "area")]


def _rests_on(context: Context, area: Row) -> str:
    if area["basis"] != "own_shells":
        return phrases.or_dash(area["at"])
    shells = counted(area["n_shells"], context.specimen, context.specimens)
    stations = f" at {counted(area['n_stations'], 'station')}" if area["n_stations"] else ""
    return f"{shells}{stations} ({numbers.percent(area['own_share'])})"
