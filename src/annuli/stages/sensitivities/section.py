"""What each sensitivity does to the recommended estimates."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.config import BASE_RUN
from annuli.report.context import MOST_GROUPS, Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Bullets, Section, Table, Text
from annuli.stages import phrases
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose
from annuli.stages.sensitivities.results import GROWTH, WEIGHTS
from annuli.stages.sensitivities.rows import decimals_of, shown_rows

_PROSE = Prose(__file__)
_SYMBOLS: dict[str, Text] = {"K": K, "Linf": LINF}


def contribution(context: Context) -> Contribution:
    rows, runs = shown_rows(context), list(context.settings.sensitivities)
    outside = [run for run in runs if rows.loc[rows["run"] == run, "is_outside"].any()]
    is_compared = rows["change"].mask(rows["run"] == BASE_RUN).notna().any()
    verdict = _PROSE.words(
        context, "verdict", outside=phrases.name_list(map(context.term, outside))
    )
    section = Section(
        "Sensitivities",
        _PROSE(
            context,
            "opening",
            n_runs=len(runs),
            has_table=len(rows),
            verdict=verdict if is_compared else None,
        ),
        Bullets([_finding(context, run, rows[rows["run"] == run]) for run in runs]),
        _table(context, rows) if len(rows) else None,
        _PROSE(context, "figure", verdict=verdict),
    )
    return Contribution([Part("sensitivities", "own", section)])


def _finding(context: Context, run: str, rows: pd.DataFrame) -> Text:
    failed = records(context.rows("sensitivities", run=run, outcome="failed"))
    of_base = context.rows("sensitivities", run=BASE_RUN, outcome="answered")
    lost = rows[rows["value"].isna()].merge(of_base[["source", "group", "quantity"]])
    kinds = {
        "K": rows["quantity"] == "K",
        "Linf": rows["quantity"] == "Linf",
        "growth": rows["quantity"].str.startswith(GROWTH),
        "weight": rows["source"] == WEIGHTS,
    }
    shares = {
        kind: rows.loc[is_kind, "relative_change"].dropna() for kind, is_kind in kinds.items()
    }
    return _PROSE.words(
        context,
        "finding",
        name=context.term(run),
        # A label says what was changed better than the settings do.
        settings_changed=""
        if run in context.settings.labels
        else phrases.name_list(_changes(context.settings.sensitivities[run])),
        failure=failed[0]["reason"] if failed else None,
        moves={
            kind: numbers.percent(max(own, key=abs), 1, signed=True)
            for kind, own in shares.items()
            if own.abs().max() > 0
        },
        lost=phrases.name_list(lost["owner"]),
    )


def _changes(overrides: object, key: str = "") -> Iterator[str]:
    if not hasattr(overrides, "items"):
        values = overrides if isinstance(overrides, list | tuple) else [overrides]
        yield f"{key}: {', '.join('none' if value is None else str(value) for value in values)}"
        return
    for name, value in overrides.items():
        yield from _changes(value, f"{key}.{name}" if key else name)


def _table(context: Context, rows: pd.DataFrame) -> Table:
    rows = rows.assign(decimals=decimals_of(rows))
    headings, owners = list(rows["heading"].unique()), list(rows["owner"].unique())
    lines: list[list[Text]] = []
    for owner in owners[:MOST_GROUPS]:
        for run, own in rows[rows["owner"] == owner].groupby("run", sort=False):
            cells = {row["heading"]: row for row in records(own)}
            in_order = [cells.get(heading) for heading in headings]
            if run == BASE_RUN:
                lines.append([owner, "Base", *map(_value, in_order)])
                lines.append(["", "95% interval", *map(_interval, in_order)])
            else:
                lines.append(["", context.term(str(run)), *map(_value, in_order)])
    return Table(
        "sensitivities-table",
        _PROSE.words(context, "caption"),
        ["Group", "Run", *(_SYMBOLS.get(heading, heading) for heading in headings)],
        lines,
        align="ll" + "r" * len(headings),
        note=_PROSE.words(
            context,
            "note",
            has_stars=rows["is_outside"].any(),
            has_weight=(rows["source"] == WEIGHTS).any(),
            n_more=len(owners[MOST_GROUPS:]),
        ),
        stub=2,
        source="sensitivities",
    )


def _value(row: Row | None) -> str:
    if row is None or pd.isna(row["value"]):
        return numbers.MISSING
    return numbers.fixed(row["value"], row["decimals"]) + ("*" if row["is_outside"] else "")


def _interval(row: Row | None) -> str:
    if row is None or pd.isna(row["value"]):
        return numbers.MISSING
    return numbers.interval(row["low"], row["high"], row["decimals"])
