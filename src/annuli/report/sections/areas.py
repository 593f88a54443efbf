"""Growth in the user's areas, and the map of it at the stations."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import MATRICES
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import (
    Blocks,
    Code,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    detail,
)
from annuli.report.phrases import LINF, K
from annuli.report.sections.trends import remedies
from annuli.report.supported import printable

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
        " gives growth at each area's covariates",
        _models(areas),
        ". The intervals take that choice as given, and omit whatever else sets an area apart. "
        "An area's growth matrix is the one that its group's sample would have given, had each ",
        context.specimen,
        " grown there; they are in ",
        Code(f"{MATRICES}/areas"),
        ".",
    )
    table = Table(
        "areas",
        "Growth in each area, with 95% intervals.",
        ["Group", "Area", "At", [K, " (per year)"], [LINF, f" ({context.unit})"], "Status"],
        phrases.by_group(context, rows, (list(_cells(context, row)) for row in rows)),
        align="lllrrl",
        note=[
            phrases.typical_note(context, rows),
            phrases.more_rows(len(areas), _MOST_ROWS, "area_parameters"),
        ],
        stub=2,
        source="area_parameters",
    )
    return [text, table, remedies(context, areas[:_MOST_ROWS], "area")]


def _cells(context: Context, row: phrases.Row) -> Iterator[Text]:
    yield context.label(row["area"])
    yield row["at"] if isinstance(row["at"], str) and row["at"] else numbers.MISSING
    for name, decimals in (("K", 3), ("Linf", phrases.size_decimals(context))):
        yield phrases.with_interval(row, name, decimals) + phrases.typical_mark(row)
    yield phrases.status(row["status"])


def _models(table: pd.DataFrame) -> str:
    methods = list(table["method"].dropna().unique())
    models = f"{listed(methods)} model{'s' * (len(methods) > 1)}"
    return f", by the covariates that the {models} chose" if methods else ""


def _map(context: Context) -> Blocks:
    if not context.prints("growth_map"):
        return None
    table = context.table("station_growth")
    is_typical = table["parameters"] == "typical"
    typical = phrases.where(context, list(table.loc[is_typical, "group"].unique()))
    return [
        Paragraph(Ref("growth_map"), " maps ", LINF, " at the stations", _models(table), "."),
        context.figures(
            "growth_map",
            [
                "The ",
                LINF,
                " that each station's covariates predict, by the largest group that holds it. ",
                "A station is left out if no covariate explains growth there.",
                f" It is the typical {context.specimen}'s {typical}." if is_typical.any() else "",
            ],
            "A map of the stations, coloured by predicted asymptotic size.",
            source="station_growth",
        ),
    ]
