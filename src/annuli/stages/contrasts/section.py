"""Whether two groups grow alike."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.wording import capitalised, counted
from annuli.models.thresholds import SIGNIFICANT
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Paragraph, Ref, Section, Strong, Table, Text, detail
from annuli.stages import phrases, supported
from annuli.stages.contrasts.published import PARTING_GAP
from annuli.stages.listing import Column, difference_columns, listing, pair_column
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_MOST_ON_FIRST_PAGE = 2
_DIFFERENCE = ("difference", "low", "high")
# By the prefix of their columns: each table's label, and what its differences rest on.
_BASES = {
    "long_run_": ("long-run-contrasts", "by the joint model, allowing for good and poor years"),
    "corrected_": ("corrected-contrasts", "by the joint model, in the years sampled"),
    "": ("contrasts", "by the published method"),
}


def contribution(context: Context) -> Contribution:
    parts = [
        Part("contrasts", "results", _section(context)),
        Part("corrected_contrasts", "trust", _after_correction(context), is_detail=True),
    ]
    return Contribution(parts, findings=list(findings(context)))


def _section(context: Context) -> Section:
    rows = context.records("contrasts")
    if not rows:
        return Section("Contrasts")
    comparable = [row for row in rows if not _without_curves(context, row)]
    tables = {
        prefix: _table(context, prefix, tested)
        for prefix in _BASES
        if (tested := [row for row in comparable if _is_tested(row, prefix)])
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
            _PROSE(
                context,
                "growth_contrasts_figure",
                start_size=phrases.start_size(context),
                band_note=phrases.band_note(context),
            ),
        ),
    )


def _without_curves(context: Context, row: Row) -> list[str]:
    return [
        group for group in (row["first"], row["second"]) if not supported.has_curve(context, group)
    ]


def _table(context: Context, prefix: str, rows: list[Row]) -> Table:
    (label, basis), is_published = _BASES[prefix], not prefix
    note = "p is from a Wald test of both differences at once."
    if is_published:
        note += (
            f" Curves from {phrases.start_size(context)} part where their gap comes to stay both "
            f"significant and over {numbers.percent(PARTING_GAP)} of the size."
        )
    return listing(
        context,
        "contrasts",
        label,
        [
            ["Differences in ", phrases.curve_units(context), f" {basis}: "],
            "first group less second, with 95% intervals.",
        ],
        [
            pair_column(context, "Groups"),
            *difference_columns(context, prefix),
            Column(f"{prefix}p_value", "p"),
            Column("parting_size", "Curves part at") if is_published else None,
        ],
        rows=rows,
        note=note,
    )


def _is_tested(row: Row, prefix: str) -> bool:
    flagged = {"": row, "long_run_": row.get("long_run_status", OK), "corrected_": ()}[prefix]
    return pd.notna(row.get(f"{prefix}p_value")) and allows(flagged, Use.CURVE | Use.VERDICT)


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
    evidence = f"p{phrases.p_relation(p)}"
    when = " in the years sampled" if prefix != "long_run_" else ""
    caution = f" But {phrases.few_units(context)}." if "few_stations" in flags_of(row) else None
    if few := phrases.stations_ignored(context, (row["first"], row["second"])):
        caution = f" But that may be a difference between tows: they are not allowed for {few}."
    if p >= SIGNIFICANT:
        return [
            f"Growth does not differ significantly between {pair}{when} ({evidence}).",
            " It did in the years sampled, but good and poor years could explain that."
            if prefix == "long_run_" and row["corrected_p_value"] < SIGNIFICANT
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
        f"Growth differs between {pair}{when} ({evidence}). In “{context.label(larger)}”, ",
        [LINF, size, ", and ", K, clause("K", 3, "", ("lower", "higher")), ".", caution],
    ]


def _pair(context: Context, row: Row) -> str:
    return f"“{context.label(row['first'])}” and “{context.label(row['second'])}”"


def _after_correction(context: Context) -> Section:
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
        count = sum(p < SIGNIFICANT for p in tested)
        text = f"Growth differs in {count} of the {counted(len(tested), 'pair')} tested ("
        yield [Strong("Contrasts. "), text, Ref("section:contrasts"), ")."]
    elif rows:
        yield [Strong("Contrasts. "), [[_sentence(context, row), " "] for row in rows]]
