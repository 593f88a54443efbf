"""Growth in the user's areas, and the map of it at the stations."""

import pandas as pd

from annuli.core.paths import MATRICES
from annuli.report.context import Context, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Section, detail
from annuli.stages import phrases
from annuli.stages.listing import GROUP, STATUS_IF_ANY, Column, curve_columns, listing
from annuli.stages.prose import Prose
from annuli.stages.supported import printable

_PROSE = Prose(__file__)
_MOST_ROWS = 30


def contribution(context: Context) -> Contribution:
    return Contribution([Part("areas", "results", _section(context))])


def _section(context: Context) -> Section:
    areas = context.table("area_parameters")
    return Section(
        "Growth by area", _areas(context, areas) if len(areas) else None, detail(_map(context))
    )


def _areas(context: Context, areas: pd.DataFrame) -> Blocks:
    text = _PROSE(context, "areas", folder=MATRICES)
    table = listing(
        context,
        "area_parameters",
        "areas",
        [phrases.curve_units(context), " in each area, with 95% intervals."],
        [
            GROUP,
            Column("area", form=context.label),
            Column("at", form=phrases.or_dash),
            *curve_columns(context),
            STATUS_IF_ANY,
        ],
        rows=map(printable, records(areas)),
        most=_MOST_ROWS,
        stub=2,
    )
    return [text, table, phrases.remedies(context, areas[:_MOST_ROWS], "area")]


def _map(context: Context) -> Blocks:
    if not context.prints("growth_map"):
        return None
    return _PROSE(context, "map")
