"""The summary's table: the recommended estimates, with the published method's beside them."""

from collections.abc import Iterator
from functools import partial
from itertools import zip_longest

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import listed
from annuli.report.context import Context, Row, records
from annuli.report.document import Table, Text
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, curve_columns, derived, listing
from annuli.stages.phrases import LINF, K
from annuli.stages.supported import printable

GROWTH = "A year’s growth"


def recommended(context: Context) -> list[Row]:
    return list(map(printable, context.records("recommended")))


def at_size(context: Context, group: str) -> list[Row]:
    rows = context.records("growth_at_size")
    known = (row for row in rows if row["group"] == group and pd.notna(row["growth"]))
    return [row for row in known if allows(row, Use.MATRIX)]


def sources(context: Context) -> list[str]:
    return [name for name in ("recommended", "growth_at_size") if context.records(name)]


def size_mark(row: Row) -> str:
    return "*" if "extrapolated" in flags_of(row) else ""


def growth_note(context: Context) -> str:
    """Where growth at size is as read, is extrapolated, or is left out."""
    shown = [row for group in context.groups for row in at_size(context, group)]
    note = phrases.why_uncorrected(context, "growth there is")
    note += "* From just outside the sizes sampled. " if any(map(size_mark, shown)) else ""
    if unseen := [row for row in context.records("growth_at_size") if _is_unseen(row)]:
        sizes = listed(map(numbers.plain, sorted({row["size"] for row in unseen})))
        where = phrases.where(context, list(dict.fromkeys(row["group"] for row in unseen)))
        note += f"Sizes near which no increment starts are left out {where}: {sizes}. "
    return note


def _is_unseen(row: Row) -> bool:
    return pd.notna(row["growth"]) and "not_sampled" in flags_of(row)


def table(context: Context, is_compared: bool = True) -> Table:
    fits = recommended(context)
    published = [supported.published(context, fit["group"]) or {} for fit in fits]
    if not (is_compared and any(published)) or all(str(fit["method"]) == "mixed" for fit in fits):
        published = []
    has_curves = any(pd.notna(fit["K"]) for fit in fits)
    growth = list(_growth(context, with_intervals=not has_curves))
    caption: Text = [
        ["Growth coefficient ", K, f" (per year) and asymptotic {context.measure} ", LINF],
        f" ({context.unit}), with 95% intervals",
        f", and a year’s growth at size ({context.unit})." if growth else ".",
    ]
    if growth and not has_curves:
        caption = f"A year’s growth at size ({context.unit}), with 95% intervals."
    notes = [phrases.typical_note(context, [*fits, *published]), growth_note(context)]
    notes += [_unpublished_note(context)] if is_compared else []
    return listing(
        context,
        [*sources(context), "growth_parameters"] if published else sources(context),
        "summary",
        caption,
        [
            GROUP,
            *(curve_columns(context, "Recommended") if has_curves or not growth else ()),
            *growth,
            *(_published(context) if published else ()),
        ],
        rows=fits,
        note=[note for note in notes if note],
    )


def _growth(context: Context, with_intervals: bool) -> Iterator[Column]:
    """The sizes head the columns if the groups share them, and else stand in each cell."""
    shown = [rows for group in context.groups if (rows := at_size(context, group))]
    sizes = sorted({row["size"] for rows in shown for row in rows})
    are_shared = bool(context.settings.sizes) or all(len(rows) == len(sizes) for rows in shown)

    def cell(by_name: dict[str, Row], fit: Row) -> str:
        if (row := by_name.get(fit["group"])) is None:
            return numbers.MISSING
        decimals = phrases.size_decimals(context)
        growth = numbers.fixed(row["growth"], decimals) + size_mark(row)
        if with_intervals:
            growth += f" ({numbers.interval(row['low'], row['high'], decimals)})"
        return growth if are_shared else f"{growth} from {numbers.plain(row['size'])}"

    by_size = ([row for rows in shown for row in rows if row["size"] == size] for size in sizes)
    for column in by_size if are_shared else zip_longest(*shown):
        found = list(filter(None, column))
        heading = f"from {numbers.plain(found[0]['size'])}" if are_shared else ""
        yield derived(heading, partial(cell, {row["group"]: row for row in found}), under=GROWTH)


def _unpublished_note(context: Context) -> str | None:
    groups = [
        fit["group"]
        for fit in records(context.rows("growth_parameters", method="mixed"))
        if supported.has_curve(context, fit["group"])
        and not supported.published(context, fit["group"])
    ]
    where = phrases.where(context, groups, negated=True)
    return f"The published method gives no sound estimates to compare {where}." if groups else None


def _published(context: Context) -> Iterator[Column]:
    def cell(name: str, decimals: int, best: Row) -> str:
        fit = supported.published(context, best["group"]) or {}
        return numbers.fixed(fit.get(name), decimals) + phrases.typical_mark(fit)

    for _, name, decimals in phrases.curve_parameters(context):
        yield Column(name, cell=partial(cell, name, decimals), under="Published method")
