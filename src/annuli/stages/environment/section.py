"""Yearly growth against the environment."""

import math

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import listed
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Section, Text, detail
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, listing, to_places
from annuli.stages.phrases import MOST_ROWS
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_TITLE = "Growth and the environment"
_MOST_NAMED = 2
_CLEAR = ("positive", "negative")


def contribution(context: Context) -> Contribution:
    parts = [Part("environment", "results", _section(context))]
    return Contribution(parts, changed=_findings(context))


def _section(context: Context) -> Section:
    table = context.table("environment_effects")
    if table.empty:
        return Section(_TITLE)
    fitted = table.dropna(subset="slope")
    if fitted.empty:
        return Section(
            _TITLE,
            _PROSE(context, "no_slope"),
            phrases.remedies(context, table, "variable"),
        )
    return Section(
        _TITLE,
        _PROSE(context, "environment", findings=_findings(context), n_fitted=len(fitted)),
        _slopes(context, fitted),
        phrases.remedies(context, table, "variable"),
        detail(_PROSE(context, "environment_figure", found=_findings(context))),
    )


def _findings(context: Context) -> list[Text]:
    table = context.table("environment_effects")
    if table.empty:
        return []
    if (fitted := table.dropna(subset="slope")).empty:
        return _PROSE.words(context, "not_related", remedy=phrases.remedy(table["remedy"].iloc[0]))
    clear = fitted[fitted["verdict"].isin(_CLEAR)]
    if clear.empty:
        variables = listed(map(context.term, fitted["variable"]), 4)
        return _PROSE.words(context, "no_clear_relation", variables=variables)
    links = [
        _PROSE.words(
            context,
            "link",
            size=numbers.span(100 * slopes["slope"].abs(), phrases.error),
            verdict=verdict,
            variable=variable,
            groups=list(slopes["group"]) if len(context.groups) > 1 else None,
        )
        for (variable, verdict), slopes in clear.groupby(["variable", "verdict"], sort=False)
    ]
    has_more = len(links) > _MOST_NAMED
    return _PROSE.words(context, "links", links=links[:_MOST_NAMED], has_more=has_more)


def _slopes(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        table = table[table["verdict"].isin(_CLEAR)]
    most = MOST_ROWS if context.has_many_groups else 3 * MOST_ROWS
    if table.empty:
        return _PROSE(context, "slopes_elsewhere")
    return listing(
        context,
        "environment_effects",
        "environment-effects",
        "The change in growth for each unit of a variable, with its 95% interval.",
        [
            GROUP,
            "variable",
            "n_years",
            derived("Slope (%)", _slope),
            Column("correlation", form=to_places(2)),
            Column("verdict", form=phrases.status),
        ],
        rows=records(table),
        most=most,
        note=[
            "The correlation is the plain one, which a shared trend inflates.",
            " Only clear slopes are listed." if context.has_many_groups else "",
        ],
        stub=2,
    )


def _slope(row: Row) -> str:
    """With the places that give the interval's width two digits, whatever the variable's unit."""
    decimals = max(0, 1 - math.floor(math.log10(100 * (row["high"] - row["low"]) / 2)))
    return phrases.percent_interval(row["slope"], row["low"], row["high"], decimals)
