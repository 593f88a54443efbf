"""Whether growth has changed: the method, the verdicts, and their sentences for the first page."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised, listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import (
    Blocks,
    Code,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
)
from annuli.report.phrases import Row

_TITLE = "Has growth changed?"
_MOST_ROWS = 12
_NOTABLE = ("rising", "falling", "good", "poor")


def percent(share: Any, decimals: int = 1) -> str:
    """A share as a signed number of percent, for a column that names the unit."""
    return numbers.fixed(100 * share, decimals, signed=True)


def with_interval(value: Any, low: Any, high: Any, decimals: int = 1) -> str:
    ends = numbers.interval(100 * low, 100 * high, decimals)
    return percent(value, decimals) + (f" ({ends})" if ends != numbers.MISSING else "")


def remedies(context: Context, table: pd.DataFrame, about: str = "") -> Iterator[Notice]:
    """A note for each remedy, with the groups that have it and its names in the column `about`."""
    for _, own in table[table["status"] != "ok"].groupby("remedy", sort=False):
        names = f"for {listed(f'“{context.label(name)}”' for name in own[about])} " if about else ""
        groups = phrases.where(context, list(dict.fromkeys(own["group"])))
        yield Notice(f"{capitalised(names + groups)}: {own['remedy'].iloc[0]}", kind="note")


def method(context: Context) -> Section:
    if context.table("growth_index").empty:
        return Section("Trends")
    return Section(
        "Trends",
        Paragraph(
            "The joint model’s year effects are regressed on the year by generalised least "
            "squares. Their errors are those of sampling plus a first-order autoregression, so the "
            "sample size is the number of years. The size and autocorrelation of that series are "
            "averaged over their posterior."
        ),
    )


def section(context: Context) -> Section:
    table = context.table("growth_trends")
    if table.empty:
        return Section(_TITLE)
    judged = table[table["trend_verdict"] != "cannot_tell"]
    if judged.empty:
        return Section(_TITLE, Paragraph("The data cannot tell."), remedies(context, table))
    verdicts = _verdicts(context, judged)
    return Section(
        _TITLE,
        Paragraph(
            [[sentence, " "] for sentence in _sentences(context, table)],
            "A trend that is not clear may still be there: its interval",
            [" (", Ref("growth-trends"), ")"] if isinstance(verdicts, Table) else None,
            " shows how large it could be.",
            " Among so many groups, up to one verdict in twenty is due to chance."
            if context.has_many_groups
            else "",
        ),
        verdicts,
        remedies(context, table),
        _steps(context, table),
    )


def summary(context: Context) -> list[str]:
    """The first page's sentences; none if there is no verdict."""
    table = context.table("growth_trends")
    if table.empty or (table["trend_verdict"] == "cannot_tell").all():
        return []
    return list(_sentences(context, table))


def _sentences(context: Context, table: pd.DataFrame) -> Iterator[str]:
    def where(rows: pd.DataFrame) -> str:
        return f" {phrases.where(context, list(rows['group']))}" if len(context.groups) > 1 else ""

    judged = table[table["trend_verdict"] != "cannot_tell"]
    trends = [
        f"{verb} by {_sizes(own['trend'], 1)} a year{where(own)}"
        for verdict, verb in (("falling", "fell"), ("rising", "rose"))
        if len(own := judged[judged["trend_verdict"] == verdict])
    ]
    if trends:
        yield f"Growth at the same size {', and '.join(trends)}."
    elif len(judged) and table["break_year"].isna().all():
        years = numbers.span([*judged["first_year"], *judged["last_year"]], numbers.plain)
        scope = where(judged) if len(judged) < len(context.groups) else ""
        yield f"Growth shows no clear trend from {years}{scope}."
    if len(stepped := table.dropna(subset="break_year")):
        year = numbers.span(stepped["break_year"], numbers.plain)
        opening = "Growth changed" if not trends else "The change came"
        yield f"{opening} mainly in one step{where(stepped)}, in {year}."

    judged = table[table["newest_verdict"] != "cannot_tell"]
    unusual = [
        f"unusually {verdict} ({phrases.span(own['newest_difference'], signed=True)}){where(own)}"
        for verdict in ("poor", "good")
        if len(own := judged[judged["newest_verdict"] == verdict])
    ]
    if len(judged):
        year = numbers.span(judged["newest_year"], numbers.plain)
        scope = where(judged) if len(judged) < len(context.groups) else ""
        verdict = ", and ".join(unusual) or f"within the usual range{scope}"
        yield f"The newest year, {year}, was {verdict}."


def _sizes(shares: pd.Series, decimals: int) -> str:
    return numbers.span(shares.abs(), lambda share: numbers.percent(share, decimals))


def _verdicts(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        table = table[table[["trend_verdict", "newest_verdict"]].isin(_NOTABLE).any(axis=1)]
    if table.empty:
        return Paragraph("Each group's figures are in ", phrases.table_file("growth_trends"), ".")

    def cells(row: Row) -> list[str]:
        return [
            context.label(row["group"]),
            numbers.count(row["n_years"]),
            with_interval(row["trend"], row["trend_low"], row["trend_high"]),
            phrases.status(row["trend_verdict"]).replace("no clear trend", "not clear"),
            numbers.plain(row["newest_year"]),
            with_interval(row["newest_difference"], row["newest_low"], row["newest_high"], 0),
            ("±" if pd.notna(row["usual_range"]) else "")
            + numbers.fixed(100 * row["usual_range"], 0),
            phrases.status(row["newest_verdict"]),
        ]

    return Table(
        "growth-trends",
        "The trend in growth at the same size, and the newest year "
        "against the mean of the others, with 95% intervals.",
        ["Group", "Years", "% a year", "Verdict", "Year", "%", "Usual %", "Verdict"],
        list(map(cells, phrases.records(table[:_MOST_ROWS]))),
        align="lrrlrrrl",
        groups=["", "", *["Trend"] * 2, *["Newest year"] * 4],
        note=[
            "A year is good or poor if it is outside the range within which 95% of ordinary "
            "years would be measured. Sampling error makes that range wider than the true one. ",
            "Groups with neither verdict are left out. " if context.has_many_groups else "",
            phrases.more_rows(len(table), _MOST_ROWS, "growth_trends"),
        ],
        source="growth_trends",
    )


def _steps(context: Context, table: pd.DataFrame) -> Iterator[Paragraph]:
    if context.settings.periods:
        return
    for year, own in table.dropna(subset="break_year").groupby("break_year"):
        first, last = int(own["first_year"].min()), int(own["last_year"].max())
        later = int(own["break_year"].iloc[0])
        yield Paragraph(
            f"{capitalised(phrases.where(context, list(own['group'])))}, a step of "
            f"{phrases.span(own['step'], signed=True)} in {numbers.plain(year)} describes growth "
            "clearly better than a steady trend. For separate estimates and matrices, set ",
            Code(f"periods: {{before: [{first}, {later - 1}], after: [{later}, {last}]}}"),
            ". A break that is chosen from the data overstates the difference.",
        )
