"""A table of the report, from the declared columns of a result table.

    listing(
        context,
        "growth_at_size",
        "growth-at-size",
        "A year's growth.",
        [GROUP, "size", "growth", Column("n", "Increments nearby")],
    )

A column's declared name gives its heading, its type its alignment, and its type and unit its
rounding. A `Column` overrides those, and `derived` makes a column from several.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from annuli.core import numbers
from annuli.core.statuses import OK
from annuli.core.table_spec import LENGTH, PER_YEAR, TableSpec
from annuli.core.wording import capitalised
from annuli.report.context import Context, Row
from annuli.report.document import Math, Table, Text
from annuli.stages import phrases
from annuli.stages.catalogue import table_specs
from annuli.stages.phrases import LINF, K

Format = Callable[[Any], Text]

# Of the columns that several tables have. Any other is headed by its name.
_HEADINGS: dict[str, Text] = {
    "K": K,
    "Linf": LINF,
    "t0": Math("t_0"),
    "se_K": "SE",
    "se_Linf": "SE",
    "sd_K": ["SD ", K],
    "sd_Linf": ["SD ", LINF],
    "cor_K_Linf": "Correlation",
    "n": "n",
    "n_increments": "Increments",
    "n_years": "Years",
    "n_parameters": "Parameters",
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "delta_aic": "ΔAIC",
    "chi_square": Math(r"\chi^2"),
    "df": "df",
    "p_value": Math("p"),
    "lowest_bin": "First bin",
    "n_bins": "Bins",
}
_ALIGNMENTS = {"string": "l", "boolean": "c", "integer": "r", "number": "r"}
_PAIRED = ("first", "second", "larger")
_NOT_AMOUNTS = re.compile(r"(^|_)(year|row|ring|bin|plus_group)$")


@dataclass(frozen=True)
class Column:
    """What is left empty comes from the declaration of the column called `name`."""

    name: str = ""
    heading: Text = None
    form: Format | None = None  # From the value to its text.
    cell: Callable[[Row], Text] | None = None  # Or from the whole row.
    align: str = ""
    under: Text = ""  # Neighbours that are under the same words share them as a heading.
    with_unit: bool = False
    is_marked: bool = False  # With a dagger, where the value is the typical animal's.
    once: bool = False  # Only on the first of the rows that repeat it.
    hidden_if_all: str | None = None


GROUP = Column("group", once=True)
STATUS_IF_ANY = Column("status", hidden_if_all=OK)


def listing(
    context: Context,
    source: str | Sequence[str],
    label: str,
    caption: Text,
    columns: Iterable[str | Column | None],
    *,
    rows: Iterable[Row] | None = None,
    most: int | None = None,
    bold: Callable[[Row], Any] | None = None,
    note: Text = None,
    stub: int = 1,
) -> Table:
    """The first `most` of `rows`, which by default are all those of the first table in `source`."""
    specs = [_specs()[name] for name in ([source] if isinstance(source, str) else source)]
    name = specs[0].name
    every = context.records(name) if rows is None else list(rows)
    shown = every[:most]
    filled = []
    outer: list[tuple[Text, ...]] = [()] * len(shown)
    for given in filter(None, columns):
        column = _completed(context, specs, given)
        cells = _cells(column, shown)
        if column.once:
            # A year is given again under each new group.
            outer = [(*before, cell) for before, cell in zip(outer, cells, strict=True)]
            cells = ["" if i and outer[i] == outer[i - 1] else cell for i, cell in enumerate(cells)]
        if column.hidden_if_all is None or any(cell != column.hidden_if_all for cell in cells):
            filled.append((column, cells))
    groups = [column.under for column, _ in filled]
    if more := phrases.more_rows(len(every), len(shown), name):
        note = [note, " " if note else None, more]
    return Table(
        label,
        caption,
        [column.heading for column, _ in filled],
        [list(row) for row in zip(*(cells for _, cells in filled), strict=True)],
        align="".join(column.align for column, _ in filled),
        note=note,
        emphasised=[index for index, row in enumerate(shown) if bold and bold(row)],
        groups=groups if any(groups) else (),
        stub=stub,
        source=source,
    )


def derived(
    heading: Text, cell: Callable[[Row], Text], align: str = "r", under: Text = ""
) -> Column:
    return Column(heading=heading, cell=cell, align=align, under=under)


def interval_column(decimals: int, name: str = "", heading: Text = None) -> Column:
    """The ends of the interval of the column `name`, or else `low` and `high`."""
    low, high = (f"{name}_low", f"{name}_high") if name else ("low", "high")
    return Column(
        name,
        heading or (None if name else "95% interval"),
        cell=lambda row: numbers.interval(row[low], row[high], decimals),
        align="r",
    )


def with_error(name: str, heading: Text = None, **options: Any) -> Column:
    """A value, with its standard error in brackets."""
    return Column(name, heading, cell=partial(phrases.with_error, name=name), **options)


def curve_columns(context: Context, under: str = "") -> list[Column]:
    """K and L∞, with their intervals."""
    return [
        Column(
            name,
            cell=partial(phrases.with_interval, name=name, decimals=decimals),
            under=under,
            is_marked=True,
        )
        for _, name, decimals in phrases.curve_parameters(context)
    ]


def difference_columns(context: Context, prefix: str = "") -> list[Column]:
    """Differences in K and L∞, with their intervals."""

    def cell(name: str, decimals: int, row: Row) -> str:
        ends = numbers.interval(row[f"{name}_low"], row[f"{name}_high"], decimals)
        value = numbers.fixed(row[f"{name}_difference"], decimals, signed=True)
        return value if ends == numbers.MISSING else f"{value} ({ends})"

    return [
        derived(symbol, partial(cell, prefix + name, decimals))
        for symbol, name, decimals in phrases.curve_parameters(context)
    ]


def pair_column(context: Context, heading: str) -> Column:
    """Two groups, or two periods of one `group`."""

    def cell(row: Row) -> str:
        name = context.term if "group" in row else context.label
        return f"{name(row['first'])} − {name(row['second'])}"

    return derived(heading, cell, "l")


def format_of(context: Context, spec: TableSpec, name: str) -> Callable[[Any], str]:
    """How the report rounds or words a column's values, in tables and in the author's text."""
    declared, of_rings = spec.column(name), "data" not in spec.names
    if declared.type == "string":
        if name in ("covariate", "period", "area", "variable"):
            return context.term
        if name in ("group", "data", *_PAIRED):
            return context.term if name in _PAIRED and "period" in spec.name else context.label
        return phrases.status if name in ("method", "curve") or name.endswith("status") else str
    if declared.type == "boolean":
        return lambda value: "yes" if value else "no"
    if _NOT_AMOUNTS.search(name) and not name.startswith("sd_"):
        return numbers.plain
    if declared.type == "integer" or (of_rings and name in ("aic", "bic")):
        return numbers.count
    if name.endswith("p_value"):
        return numbers.p_value
    if "se" in name.split("_"):
        return phrases.error
    if name.startswith("cor_"):
        return numbers.fixed
    if of_rings and declared.unit == LENGTH:
        return to_places(phrases.size_decimals(context))
    return phrases.rate if of_rings and declared.unit == PER_YEAR else numbers.significant


def to_places(decimals: int, *, signed: bool = False) -> Callable[[Any], str]:
    return partial(numbers.fixed, decimals=decimals, signed=signed)


def in_percent(decimals: int, *, signed: bool = False) -> Callable[[Any], str]:
    return partial(numbers.percent, decimals=decimals, signed=signed)


@cache
def _specs() -> dict[str, TableSpec]:
    return table_specs()


def _completed(context: Context, specs: Sequence[TableSpec], given: str | Column) -> Column:
    column = Column(given) if isinstance(given, str) else given
    if not (name := column.name):
        return column
    spec = next((spec for spec in specs if name in spec.names), specs[0])
    declared = spec.column(name)
    heading = column.heading or _HEADINGS.get(name) or capitalised(name.replace("_", " "))
    return replace(
        column,
        heading=[heading, f" ({declared.unit_in(context.unit)})"] if column.with_unit else heading,
        form=column.form or format_of(context, spec, name),
        align=column.align or _ALIGNMENTS[declared.type],
    )


def _cells(column: Column, rows: Sequence[Row]) -> list[Text]:
    def cell(row: Row) -> Any:
        text = column.cell(row) if column.cell else (column.form or str)(row[column.name])
        return f"{text}{phrases.typical_mark(row)}" if column.is_marked else text

    return list(map(cell, rows))
