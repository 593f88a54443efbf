"""Growth in each of the periods that the config names."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import MATRICES
from annuli.core.statuses import Use, allows
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Section, Text
from annuli.stages import phrases
from annuli.stages.listing import (
    GROUP,
    curve_columns,
    derived,
    difference_columns,
    listing,
    pair_column,
)
from annuli.stages.phrases import LINF, MOST_ROWS, K
from annuli.stages.prose import Prose
from annuli.stages.supported import printable

_PROSE = Prose(__file__)
_TITLE = "Growth by period"


def contribution(context: Context) -> Contribution:
    parts = [Part("periods", "results", _section(context))]
    return Contribution(parts, changed=findings(context))


def _section(context: Context) -> Section:
    table = context.table("period_parameters")
    if table.empty:
        return Section(_TITLE)
    if not table["n_increments"].any():
        return Section(
            _TITLE,
            _PROSE(context, "no_growth"),
            phrases.remedies(context, table, "period"),
        )
    verdicts = [*findings(context), *_clear_differences(context)]
    return Section(
        _TITLE,
        _PROSE(
            context,
            "periods",
            verdicts=[[sentence, " "] for sentence in verdicts],
            folder=MATRICES,
            uncorrected=phrases.why_uncorrected(context, "the “corrected” one is of growth"),
        ),
        _estimates(context, table[table["n_increments"] > 0]),
        _contrasts(context),
        phrases.remedies(context, table, "period"),
    )


def _clear_differences(context: Context) -> Iterator[Text]:
    for symbol, name, _ in phrases.curve_parameters(context):
        judged = _judged(context, name, Use.VERDICT | Use.CURVE)
        if len(judged) and len(clear := judged[_is_clear(judged, name)]):
            yield _PROSE.words(context, "differs", symbol=symbol, groups=clear["group"].unique())


def _judged(context: Context, name: str, use: Use) -> pd.DataFrame:
    rows = context.records("period_contrasts")
    return pd.DataFrame([row for row in rows if allows(row, use) and pd.notna(row[f"{name}_low"])])


def _is_clear(contrasts: pd.DataFrame, name: str) -> pd.Series:
    return (contrasts[f"{name}_low"] > 0) | (contrasts[f"{name}_high"] < 0)


def _estimates(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        return _PROSE(context, "estimates_elsewhere")

    def years(row: Row) -> str:
        return numbers.span([row["first_year"], row["last_year"]], numbers.plain)

    return listing(
        context,
        "period_parameters",
        "period-parameters",
        [phrases.curve_units(context), " by period, with 95% intervals."],
        [
            GROUP,
            "period",
            derived("Years", years, "l"),
            "n_increments",
            *curve_columns(context),
        ],
        rows=map(printable, records(table)),
        stub=2,
    )


def _contrasts(context: Context) -> Blocks:
    # An interval that excludes zero is a verdict too.
    table = _judged(context, "effect", Use.VERDICT)
    if context.has_many_groups and len(table):
        table = table[_is_clear(table, "effect") | _is_clear(table, "K") | _is_clear(table, "Linf")]
    if table.empty:
        return None

    def growth(row: Row) -> str:
        ends = row["effect_low"], row["effect_high"]
        return phrases.percent_interval(row["effect_difference"], *ends, 0)

    return [
        _PROSE(context, "contrasts"),
        listing(
            context,
            "period_contrasts",
            "period-contrasts",
            [
                "Later periods less earlier ones, with 95% intervals. ",
                [K, " is per year, and ", LINF, f" in {context.unit}."],
            ],
            [
                GROUP,
                pair_column(context, "Periods"),
                *difference_columns(context),
                derived("Growth (%)", growth),
            ],
            rows=map(printable, records(table)),
            most=MOST_ROWS if context.has_many_groups else 3 * MOST_ROWS,
            note="Growth is in percent of the usual increment.",
            stub=2,
        ),
    ]


def findings(context: Context) -> list[Text]:
    """Only of growth at the same size: it needs no curve, and one test a group is enough."""
    table = context.table("period_parameters")
    if len(table) and not table["n_increments"].any():
        return [
            _PROSE.words(context, "no_estimates", remedy=phrases.remedy(table["remedy"].iloc[0]))
        ]
    judged = _judged(context, "effect", Use.VERDICT)
    if judged.empty:
        return []
    clear = judged[_is_clear(judged, "effect")]
    groups = list((clear if len(clear) else judged)["group"].unique())
    is_named = len(context.groups) > (1 if len(clear) else len(groups))
    return [_PROSE.words(context, "finding", is_clear=len(clear), groups=groups, is_named=is_named)]
