"""Whether two groups grow alike."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.wording import capitalised
from annuli.models.thresholds import SIGNIFICANT
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Section, Strong, Table, Text, detail
from annuli.stages import phrases, supported
from annuli.stages.contrasts.published import PARTING_GAP
from annuli.stages.listing import Column, difference_columns, listing, pair_column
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
        _PROSE(context, "contrasts", sentences=_sentences(context, rows), tables=leading),
        leading,
        detail(
            tables.values(),
            _PROSE(
                context,
                "growth_contrasts_figure",
                found=_sentences(context, rows),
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


def _sentences(context: Context, rows: list[Row]) -> Text:
    return [[_sentence(context, row), " "] for row in rows]


def _sentence(context: Context, row: Row) -> Text:
    pair, prefix = _pair(context, row), _basis(context, row)
    if prefix is None:
        status, lacking = phrases.status(row["status"]), _without_curves(context, row)
        return _PROSE.words(context, "untested", pair=pair, status=status, lacking=lacking)
    p, is_long_run = row[f"{prefix}p_value"], prefix == "long_run_"
    test = _PROSE.words(
        context, "test", pair=pair, is_long_run=is_long_run, p=phrases.p_relation(p)
    )
    if p >= SIGNIFICANT:
        did_differ = is_long_run and row["corrected_p_value"] < SIGNIFICANT
        return _PROSE.words(context, "alike", test=test, did_differ=did_differ)
    larger, sign = (row["first"], 1) if row[f"{prefix}Linf_difference"] > 0 else (row["second"], -1)

    def gap(name: str, decimals: int) -> Row | None:
        """None where its interval holds zero."""
        value, low, high = (sign * row[f"{prefix}{name}_{end}"] for end in _DIFFERENCE)
        if low * high <= 0:
            return None
        ends = numbers.interval(min(abs(low), abs(high)), max(abs(low), abs(high)), decimals)
        return {"size": numbers.fixed(abs(value), decimals), "is_up": value > 0, "ends": ends}

    return _PROSE.words(
        context,
        "differs",
        test=test,
        larger=larger,
        Linf=gap("Linf", phrases.size_decimals(context)),
        K=gap("K", 3),
        ignored=phrases.stations_ignored(context, (row["first"], row["second"])),
        few=phrases.few_units(context) if "few_stations" in flags_of(row) else None,
    )


def _pair(context: Context, row: Row) -> str:
    return f"“{context.label(row['first'])}” and “{context.label(row['second'])}”"


def _after_correction(context: Context) -> Section:
    said = [
        f"{capitalised(_pair(context, row))}: {phrases.status(row['after_correction'])}. "
        for row in context.records("contrasts")
        if _is_tested(row, "corrected_") and _is_tested(row, "")
    ]
    text = _PROSE(context, "after_correction", said=said) if said else None
    return Section("Contrasts after the correction", text)


def findings(context: Context) -> Iterator[Text]:
    rows = context.records("contrasts")
    if len(rows) > _MOST_ON_FIRST_PAGE:
        bases = [(row, _basis(context, row)) for row in rows]
        tested = [row[f"{prefix}p_value"] for row, prefix in bases if prefix is not None]
        count = sum(p < SIGNIFICANT for p in tested)
        text = _PROSE.words(context, "tally", n_differ=count, n_tested=len(tested))
        yield [Strong("Contrasts. "), text]
    elif rows:
        yield [Strong("Contrasts. "), _sentences(context, rows)]
