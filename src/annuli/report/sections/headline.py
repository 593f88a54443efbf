"""The summary's table: the recommended estimates, with the published method's beside them."""

from collections.abc import Iterator
from itertools import zip_longest

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Column, Table
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable


def recommended(context: Context) -> list[Row]:
    return list(map(printable, context.records("recommended")))


def at_size(context: Context, group: str) -> list[Row]:
    rows = context.records("growth_at_size")
    own = (row for row in rows if row["group"] == group and pd.notna(row["growth"]))
    return [row for row in own if allows(row, Use.MATRIX)]


def sources(context: Context) -> list[str]:
    return [name for name in ("recommended", "growth_at_size") if context.records(name)]


def table(context: Context) -> Table:
    fits = recommended(context)
    published = [phrases.fit_of(context, fit["group"], "mixed") or {} for fit in fits]
    if not any(published) or all(fit["method"] == "mixed" for fit in fits):
        published = []
    growth = list(_growth(context, [at_size(context, fit["group"]) for fit in fits]))
    return Table.of(
        "summary",
        [
            ["Growth coefficient ", K, f" (per year) and asymptotic {context.measure} ", LINF],
            f" ({context.unit}), with 95% intervals",
            f", and a year’s growth at size ({context.unit})." if growth else ".",
        ],
        phrases.group_column(context, fits),
        *phrases.curve_columns(context, fits, "Recommended"),
        *growth,
        *_published(context, published),
        note=phrases.typical_note(context, [*fits, *published]),
        source=[*sources(context), "growth_parameters"] if published else sources(context),
    )


def _growth(context: Context, by_group: list[list[Row]]) -> Iterator[Column]:
    """The sizes head the columns if the groups share them, and else stand in each cell."""
    are_shared = len({tuple(row["size"] for row in rows) for rows in by_group if rows}) == 1

    def cell(row: Row | None) -> str:
        if row is None:
            return numbers.MISSING
        growth = phrases.size(context, row["growth"])
        return growth if are_shared else f"{growth} from {numbers.plain(row['size'])}"

    for rows in zip_longest(*by_group):
        size = numbers.plain(next(filter(None, rows))["size"])
        if are_shared:
            yield Column(f"{size} {context.unit}", map(cell, rows), group="A year’s growth from")
        else:
            yield Column("", map(cell, rows), group="A year’s growth")


def _published(context: Context, fits: list[Row]) -> Iterator[Column]:
    for symbol, name, decimals in phrases.curve_parameters(context) if fits else ():
        cells = [numbers.fixed(fit.get(name), decimals) + phrases.typical_mark(fit) for fit in fits]
        yield Column(symbol, cells, group="Published method")
