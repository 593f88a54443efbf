"""Growth in each of the periods that the config names."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import MATRICES
from annuli.core.statuses import Use, allows, flags_of
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Code, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.sections.trends import remedies, with_interval
from annuli.report.supported import printable

_TITLE = "Growth by period"
_MOST_ROWS = 12
_TYPICAL = "† Of the typical individual, since the approximation for the means is unreliable. "


def section(context: Context) -> Section:
    table = context.table("period_parameters")
    if table.empty:
        return Section(_TITLE)
    # The tables' own note explains an unreliable approximation.
    is_flagged = [
        not set(flags_of(row)) <= {"unreliable_approximation"} for row in phrases.records(table)
    ]
    flagged = table[is_flagged]
    if not table["n_increments"].any():
        return Section(
            _TITLE, Paragraph("No period has any growth."), remedies(context, flagged, "period")
        )
    verdicts = [
        *findings(context),
        *_verdict(context, "K", K, Use.VERDICT | Use.CURVE),
        *_verdict(context, "Linf", LINF, Use.VERDICT | Use.CURVE),
    ]
    return Section(
        _TITLE,
        Paragraph(
            "The mixed model is fitted to the increments that grew in each period, so one "
            f"{context.specimen} can count in several. A period holds few years, and others might "
            "have been better or poorer, so intervals allow for the differences among years as "
            "well as for sampling. ",
            [[sentence, " "] for sentence in verdicts],
            "Both growth matrices of each period are in ",
            Code(f"{MATRICES}/periods/"),
            ".",
        ),
        _estimates(context, table[table["n_increments"] > 0]),
        _contrasts(context),
        remedies(context, flagged, "period"),
    )


def findings(context: Context) -> list[Text]:
    """Only of growth at the same size: it needs no curve, and one test a group is enough."""
    table = context.table("period_parameters")
    if len(table) and not table["n_increments"].any():
        return [f"There are no estimates by period. {table['remedy'].iloc[0]}"]
    return list(_verdict(context, "effect", "Growth at the same size", Use.VERDICT))


def _verdict(context: Context, name: str, words: Text, use: Use) -> Iterator[Text]:
    table = context.table("period_contrasts")
    if table.empty:
        return
    judged = table[table.apply(allows, axis=1, use=use) & table[f"{name}_low"].notna()]
    clear = judged[_is_clear(judged, name)]
    groups = list(dict.fromkeys((clear if len(clear) else judged)["group"]))
    if groups:
        is_named = len(context.groups) > (1 if len(clear) else len(groups))
        verb = " differs clearly" if len(clear) else " does not differ clearly"
        yield [
            words,
            verb,
            " between periods",
            f" {phrases.where(context, groups)}" if is_named else "",
            ".",
        ]


def _is_clear(contrasts: pd.DataFrame, name: str) -> pd.Series:
    return (contrasts[f"{name}_low"] > 0) | (contrasts[f"{name}_high"] < 0)


def _cells(context: Context, row: Row, suffix: str = "") -> list[str]:
    """K and L∞, each with its interval."""
    cells = []
    for name, decimals in (("K", 3), ("Linf", phrases.size_decimals(context))):
        shown = partial(numbers.fixed, decimals=decimals, signed=bool(suffix))
        ends = numbers.interval(row[f"{name}_low"], row[f"{name}_high"], decimals)
        cells.append(shown(row[name + suffix]) + (f" ({ends})" if ends != numbers.MISSING else ""))
    return cells


def _estimates(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        return Paragraph("The estimates are in ", phrases.table_file("period_parameters"), ".")
    rows = list(map(printable, phrases.records(table)))
    cells = (
        [
            context.label(row["period"]) + phrases.typical_mark(row),
            numbers.span([row["first_year"], row["last_year"]], numbers.plain),
            numbers.count(row["n_increments"]),
            *_cells(context, row),
        ]
        for row in rows
    )
    return Table(
        "period-parameters",
        [K, " (per year) and ", LINF, f" ({context.unit}) by period, with 95% intervals."],
        ["Group", "Period", "Years", "Increments", K, LINF],
        phrases.by_group(context, rows, cells),
        align="lllrrr",
        note=phrases.typical_note(context, rows),
        stub=2,
        source="period_parameters",
    )


def _contrasts(context: Context) -> Blocks:
    table = context.table("period_contrasts")
    if context.has_many_groups and len(table):
        table = table[_is_clear(table, "effect") | _is_clear(table, "K") | _is_clear(table, "Linf")]
    most = _MOST_ROWS if context.has_many_groups else 3 * _MOST_ROWS
    if not (rows := list(map(printable, phrases.records(table[:most])))):
        return None
    cells = (
        [
            f"{context.label(row['first'])} − {context.label(row['second'])}"
            + ("†" if row["parameters"] == "typical" else ""),
            *_cells(context, row, suffix="_difference"),
            with_interval(row["effect_difference"], row["effect_low"], row["effect_high"], 0),
        ]
        for row in rows
    )
    return [
        Paragraph(
            Ref("period-contrasts"),
            " compares the periods"
            + (" where they differ clearly" if context.has_many_groups else ""),
            ". A change in ",
            K,
            " can offset one in ",
            LINF,
            ", so it also gives the difference in growth at the same size.",
        ),
        Table(
            "period-contrasts",
            "Later periods less earlier ones, with 95% intervals.",
            ["Group", "Periods", K, [LINF, f" ({context.unit})"], "Growth (%)"],
            phrases.by_group(context, rows, cells),
            align="llrrr",
            note=[
                _TYPICAL if any(row["parameters"] == "typical" for row in rows) else "",
                "Growth is in percent of the usual increment. ",
                phrases.more_rows(len(table), most, "period_contrasts"),
            ],
            stub=2,
            source="period_contrasts",
        ),
    ]
