"""Whether two groups grow alike."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.wording import capitalised, counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Column, Paragraph, Ref, Section, Strong, Table, Text, detail
from annuli.report.phrases import LINF, K, Row
from annuli.stages.contrasts.published import PARTING_GAP

_SIGNIFICANT = 0.05
_MOST_ON_FIRST_PAGE = 2
_DIFFERENCE = ("difference", "low", "high")
# By the prefix of their columns: each table's label, and what its differences rest on.
_BASES = {
    "long_run_": ("long-run-contrasts", "by the joint model, allowing for good and poor years"),
    "corrected_": ("corrected-contrasts", "by the joint model, in the years sampled"),
    "": ("contrasts", "by the published method"),
}


def section(context: Context) -> Section:
    rows = context.records("contrasts")
    if not rows:
        return Section("Contrasts")
    comparable = [row for row in rows if not _without_curves(context, row)]
    tables = {
        prefix: _table(context, prefix, own)
        for prefix in _BASES
        if (own := [row for row in comparable if _is_tested(row, prefix)])
    }
    used = {_basis(context, row) for row in rows}
    leading = [tables.pop(prefix) for prefix in _BASES if prefix in used]
    return Section(
        "Contrasts",
        Paragraph(
            [[_sentence(context, row), " "] for row in rows],
            [[Ref(table.label), " gives the differences. "] for table in leading[:1]],
        ),
        leading,
        detail(
            tables.values(),
            context.figures(
                "growth_contrasts",
                f"Growth from {phrases.start_size(context)} in each pair of groups, by the "
                f"recommended estimates.{phrases.band_note(context)}",
                "Pairs of growth curves.",
                source="growth_curves",
            ),
        ),
    )


def after_correction(context: Context) -> Section:
    said = [
        f"{capitalised(_pair(context, row))}: {phrases.status(row['after_correction'])}. "
        for row in context.records("contrasts")
        if _is_tested(row, "corrected_") and _is_tested(row, "")
    ]
    opening = (
        "Groups can differ in how they were read as well as in how they grew: fished ground may "
        "leave more shock marks. This is what becomes of the published method’s differences once "
        "that is allowed for. "
    )
    return Section("Contrasts after the correction", Paragraph(opening, said) if said else None)


def findings(context: Context) -> Iterator[Text]:
    rows = context.records("contrasts")
    if len(rows) > _MOST_ON_FIRST_PAGE:
        bases = [(row, _basis(context, row)) for row in rows]
        tested = [row[f"{prefix}p_value"] for row, prefix in bases if prefix is not None]
        count = sum(p < _SIGNIFICANT for p in tested)
        text = f"Growth differs in {count} of the {counted(len(tested), 'pair')} tested ("
        yield [Strong("Contrasts. "), text, Ref("section:contrasts"), ")."]
    elif rows:
        yield [Strong("Contrasts. "), [[_sentence(context, row), " "] for row in rows]]


def _is_tested(row: Row, prefix: str) -> bool:
    own = {"": row, "long_run_": row.get("long_run_status", OK), "corrected_": ()}[prefix]
    return pd.notna(row.get(f"{prefix}p_value")) and allows(own, Use.CURVE | Use.VERDICT)


def _without_curves(context: Context, row: Row) -> list[str]:
    return [own for own in (row["first"], row["second"]) if not phrases.has_curve(context, own)]


def _basis(context: Context, row: Row) -> str | None:
    """The prefix of the columns that the verdict rests on, if there can be one."""
    tested = (prefix for prefix in _BASES if _is_tested(row, prefix))
    return None if _without_curves(context, row) else next(tested, None)


def _sentence(context: Context, row: Row) -> Text:
    pair, prefix = _pair(context, row), _basis(context, row)
    if prefix is None:
        why: Text = f"its status is “{phrases.status(row['status'])}”"
        if lacking := _without_curves(context, row):
            why = [
                "no ",
                K,
                " and ",
                LINF,
                f" are recommended for {phrases.group_list(context, lacking)}",
            ]
        return [f"The difference between {pair} cannot be tested, since ", why, "."]
    p, gap = row[f"{prefix}p_value"], row[f"{prefix}Linf_difference"]
    when = " in the years sampled" if prefix != "long_run_" else ""
    caution = f" But {phrases.few_units(context)}." if "few_stations" in flags_of(row) else None
    if p >= _SIGNIFICANT:
        return [
            f"Growth does not differ significantly between {pair}{when} ({_p(p)}).",
            " It did in the years sampled, but good and poor years could explain that."
            if prefix == "long_run_" and row["corrected_p_value"] < _SIGNIFICANT
            else None,
        ]
    larger, sign = (row["first"], 1) if gap > 0 else (row["second"], -1)

    def clause(name: str, decimals: int, unit: str, words: tuple[str, str]) -> str:
        value, low, high = (sign * row[f"{prefix}{name}_{end}"] for end in _DIFFERENCE)
        if low * high <= 0:
            return " does not differ clearly"
        ends = numbers.interval(min(abs(low), abs(high)), max(abs(low), abs(high)), decimals)
        return f" is {numbers.fixed(abs(value), decimals)}{unit} {words[int(value > 0)]} ({ends})"

    size = clause(
        "Linf", phrases.size_decimals(context), f"\u00a0{context.unit}", ("smaller", "larger")
    )
    return [
        f"Growth differs between {pair}{when} ({_p(p)}). In “{context.label(larger)}”, ",
        [LINF, size, ", and ", K, clause("K", 3, "", ("lower", "higher")), ".", caution],
    ]


def _table(context: Context, prefix: str, rows: list[Row]) -> Table:
    (label, basis), is_published = _BASES[prefix], not prefix
    pairs = (f"{context.label(row['first'])} − {context.label(row['second'])}" for row in rows)
    parting = (phrases.size(context, row["parting_size"]) for row in rows)
    note = "p is from a Wald test of both differences at once."
    if is_published:
        note += (
            f" Curves from {phrases.start_size(context)} part where their gap comes to stay both "
            f"significant and over {numbers.percent(PARTING_GAP)} of the size."
        )
    return Table.of(
        label,
        [
            ["Differences in ", K, " (per year) and ", LINF, f" ({context.unit}) {basis}: "],
            "first group less second, with 95% intervals.",
        ],
        Column("Groups", pairs, "l"),
        *phrases.difference_columns(context, rows, prefix),
        Column("p", [numbers.p_value(row[f"{prefix}p_value"]) for row in rows]),
        Column("Curves part at", parting) if is_published else None,
        note=note,
        source="contrasts",
    )


def _pair(context: Context, row: Row) -> str:
    return f"“{context.label(row['first'])}” and “{context.label(row['second'])}”"


def _p(value: float) -> str:
    shown = numbers.p_value(value)
    return f"p\u00a0<\u00a0{shown[1:]}" if shown.startswith("<") else f"p\u00a0=\u00a0{shown}"


""""""


def contribution(context: Context) -> Contribution:
    parts = [
        Part("contrasts", "results", section(context)),
        Part("corrected_contrasts", "trust", after_correction(context), is_detail=True),
    ]
    return Contribution(parts, findings=list(findings(context)))
