"""What has changed since the previous assessment."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import pandas as pd

from annuli.core import numbers
from annuli.models.length_at_age.curves import CURVES
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.stages.years.section import percent

_MOST_CHANGES = 30
_NEW_TRENDS = {
    "falling": "A fall in growth has become clear",
    "rising": "A rise in growth has become clear",
    "no_clear_trend": "The earlier trend is no longer clear",
}


def section(context: Context) -> Section:
    if context.settings.previous is None:
        return Section("Changes since the previous assessment")
    return Section(
        "Changes since the previous assessment",
        Paragraph(f"This run is compared with the archive {context.settings.previous}."),
        _changed_estimates(context),
        _changed_growth(context),
        _changed(context, "changed_inputs", "input file", ["File", "Change"], ["file", "change"]),
        _changed(
            context,
            "changed_settings",
            "setting or software version",
            ["Setting", "Previous", "Now"],
            ["setting", "previous", "current"],
        ),
    )


def summary(context: Context) -> Text:
    """For the first page: how far the estimates moved, and any new verdict on a trend."""
    if context.settings.previous is None:
        return None
    moves: list[Text] = []
    compared = context.rows("changed_estimates", method="joint", quantity="K")
    method = "joint" if len(compared) and compared["relative_change"].notna().any() else "mixed"
    for name, symbol in (("K", K), ("Linf", LINF)):
        own = context.rows("changed_estimates", method=method, quantity=name)[
            "relative_change"
        ].dropna()
        if len(own):
            shown = numbers.span(own, partial(numbers.percent, decimals=1, signed=True))
            moves += [" and " if moves else f"the {method} model's ", symbol, f" moved by {shown}"]
    sentences: list[Text] = [["Since the previous assessment, ", moves, ". "]] if moves else []
    return [*sentences, *_new_verdicts(context)] or None


def _new_verdicts(context: Context) -> Iterator[str]:
    table = context.table("changed_growth")
    if table.empty:
        return
    before, now = (table[f"{run}_trend_verdict"] for run in ("previous", "current"))
    for verdict, words in _NEW_TRENDS.items():
        is_new = (now == verdict) & before.notna() & (before != verdict)
        if verdict == "no_clear_trend":
            is_new &= before != "cannot_tell"
        if is_new.any():
            yield f"{words} {phrases.where(context, list(table['group'][is_new]))}. "


def _changed_growth(context: Context) -> Blocks:
    table = context.table("changed_growth")
    if table.empty:
        return None

    def cells(row: Row, run: str) -> list[str]:
        trend, newest = (phrases.status(row[f"{run}_{of}_verdict"]) for of in ("trend", "newest"))
        size, gap = row[f"{run}_trend"], row[f"{run}_newest_difference"]
        if pd.isna(row[f"{run}_newest_year"]):
            return [numbers.MISSING] * 2
        return [
            trend + (f" ({percent(size)})" if pd.notna(size) else ""),
            f"{numbers.plain(row[f'{run}_newest_year'])}: {newest}"
            + (f" ({percent(gap, 0)})" if pd.notna(gap) else ""),
        ]

    rows = [
        [
            context.label(row["group"]),
            *chain(*zip(cells(row, "previous"), cells(row, "current"), strict=True)),
        ]
        for row in phrases.records(table[:_MOST_CHANGES])
    ]
    had_none = table["previous_trend_verdict"].isna().all()
    return [
        Paragraph(
            list(_new_verdicts(context)),
            Ref("changed-growth"),
            " gives the verdicts on growth through time.",
            " The previous run had no results by year of growth." if had_none else "",
        ),
        Table(
            "changed-growth",
            "The trend in growth, and the newest year against the others, then and now.",
            ["Group", *["Previous", "Now"] * 2],
            rows,
            align="lllll",
            groups=["", *["Trend (% a year)"] * 2, *["Newest year (%)"] * 2],
            note=phrases.more_rows(len(table), _MOST_CHANGES, "changed_growth"),
            source="changed_growth",
        ),
    ]


def _changed(
    context: Context, name: str, kind: str, header: list[str], columns: list[str]
) -> Blocks:
    table = context.table(name)
    if table.empty:
        return Paragraph(f"No {kind} changed.")
    rows = (
        table[columns][:_MOST_CHANGES].fillna("").replace("", numbers.MISSING).to_numpy().tolist()
    )
    note = phrases.more_rows(len(table), _MOST_CHANGES, name)
    return Table(
        name,
        f"Each {kind} that changed.",
        header,
        rows,
        align="l" * len(header),
        note=note,
        source=name,
    )


def _changed_estimates(context: Context) -> Blocks:
    table = context.table("changed_estimates")
    numeric = table[table["quantity"].isin(["K", "Linf"])]
    models = table[table["quantity"] == "chosen_model"]
    if table.empty:
        return Paragraph("No estimate changed.")

    def cells(row: Row) -> list[Text]:
        is_model = row["quantity"] == "chosen_model"
        values = (
            (row[side] or numbers.MISSING)
            if is_model
            else numbers.significant(row[side] or None, 4)
            for side in ("previous", "current")
        )
        name = "Covariates" if is_model else {"K": K, "Linf": LINF}[row["quantity"]]
        owner = " · ".join(context.label(part) for part in (row["data"], row["group"]) if part)
        return [
            owner,
            CURVES[row["method"]].title
            if row["method"] in CURVES
            else phrases.status(row["method"]),
            name,
            *values,
            numbers.percent(row["relative_change"], 2, signed=True),
        ]

    rows = list(map(cells, phrases.records(pd.concat([numeric, models]))))
    caption: Text = ["Each ", K, ", ", LINF, " and chosen model that changed."]
    note: Text = [
        "Changes in the other estimates are in ",
        phrases.table_file("changed_estimates"),
        ".",
    ]
    if not rows:
        return Paragraph("No ", K, ", ", LINF, " or chosen model changed. ", note)
    return Table(
        "changed-estimates",
        caption,
        ["Group", "Method", "Estimate", "Previous", "Now", "Change"],
        rows,
        align="lllrrr",
        note=note,
        source="changed_estimates",
    )


""""""


def contribution(context: Context) -> Contribution:

    return Contribution([Part("changes", "own", section(context))], changed=summary(context))
