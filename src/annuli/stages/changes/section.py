"""What has changed since the previous assessment."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from annuli.core import numbers
from annuli.models.length_at_age.curves import CURVES
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Paragraph, Ref, Section, Text
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing
from annuli.stages.phrases import LINF, K

_MOST_CHANGES = 30
_NEW_TRENDS = {
    "falling": "A fall in growth has become clear",
    "rising": "A rise in growth has become clear",
    "no_clear_trend": "The earlier trend is no longer clear",
}
_RUNS = {"previous": "Previous", "current": "Now"}
_QUANTITIES: dict[str, Text] = {"K": K, "Linf": LINF, "chosen_model": "Covariates"}


def contribution(context: Context) -> Contribution:
    return Contribution([Part("changes", "own", _section(context))], changed=_summary(context))


def _section(context: Context) -> Section:
    if context.settings.previous is None:
        return Section("Changes since the previous assessment")
    return Section(
        "Changes since the previous assessment",
        Paragraph(f"This run is compared with the archive {context.settings.previous}."),
        _changed_estimates(context),
        _changed_growth(context),
        _changed(context, "changed_inputs", "input file", "file", "change"),
        _changed(context, "changed_settings", "setting or software version", "setting", *_RUNS),
    )


def _changed_estimates(context: Context) -> Blocks:
    table = context.table("changed_estimates")
    numeric = table[table["quantity"].isin(["K", "Linf"])]
    models = table[table["quantity"] == "chosen_model"]
    if table.empty:
        return Paragraph("No estimate changed.")

    def owner(row: Row) -> str:
        return " · ".join(context.label(part) for part in (row["data"], row["group"]) if part)

    def method(name: str) -> str:
        return CURVES[name].title if name in CURVES else phrases.status(name)

    def value(run: str, row: Row) -> str:
        if row["quantity"] == "chosen_model":
            return phrases.or_dash(row[run])
        return numbers.significant(row[run] or None, 4)

    rows = records(pd.concat([numeric, models]))
    caption: Text = ["Each ", K, ", ", LINF, " and chosen model that changed."]
    note: Text = [
        "Changes in the other estimates are in ",
        phrases.table_file("changed_estimates"),
        ".",
    ]
    if not rows:
        return Paragraph("No ", K, ", ", LINF, " or chosen model changed. ", note)
    return listing(
        context,
        "changed_estimates",
        "changed-estimates",
        caption,
        [
            derived("Group", owner, "l"),
            Column("method", form=method),
            Column("quantity", "Estimate", _QUANTITIES.get),
            *(derived(heading, partial(value, run)) for run, heading in _RUNS.items()),
            Column("relative_change", "Change", in_percent(2, signed=True)),
        ],
        rows=rows,
        note=note,
    )


def _changed_growth(context: Context) -> Blocks:
    table = context.table("changed_growth")
    if table.empty:
        return None

    def trend(run: str, row: Row) -> str:
        if pd.isna(row[f"{run}_newest_year"]):
            return numbers.MISSING
        return _verdict(row[f"{run}_trend_verdict"], row[f"{run}_trend"], 1)

    def newest(run: str, row: Row) -> str:
        if pd.isna(year := row[f"{run}_newest_year"]):
            return numbers.MISSING
        verdict = _verdict(row[f"{run}_newest_verdict"], row[f"{run}_newest_difference"], 0)
        return f"{numbers.plain(year)}: {verdict}"

    columns = [
        derived(heading, partial(cell, run), "l", under)
        for cell, under in ((trend, "Trend (% a year)"), (newest, "Newest year (%)"))
        for run, heading in _RUNS.items()
    ]
    had_none = table["previous_trend_verdict"].isna().all()
    return [
        Paragraph(
            list(_new_verdicts(context)),
            Ref("changed-growth"),
            " gives the verdicts on growth through time.",
            " The previous run had no results by year of growth." if had_none else "",
        ),
        listing(
            context,
            "changed_growth",
            "changed-growth",
            "The trend in growth, and the newest year against the others, then and now.",
            [GROUP, *columns],
            most=_MOST_CHANGES,
        ),
    ]


def _verdict(verdict: str, share: float, decimals: int) -> str:
    size = f" ({phrases.signed_percent(share, decimals)})" if pd.notna(share) else ""
    return phrases.status(verdict) + size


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


def _changed(context: Context, table: str, kind: str, *names: str) -> Blocks:
    if context.table(table).empty:
        return Paragraph(f"No {kind} changed.")
    columns = [Column(name, _RUNS.get(name), phrases.or_dash) for name in names]
    return listing(context, table, table, f"Each {kind} that changed.", columns, most=_MOST_CHANGES)


def _summary(context: Context) -> Text:
    """For the first page: how far the estimates moved, and any new verdict on a trend."""
    if context.settings.previous is None:
        return None
    moves: list[Text] = []
    compared = context.rows("changed_estimates", method="joint", quantity="K")
    method = "joint" if len(compared) and compared["relative_change"].notna().any() else "mixed"
    for name, symbol in (("K", K), ("Linf", LINF)):
        changes = context.rows("changed_estimates", method=method, quantity=name)[
            "relative_change"
        ].dropna()
        if len(changes):
            shown = numbers.span(changes, partial(numbers.percent, decimals=1, signed=True))
            moves += [" and " if moves else f"the {method} model's ", symbol, f" moved by {shown}"]
    sentences: list[Text] = [["Since the previous assessment, ", moves, ". "]] if moves else []
    return [*sentences, *_new_verdicts(context)] or None
