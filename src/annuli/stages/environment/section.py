"""Yearly growth against the environment."""

import math

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Paragraph, Section, Table, Text, detail
from annuli.stages.years.section import remedies, with_interval

_TITLE = "Growth and the environment"
_MOST_ROWS = 12
_MOST_NAMED = 2
_CLEAR = {"positive": "faster", "negative": "slower"}


def section(context: Context) -> Section:
    table = context.table("environment_effects")
    if table.empty:
        return Section(_TITLE)
    fitted = table.dropna(subset="slope")
    if fitted.empty:
        return Section(
            _TITLE, Paragraph("No slope could be fitted."), remedies(context, table, "variable")
        )
    return Section(
        _TITLE,
        Paragraph(
            "Each year's growth at the same size is regressed on each variable by itself",
            context.see("environment"),
            ". Any two series that drift are correlated, so a trend in the years is fitted too, "
            "and the slope rests on departures from it. The sample size is the number of years. ",
            findings(context),
            " A slope does not show a cause",
            f", and of {len(fitted)} slopes, one in twenty can seem clear by chance"
            if len(fitted) > 1
            else "",
            ".",
        ),
        _slopes(context, fitted),
        remedies(context, table, "variable"),
        detail(
            context.figures(
                "environment",
                "Each year's growth at the same size, less any trend, against the environment.",
                "A point for each year, with a fitted line.",
                source=("environment_years", "environment_effects"),
            )
        ),
    )


def findings(context: Context) -> list[Text]:
    table = context.table("environment_effects")
    if table.empty:
        return []
    if (fitted := table.dropna(subset="slope")).empty:
        return [f"Growth could not be related to the environment. {table['remedy'].iloc[0]}"]
    clear = fitted[fitted["verdict"].isin(_CLEAR)]
    if clear.empty:
        variables = listed(map(context.label, fitted["variable"]), 4)
        return [f"Yearly growth has no clear relation to {variables}."]
    links = [
        f"{numbers.span(100 * own['slope'].abs(), _two_digits)}% "
        f"{_CLEAR[str(verdict)]} for each {_unit(context, str(variable))}"
        + (f" {phrases.where(context, list(own['group']))}" if len(context.groups) > 1 else "")
        for (variable, verdict), own in clear.groupby(["variable", "verdict"], sort=False)
    ]
    more = "; other slopes are clear too" if len(links) > _MOST_NAMED else ""
    return [f"Growth was {', and '.join(links[:_MOST_NAMED])}{more}."]


def _unit(context: Context, variable: str) -> str:
    return f"{context.settings.units.get(variable, 'unit')} of {context.label(variable)}"


def _two_digits(value: float) -> str:
    return numbers.significant(value, 2)


def _slopes(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        table = table[table["verdict"].isin(_CLEAR)]
    most = _MOST_ROWS if context.has_many_groups else 3 * _MOST_ROWS
    if not (rows := phrases.records(table[:most])):
        return Paragraph("The slopes are in ", phrases.table_file("environment_effects"), ".")
    cells = (
        [
            context.label(row["variable"]),
            numbers.count(row["n_years"]),
            with_interval(row["slope"], row["low"], row["high"], _decimals(row)),
            numbers.fixed(row["correlation"]),
            phrases.status(row["verdict"]),
        ]
        for row in rows
    )
    return Table(
        "environment-effects",
        "The change in growth for each unit of a variable, with its 95% interval.",
        ["Group", "Variable", "Years", "Slope (%)", "Correlation", "Verdict"],
        phrases.by_group(context, rows, cells),
        align="llrrrl",
        note=[
            "The correlation is the plain one, which a shared trend inflates. ",
            "Only clear slopes are listed. " if context.has_many_groups else "",
            phrases.more_rows(len(table), most, "environment_effects"),
        ],
        stub=2,
        source="environment_effects",
    )


def _decimals(row: phrases.Row) -> int:
    """Places that give the interval's width two digits, whatever the variable's unit."""
    return max(0, 1 - math.floor(math.log10(100 * (row["high"] - row["low"]) / 2)))


""""""


def contribution(context: Context) -> Contribution:

    parts = [Part("environment", "results", section(context))]
    return Contribution(parts, changed=findings(context))
