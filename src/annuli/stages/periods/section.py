"""Growth in each of the periods that the config names."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import MATRICES
from annuli.core.statuses import Use, allows
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Code, Column, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K
from annuli.report.supported import printable
from annuli.stages.years.section import remedies, with_interval

_TITLE = "Growth by period"
_MOST_ROWS = 12


def section(context: Context) -> Section:
    table = context.table("period_parameters")
    if table.empty:
        return Section(_TITLE)
    if not table["n_increments"].any():
        return Section(
            _TITLE, Paragraph("No period has any growth."), remedies(context, table, "period")
        )
    verdicts = [*findings(context), *_clear_differences(context)]
    return Section(
        _TITLE,
        Paragraph(
            ["The joint model gives each period its own level of growth and its own ", LINF],
            ". A period holds few years, and others might have been better or poorer, so "
            "intervals allow for the differences among years as well as for sampling. ",
            [[sentence, " "] for sentence in verdicts],
            "Each period’s corrected and empirical matrices are in ",
            Code(f"{MATRICES}/periods/"),
            ".",
        ),
        _estimates(context, table[table["n_increments"] > 0]),
        _contrasts(context),
        remedies(context, table, "period"),
    )


def findings(context: Context) -> list[Text]:
    """Only of growth at the same size: it needs no curve, and one test a group is enough."""
    table = context.table("period_parameters")
    if len(table) and not table["n_increments"].any():
        return [f"There are no estimates by period. {table['remedy'].iloc[0]}"]
    judged = _judged(context, "effect", Use.VERDICT)
    if judged.empty:
        return []
    clear = judged[_is_clear(judged, "effect")]
    groups = list((clear if len(clear) else judged)["group"].unique())
    verb = "differs" if len(clear) else "does not differ"
    is_named = len(context.groups) > (1 if len(clear) else len(groups))
    where = f" {phrases.where(context, groups)}" if is_named else ""
    return [f"Growth at the same size {verb} clearly between periods{where}."]


def _clear_differences(context: Context) -> Iterator[Text]:
    for symbol, name, _ in phrases.curve_parameters(context):
        judged = _judged(context, name, Use.VERDICT | Use.CURVE)
        if len(judged) and len(clear := judged[_is_clear(judged, name)]):
            where = phrases.where(context, list(clear["group"].unique()))
            yield [symbol, f" differs clearly between periods {where}."]


def _judged(context: Context, name: str, use: Use) -> pd.DataFrame:
    rows = context.records("period_contrasts")
    return pd.DataFrame([row for row in rows if allows(row, use) and pd.notna(row[f"{name}_low"])])


def _is_clear(contrasts: pd.DataFrame, name: str) -> pd.Series:
    return (contrasts[f"{name}_low"] > 0) | (contrasts[f"{name}_high"] < 0)


def _estimates(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        return Paragraph("The estimates are in ", phrases.table_file("period_parameters"), ".")
    rows = list(map(printable, phrases.records(table)))
    years = (numbers.span([row["first_year"], row["last_year"]], numbers.plain) for row in rows)
    return Table.of(
        "period-parameters",
        [K, " (per year) and ", LINF, f" ({context.unit}) by period, with 95% intervals."],
        phrases.group_column(context, rows),
        Column("Period", [context.label(row["period"]) for row in rows], "l"),
        Column("Years", years, "l"),
        Column("Increments", [numbers.count(row["n_increments"]) for row in rows]),
        *phrases.curve_columns(context, rows),
        stub=2,
        source="period_parameters",
    )


def _contrasts(context: Context) -> Blocks:
    # An interval that excludes zero is a verdict too.
    table = _judged(context, "effect", Use.VERDICT)
    if context.has_many_groups and len(table):
        table = table[_is_clear(table, "effect") | _is_clear(table, "K") | _is_clear(table, "Linf")]
    most = _MOST_ROWS if context.has_many_groups else 3 * _MOST_ROWS
    if not (rows := list(map(printable, phrases.records(table[:most])))):
        return None
    pairs = (f"{context.label(row['first'])} − {context.label(row['second'])}" for row in rows)
    growth = (
        with_interval(row["effect_difference"], row["effect_low"], row["effect_high"], 0)
        for row in rows
    )
    return [
        Paragraph(
            [Ref("period-contrasts"), " compares the periods"],
            " where they differ clearly" if context.has_many_groups else None,
            [". A change in ", K, " can offset one in ", LINF],
            ", so it also gives the difference in growth at the same size.",
        ),
        Table.of(
            "period-contrasts",
            [
                "Later periods less earlier ones, with 95% intervals. ",
                [K, " is per year, and ", LINF, f" in {context.unit}."],
            ],
            phrases.group_column(context, rows),
            Column("Periods", pairs, "l"),
            *phrases.difference_columns(context, rows),
            Column("Growth (%)", growth),
            note=[
                "Growth is in percent of the usual increment. ",
                phrases.more_rows(len(table), most, "period_contrasts"),
            ],
            stub=2,
            source="period_contrasts",
        ),
    ]


""""""


def contribution(context: Context) -> Contribution:

    parts = [Part("periods", "results", section(context))]
    return Contribution(parts, changed=findings(context))
