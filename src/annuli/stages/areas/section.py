"""Growth in the user's areas, and the map of it at the stations."""

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import MATRICES
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Code,
    Column,
    Paragraph,
    Ref,
    Section,
    Table,
    detail,
)
from annuli.report.phrases import LINF, K
from annuli.report.supported import printable
from annuli.stages.years.section import remedies

_MOST_ROWS = 30


def section(context: Context) -> Section:
    areas = context.table("area_parameters")
    return Section(
        "Growth by area", _areas(context, areas) if len(areas) else None, detail(_map(context))
    )


def _areas(context: Context, areas: pd.DataFrame) -> Blocks:
    rows = list(map(printable, phrases.records(areas[:_MOST_ROWS])))
    text = Paragraph(
        Ref("areas"),
        " gives the joint model’s growth at each area's covariates. The intervals take the choice "
        "of covariates as given, and omit whatever else sets an area apart. "
        "An area's corrected matrix is the one that its group's sample would have given, had each ",
        context.specimen,
        " grown there; they are in ",
        Code(f"{MATRICES}/areas"),
        ".",
    )
    table = Table.of(
        "areas",
        [K, " (per year) and ", LINF, f" ({context.unit}) in each area, with 95% intervals."],
        phrases.group_column(context, rows),
        Column("Area", [context.label(row["area"]) for row in rows], "l"),
        Column("At", [_at(row) for row in rows], "l"),
        *phrases.curve_columns(context, rows),
        phrases.status_column(rows),
        note=phrases.more_rows(len(areas), _MOST_ROWS, "area_parameters"),
        stub=2,
        source="area_parameters",
    )
    return [text, table, remedies(context, areas[:_MOST_ROWS], "area")]


def _at(row: phrases.Row) -> str:
    return row["at"] if isinstance(row["at"], str) and row["at"] else numbers.MISSING


def _map(context: Context) -> Blocks:
    if not context.prints("growth_map"):
        return None
    return [
        Paragraph(Ref("growth_map"), " maps ", LINF, " at the stations."),
        context.figures(
            "growth_map",
            [
                "The ",
                LINF,
                " that each station's covariates predict, by the largest group that holds it. ",
                "A station is left out if no covariate explains growth there.",
            ],
            "A map of the stations, coloured by predicted asymptotic size.",
            source="station_growth",
        ),
    ]


""""""


def contribution(context: Context) -> Contribution:

    return Contribution([Part("areas", "results", section(context))])
