"""Words and number formats that the sections share."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import TABLES
from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.wording import capitalised, listed
from annuli.models.thresholds import FEW_STATIONS
from annuli.report.context import MOST_GROUPS, Context
from annuli.report.context import Row as Row
from annuli.report.context import records as records
from annuli.report.document import Code, Column, Math, Text
from annuli.report.supported import is_typical, printable

K, LINF = Math("K"), Math(r"L_\infty")


def fit_of(context: Context, group: str, method: str) -> Row | None:
    """A group's fit by a method, if it has a K that may be printed."""
    fits = context.records("growth_parameters")
    fit = next((own for own in fits if (own["group"], own["method"]) == (group, method)), None)
    return shown if fit and pd.notna((shown := printable(fit))["K"]) else None


def has_curve(context: Context, group: str) -> bool:
    """Whether a K and L∞ are recommended. If not, the report's body prints no others."""
    fits = context.records("recommended")
    return any(fit["group"] == group and allows(fit, Use.CURVE) for fit in fits)


def published(context: Context, group: str) -> Row | None:
    """The published method's fit, where it may stand beside the recommended one."""
    return fit_of(context, group, "mixed") if has_curve(context, group) else None


def sound_joint_fits(context: Context) -> list[Row]:
    """Those that describe their rings, though they may not bound L∞."""
    fits = (fit for fit in context.records("joint_fits") if pd.notna(fit["reading_sd"]))
    return [fit for fit in fits if allows(fit, Use.MATRIX) and "poor_fit" not in flags_of(fit)]


def typical_mark(fit: Row) -> str:
    return "†" if pd.notna(fit.get("K")) and is_typical(fit) else ""


def typical_note(context: Context, fits: Iterable[Row]) -> str | None:
    note = f"† Of the typical {context.specimen}, since the means are unreliable. "
    return note if any(map(typical_mark, fits)) else None


def with_interval(fit: Row, name: str, decimals: int) -> str:
    """Such as "0.43 (0.41 to 0.45)"."""
    low, high = fit[f"{name}_low"], fit[f"{name}_high"]
    ends = numbers.interval(low, high, decimals)
    if pd.notna(low) and pd.isna(high):
        ends = f"{numbers.fixed(low, decimals)} or more"
    value = numbers.fixed(fit[name], decimals)
    return value if ends == numbers.MISSING else f"{value} ({ends})"


def curve_parameters(context: Context) -> list[tuple[Math, str, int]]:
    """The symbol, column and decimals of K and of L∞."""
    return [(K, "K", 3), (LINF, "Linf", size_decimals(context))]


def curve_columns(context: Context, fits: Sequence[Row], group: str = "") -> list[Column]:
    """K and L∞, with their intervals."""
    return [
        Column(
            symbol,
            [with_interval(own, name, places) + typical_mark(own) for own in fits],
            "r",
            group,
        )
        for symbol, name, places in curve_parameters(context)
    ]


def difference_columns(context: Context, rows: Sequence[Row], prefix: str = "") -> list[Column]:
    """Differences in K and L∞, with their intervals."""

    def cell(row: Row, name: str, places: int) -> str:
        ends = numbers.interval(row[f"{name}_low"], row[f"{name}_high"], places)
        value = numbers.fixed(row[f"{name}_difference"], places, signed=True)
        return value if ends == numbers.MISSING else f"{value} ({ends})"

    return [
        Column(symbol, [cell(row, prefix + name, places) for row in rows])
        for symbol, name, places in curve_parameters(context)
    ]


def size_decimals(context: Context) -> int:
    """Places that give the analysis's sizes about four digits."""
    largest = context.table("matrix_summary").get("plus_group", pd.Series([100])).max()
    return max(0, 3 - math.floor(math.log10(largest)))


def size(context: Context, value: Any, *, signed: bool = False) -> str:
    return numbers.fixed(value, size_decimals(context), signed=signed)


def with_unit(context: Context, value: Any) -> str:
    return f"{size(context, value)}\u00a0{context.unit}"


