"""Whether two groups grow alike."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import OK, Use, allows
from annuli.core.wording import capitalised, counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Paragraph, Ref, Section, Strong, Table, Text, detail
from annuli.report.phrases import LINF, K, Row
from annuli.stages.rings.curves import PARTING_GAP

_SIGNIFICANT = 0.05
_MOST_ON_FIRST_PAGE = 2
_UNTESTED = {
    "no_fit": "one has no estimates",
    "too_few_stations": "one has too few {}",
    "needs_bootstrap": "they share {}, which needs the bootstrap",
    "poor_fit": "the curve fits at least one of them poorly",
    "swayed_by_suspects": "at least one of the fits rests on suspect increments",
}
# By the prefix of their columns: each table's label, and what its differences rest on.
_BASES = {
    "corrected_": ("corrected-contrasts", "allowing for reading error and misread rings"),
    "": ("contrasts", "by the published method"),
    "long_run_": ("long-run-contrasts", "in the long run, allowing for good and poor years"),
}


def section(context: Context) -> Section:
    rows = context.records("contrasts")
    if not rows:
        return Section("Contrasts")
    tables = {
        prefix: _table(context, prefix, own)
        for prefix in _BASES
        if (own := [row for row in rows if _is_tested(row, prefix)])
    }
    leading = [tables.pop(own) for own in _BASES if own in tables and own in map(_basis, rows)]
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
                f"published method.{phrases.band_note(context)}",
                "Pairs of growth curves, with the size at which they part.",
                source=("growth_curves", "contrasts"),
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
        tested = [row[f"{own}p_value"] for row in rows if (own := _basis(row)) is not None]
        count = sum(p < _SIGNIFICANT for p in tested)
        text = f"Growth differs in {count} of the {counted(len(tested), 'pair')} tested ("
        yield [Strong("Contrasts. "), text, Ref("section:contrasts"), ")."]
    elif rows:
        yield [Strong("Contrasts. "), [[_sentence(context, row), " "] for row in rows]]


def _is_tested(row: Row, prefix: str) -> bool:
    own = {"": row, "long_run_": row.get("long_run_status", OK), "corrected_": ()}[prefix]
    return pd.notna(row.get(f"{prefix}p_value")) and allows(own, Use.CURVE | Use.VERDICT)


def _basis(row: Row) -> str | None:
    """The prefix of the columns that the verdict rests on, if there can be one."""
    return next((prefix for prefix in ("corrected_", "") if _is_tested(row, prefix)), None)


def _sentence(context: Context, row: Row) -> Text:
    pair, prefix = _pair(context, row), _basis(row)
    if prefix is None:
        why = _UNTESTED.get(row["status"], f"its status is “{phrases.status(row['status'])}”")
        why = why.format(phrases.sampling_units(context))
        return f"The difference between {pair} cannot be tested, since {why}."
    p, gap = row[f"{prefix}p_value"], row[f"{prefix}Linf_difference"]
    larger = context.label(row["first" if gap > 0 else "second"])
    decimals = phrases.size_decimals(context)
    ends = sorted(row[f"{prefix}Linf_{end}"] * (1 if gap > 0 else -1) for end in ("low", "high"))
    size: Text = [
        [": ", LINF, f" is {phrases.with_unit(context, abs(gap))} "],
        [f"({numbers.interval(ends[0], ends[1], decimals)}) larger in “{larger}”, and its ", K],
        f" is {phrases.rate(abs(rate := row[f'{prefix}K_difference']))} ",
        "higher" if rate * gap > 0 else "lower",
    ]
    is_of_years = _is_tested(row, "long_run_") and row["long_run_p_value"] >= _SIGNIFICANT
    return [
        [f"Growth differs between {pair} ({_p(p)})", size]
        if p < _SIGNIFICANT
        else f"Growth does not differ significantly between {pair} ({_p(p)})",
        ". Good and poor years could explain that" if p < _SIGNIFICANT and is_of_years else "",
        f". But {phrases.few_units(context)}." if row["status"] == "few_stations" else ".",
    ]


def _table(context: Context, prefix: str, rows: list[Row]) -> Table:
    decimals, (label, basis) = phrases.size_decimals(context), _BASES[prefix]
    return Table(
        label,
        [
            ["Differences in ", K, " (per year) and ", LINF, f" ({context.unit}) {basis}: "],
            "first group less second, with 95% intervals.",
        ],
        ["Groups", K, "Interval", LINF, "Interval", "p", *["Curves part at"] * (not prefix)],
        [
            [
                f"{context.label(row['first'])} − {context.label(row['second'])}",
                phrases.rate(row[f"{prefix}K_difference"], signed=True),
                numbers.interval(row[f"{prefix}K_low"], row[f"{prefix}K_high"], 3),
                phrases.size(context, row[f"{prefix}Linf_difference"], signed=True),
                numbers.interval(row[f"{prefix}Linf_low"], row[f"{prefix}Linf_high"], decimals),
                numbers.p_value(row[f"{prefix}p_value"]),
                *[numbers.fixed(row["parting_size"], max(decimals - 1, 0))] * (not prefix),
            ]
            for row in rows
        ],
        note=[
            "p is from a Wald test of both differences at once.",
            f" Curves from {phrases.start_size(context)} part where their gap comes to stay both "
            f"significant and over {numbers.percent(PARTING_GAP)} of the size."
            if not prefix
            else "",
        ],
        source="contrasts",
    )


def _pair(context: Context, row: Row) -> str:
    return f"“{context.label(row['first'])}” and “{context.label(row['second'])}”"


def _p(value: float) -> str:
    shown = numbers.p_value(value)
    return f"p\u00a0<\u00a0{shown[1:]}" if shown.startswith("<") else f"p\u00a0=\u00a0{shown}"
