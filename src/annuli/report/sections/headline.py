"""The summary's table: the recommended estimates, with the published method's beside them."""

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable


def recommended(context: Context) -> list[Row]:
    return list(map(printable, context.records("recommended")))


def at_size(context: Context, group: str) -> list[Row]:
    rows = context.records("growth_at_size")
    own = (row for row in rows if row["group"] == group and pd.notna(row["growth"]))
    return [row for row in own if allows(row, Use.MATRIX)]


def sources(context: Context) -> list[str]:
    return ["recommended", *["growth_at_size"] * bool(context.records("growth_at_size"))]


def table(context: Context) -> Table:
    fits = recommended(context)
    published = [phrases.fit_of(context, fit["group"], "mixed") or {} for fit in fits]
    is_compared = any(published) and any(fit["method"] != "mixed" for fit in fits)
    growth = [at_size(context, fit["group"]) for fit in fits]
    sizes = {tuple(row["size"] for row in rows) for rows in growth if rows}
    count = max(map(len, growth))
    decimals = phrases.size_decimals(context)

    def cells(fit: Row, rows: list[Row], other: Row) -> list[Text]:
        grown = [
            phrases.size(context, row["growth"])
            + f" from {numbers.plain(row['size'])}" * (len(sizes) > 1)
            for row in rows
        ]
        mark = phrases.typical_mark(other)
        beside = [
            phrases.rate(other.get("K")) + mark,
            phrases.size(context, other.get("Linf")) + mark,
        ]
        return [
            context.label(fit["group"]),
            phrases.with_interval(fit, "K", 3) + phrases.typical_mark(fit),
            phrases.with_interval(fit, "Linf", decimals) + phrases.typical_mark(fit),
            *grown,
            *[numbers.MISSING] * (count - len(rows)),
            *beside * is_compared,
        ]

    starts = [numbers.plain(size) for size in next(iter(sizes), ())]
    starts = [f"{size} {context.unit}" for size in starts] if len(sizes) == 1 else [""] * count
    grows = "A year’s growth" + " from" * (len(sizes) == 1)
    return Table(
        "summary",
        [
            ["Growth coefficient ", K, f" (per year) and asymptotic {context.measure} ", LINF],
            f" ({context.unit}), with 95% intervals",
            f", and a year’s growth at size ({context.unit})." if count else ".",
        ],
        ["Group", K, LINF, *starts, *[K, LINF] * is_compared],
        list(map(cells, fits, growth, published)),
        groups=[
            "",
            *["Recommended"] * 2,
            *[grows] * count,
            *["Published method"] * 2 * is_compared,
        ],
        note=phrases.typical_note(context, [*fits, *published * is_compared]),
        source=[*sources(context), *["growth_parameters"] * is_compared],
    )
