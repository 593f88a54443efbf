"""How much years differ, and whether growth has changed."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.core.wording import capitalised, counted, listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Code,
    Column,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    detail,
)
from annuli.report.phrases import Row
from annuli.stages.year_method.section import results

_YEARS_TITLE = "Good and poor years"
_MOST_ROWS = 12


def _years(context: Context) -> Section:
    fits = _fits(context)
    if not fits:
        return Section(_YEARS_TITLE, detail(results(context)))
    judged = [fit for fit in fits if _may_judge(context, fit)]
    return Section(
        _YEARS_TITLE,
        Paragraph(
            _verdict(context, fits),
            context.shows("growth_index", "each year’s effect"),
            [" ", Ref("years"), " gives the range to expect next year."] if judged else None,
            _undated(context, fits),
        ),
        context.figures(
            "growth_index",
            "How much more or less than usual was grown in each year, at the same size. Usual is "
            "the mean of the years sampled. The earliest years are seen only through the oldest "
            f"{context.specimens}.",
            "Each growth year's effect with its interval, in a panel for each group.",
            source=("growth_index", "growth_trends"),
        ),
        _table(context, judged) if judged else None,
        detail(results(context)),
    )


def outlook(context: Context) -> list[str]:
    """For the first page: a range that holds the 95% range of each group whose years differ."""
    fits = [fit for fit in _fits(context) if fit["years_differ"] and _may_judge(context, fit)]
    if not fits:
        return []
    low = numbers.percent(min(fit["next_effect_low"] for fit in fits), signed=True)
    high = numbers.percent(max(fit["next_effect_high"] for fit in fits), signed=True)
    where = f" {_where(context, fits)}" if len(fits) < len(context.groups) else ""
    return [
        f"Years differ{where} (SD {_spread(fits)}), so expect next year's growth within {low} to "
        f"{high} of usual."
    ]


def _fits(context: Context) -> list[Row]:
    return [fit for fit in context.records("joint_fits") if pd.notna(fit["sd_year"])]


def _may_judge(context: Context, fit: Row) -> bool:
    """The flags on a group's trend are those on all that is said of its years."""
    trends = (own for own in context.records("growth_trends") if own["group"] == fit["group"])
    return all(allows(trend, Use.VERDICT) for trend in trends)


def _where(context: Context, fits: list[Row], negated: bool = False) -> str:
    return phrases.where(context, [fit["group"] for fit in fits], negated=negated)


def _spread(fits: list[Row]) -> str:
    return phrases.span(fit["sd_year"] for fit in fits)


def _verdict(context: Context, fits: list[Row]) -> Text:
    judged = [fit for fit in fits if _may_judge(context, fit)]
    said: list[Text] = []
    if differ := [fit for fit in judged if fit["years_differ"]]:
        said.append(
            f"Growth differs between years {_where(context, differ)}, with a standard deviation of "
            f"{_spread(differ)} of the usual increment. All {context.specimens} share those years, "
            "so more of them cannot narrow the intervals much: only more years can. "
        )
    if alike := [fit for fit in judged if not fit["years_differ"]]:
        where = _where(context, alike, negated=True)
        said.append(f"Years do not differ clearly, or by enough to matter, {where}. ")
    if unsure := [fit for fit in fits if not _may_judge(context, fit)]:
        text = (
            f"The data cannot tell whether years differ {_where(context, unsure, negated=True)} ("
        )
        said.append([text, Ref("section:trends"), "). "])
    return said


def _table(context: Context, every: list[Row]) -> Table:
    fits = every
    if context.has_many_groups:
        fits = sorted(every, key=lambda fit: -fit["sd_year"])[:_MOST_ROWS]
    ranges = (
        " to ".join(
            numbers.percent(fit[f"next_effect_{end}"], signed=True) for end in ("low", "high")
        )
        for fit in fits
    )
    return Table.of(
        "years",
        "Differences between years, and the 95% range of growth in the year after the newest.",
        phrases.group_column(context, fits),
        Column("SD", [numbers.percent(fit["sd_year"], 1) for fit in fits]),
        Column(
            "Autocorrelation",
            [
                numbers.fixed(fit["autocorrelation"] if fit["years_differ"] else None)
                for fit in fits
            ],
        ),
        Column("Next year", ranges),
        note=phrases.more_rows(len(every), len(fits), "growth_parameters"),
        source="growth_parameters",
    )


def _undated(context: Context, fits: list[Row]) -> str | None:
    counts = listed(
        f"{counted(int(fit['n_undated']), 'increment')} in {context.label(fit['group'])}"
        for fit in fits
        if fit["n_undated"]
    )
    return f" These lack a growth year: {counts}." if counts else None


_TITLE = "Has growth changed?"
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


def _trends(context: Context) -> Section:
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


""""""


def contribution(context: Context) -> Contribution:

    parts = [
        Part("years", "results", _years(context)),
        Part("trends", "methods", method(context), is_detail=True),
        Part("trends", "results", _trends(context)),
    ]
    said = [*summary(context), *outlook(context)]
    return Contribution(parts, changed=" ".join(said))