def rate(value: Any, *, signed: bool = False) -> str:
    return numbers.fixed(value, 3, signed=signed)


def error(value: Any) -> str:
    """A standard error or spread, for which two digits are enough."""
    return numbers.significant(value, 2)


def span(fractions: Iterable[float], *, signed: bool = False) -> str:
    """The range of some fractions, as "12% to 15%"."""
    return numbers.span(fractions, partial(numbers.percent, signed=signed))


def status(name: Any) -> str:
    return name.replace("_", " ") if isinstance(name, str) else numbers.MISSING


def method_name(method: str) -> str:
    return capitalised(status(method))


def group_list(context: Context, groups: Iterable[str]) -> str:
    """Groups by their labels, with semicolons if a label holds a comma."""
    labels = list(dict.fromkeys(map(context.label, groups)))
    return "; ".join(labels) if len(labels) <= 8 and "," in "".join(labels) else listed(labels)


def where(context: Context, groups: Collection[str], *, negated: bool = False) -> str:
    if list(groups) == context.groups == ["all"]:
        return "in this sample"
    if len(groups) == len(context.groups) > 1:
        return "in any group" if negated else "in every group"
    if len(groups) > MOST_GROUPS:
        return f"in {len(groups)} of the {len(context.groups)} groups"
    return f"in {group_list(context, groups)}"


def sampling_units(context: Context) -> str:
    return "stations" if context.table("samples")["n_stations"].any() else context.specimens


def few_units(context: Context) -> str:
    return f"with under {FEW_STATIONS} {sampling_units(context)}, the intervals are too narrow"


def once(names: Sequence[str]) -> list[str]:
    """A table's first column, with each name only on the first of its rows."""
    return [name if i == 0 or name != names[i - 1] else "" for i, name in enumerate(names)]


def group_column(context: Context, rows: Sequence[Row]) -> Column:
    return Column("Group", once([context.label(row["group"]) for row in rows]), "l")


def status_column(rows: Sequence[Row]) -> Column | None:
    """None if all is well."""
    statuses = [status(row["status"]) for row in rows]
    return None if set(statuses) == {OK} else Column("Status", statuses, "l")


def by_group(
    context: Context, rows: Sequence[Row], cells: Iterable[Sequence[Text]]
) -> list[list[Text]]:
    """Table rows, led by the label of each row's group."""
    names = once([context.label(row["group"]) for row in rows])
    return [[name, *own] for name, own in zip(names, cells, strict=True)]


def table_file(name: str) -> Code:
    return Code(f"{TABLES}/{name}.csv")


def more_rows(total: int, shown: int, name: str) -> Text:
    """The note under a table that was cut short."""
    return (
        [f"The first {shown} of {numbers.count(total)}; all are in ", table_file(name), "."]
        if total > shown
        else None
    )


def model_name(context: Context, row: Row) -> Text:
    """A model's covariates, each with the parameters that it changes."""
    if not isinstance(row["intercept_terms"], str):
        return numbers.MISSING
    known = list(context.table("covariates")["covariate"].unique())
    in_slope = _terms(row["slope_terms"], known)
    parts: list[Text] = []
    for name in _terms(row["intercept_terms"], known):
        parts += [", " if parts else "", context.label(name), " (", LINF]
        parts += [", ", K, ")"] if name in in_slope else [")"]
    return parts or "None"


def _terms(joined: str, known: Sequence[str]) -> list[str]:
    """Split at the + between names, where a name may hold a + of its own."""
    rest, found = f"{joined}+", []
    for name in known:
        if rest.startswith(f"{name}+"):
            found.append(name)
            rest = rest[len(name) + 1 :]
    return found


def start_size(context: Context) -> str:
    return f"{numbers.plain(context.table('curve_span')['start_size'].iloc[0])}\u00a0{context.unit}"


def band_note(context: Context) -> str:
    has_bands = context.table("growth_curves")["low"].notna().any()
    return " Bands are 95% intervals." if has_bands else ""
