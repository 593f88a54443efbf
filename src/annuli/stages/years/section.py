"""How much years differ, and whether growth has changed."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.core.wording import counted, listed
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Section, Table, Text, detail, plain
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing
from annuli.stages.phrases import MOST_ROWS
from annuli.stages.prose import Prose
from annuli.stages.year_method.section import results

_PROSE = Prose(__file__)
_YEARS_TITLE = "Good and poor years"
_TITLE = "Has growth changed?"
_NOTABLE = ("rising", "falling", "good", "poor")


def contribution(context: Context) -> Contribution:
    parts = [
        Part("years", "results", _years(context)),
        Part("trends", "methods", _method(context), is_detail=True),
        Part("trends", "results", _trends(context)),
    ]
    said = [*_summary(context), *outlook(context)]
    return Contribution(parts, changed=" ".join(map(plain, said)))


def _years(context: Context) -> Section:
    fits = _fits(context)
    if not fits:
        return Section(_YEARS_TITLE, detail(results(context)))
    judged = [fit for fit in fits if _may_judge(context, fit)]
    return Section(
        _YEARS_TITLE,
        _PROSE(
            context,
            "years",
            verdict=_verdict(context, fits),
            extremes=phrases.best_and_worst(context.table("growth_index")),
            judged=judged,
            undated=_undated(context, fits),
        ),
        _table(context, judged) if judged else None,
        detail(results(context)),
    )


def _fits(context: Context) -> list[Row]:
    return [fit for fit in context.records("joint_fits") if pd.notna(fit["sd_year"])]


def _may_judge(context: Context, fit: Row) -> bool:
    """The flags on a group's trend are those on all that is said of its years."""
    trends = (trend for trend in context.records("growth_trends") if trend["group"] == fit["group"])
    return all(allows(trend, Use.VERDICT) for trend in trends)


def _verdict(context: Context, fits: list[Row]) -> Text:
    judged = [fit for fit in fits if _may_judge(context, fit)]
    differ = [fit for fit in judged if fit["years_differ"]]
    return _PROSE.words(
        context,
        "verdict",
        differ=[fit["group"] for fit in differ],
        spread=_spread(differ) if differ else None,
        alike=[fit["group"] for fit in judged if not fit["years_differ"]],
        unsure=[fit["group"] for fit in fits if not _may_judge(context, fit)],
    )


def _spread(fits: list[Row]) -> str:
    return phrases.span(fit["sd_year"] for fit in fits)


def _undated(context: Context, fits: list[Row]) -> str:
    return listed(
        f"{counted(int(fit['n_undated']), 'increment')} in {context.label(fit['group'])}"
        for fit in fits
        if fit["n_undated"]
    )


def _table(context: Context, fits: list[Row]) -> Table:
    def autocorrelation(fit: Row) -> str:
        return numbers.fixed(fit["autocorrelation"] if fit["years_differ"] else None)

    def next_year(fit: Row) -> str:
        ends = fit["next_effect_low"], fit["next_effect_high"]
        return " to ".join(map(in_percent(0, signed=True), ends))

    is_long = context.has_many_groups
    return listing(
        context,
        "growth_parameters",
        "years",
        "Differences between years, and the 95% range of growth in the year after the newest.",
        [
            GROUP,
            Column("sd_year", "SD", in_percent(1)),
            Column("autocorrelation", cell=autocorrelation),
            derived("Next year", next_year),
        ],
        rows=sorted(fits, key=lambda fit: -fit["sd_year"]) if is_long else fits,
        most=MOST_ROWS if is_long else None,
    )


def _method(context: Context) -> Section:
    if context.table("growth_index").empty:
        return Section("Trends")
    return Section("Trends", _PROSE(context, "trend_method"))


def _trends(context: Context) -> Section:
    table = context.table("growth_trends")
    if table.empty:
        return Section(_TITLE)
    judged = table[table["trend_verdict"] != "cannot_tell"]
    if judged.empty:
        return Section(_TITLE, _PROSE(context, "cannot_tell"), phrases.remedies(context, table))
    verdicts = _verdicts(context, judged)
    return Section(
        _TITLE,
        _PROSE(
            context,
            "trends",
            sentences=[[sentence, " "] for sentence in _sentences(context, table)],
            has_table=isinstance(verdicts, Table),
        ),
        verdicts,
        phrases.remedies(context, table),
        _steps(context, table),
    )


def _verdicts(context: Context, table: pd.DataFrame) -> Blocks:
    if context.has_many_groups:
        table = table[table[["trend_verdict", "newest_verdict"]].isin(_NOTABLE).any(axis=1)]
    if table.empty:
        return _PROSE(context, "figures_elsewhere")

    def trend(row: Row) -> str:
        return phrases.percent_interval(row["trend"], row["trend_low"], row["trend_high"])

    def verdict(name: str) -> str:
        return "not clear" if name == "no_clear_trend" else phrases.status(name)

    def difference(row: Row) -> str:
        ends = row["newest_low"], row["newest_high"]
        return phrases.percent_interval(row["newest_difference"], *ends, 0)

    def either_way(share: float) -> str:
        return f"±{numbers.fixed(100 * share, 0)}" if pd.notna(share) else numbers.MISSING

    newest = "Newest year"
    return listing(
        context,
        "growth_trends",
        "growth-trends",
        "The trend in growth at the same size, and the newest year "
        "against the mean of the others, with 95% intervals.",
        [
            GROUP,
            "n_years",
            derived("% a year", trend, under="Trend"),
            Column("trend_verdict", "Verdict", verdict, under="Trend"),
            Column("newest_year", "Year", under=newest),
            derived("%", difference, under=newest),
            Column("usual_range", "Usual %", either_way, under=newest),
            Column("newest_verdict", "Verdict", phrases.status, under=newest),
        ],
        rows=records(table),
        most=MOST_ROWS,
        note=_PROSE.words(context, "verdicts_note"),
    )


def _sentences(context: Context, table: pd.DataFrame) -> Iterator[Text]:
    def where(rows: pd.DataFrame) -> str:
        return f" {phrases.where(context, list(rows['group']))}" if len(context.groups) > 1 else ""

    judged = table[table["trend_verdict"] != "cannot_tell"]
    trends = [
        f"{verb} by {_sizes(alike['trend'], 1)} a year{where(alike)}"
        for verdict, verb in (("falling", "fell"), ("rising", "rose"))
        if len(alike := judged[judged["trend_verdict"] == verdict])
    ]
    if trends:
        yield _PROSE.words(context, "trend", trends=", and ".join(trends))
    elif len(judged) and table["break_year"].isna().all():
        years = numbers.span([*judged["first_year"], *judged["last_year"]], numbers.plain)
        scope = where(judged) if len(judged) < len(context.groups) else ""
        yield _PROSE.words(context, "no_trend", years=years, scope=scope)
    if len(stepped := table.dropna(subset="break_year")):
        year = numbers.span(stepped["break_year"], numbers.plain)
        yield _PROSE.words(context, "step", has_trend=bool(trends), scope=where(stepped), year=year)

    judged = table[table["newest_verdict"] != "cannot_tell"]
    unusual = []
    for verdict in ("poor", "good"):
        if len(alike := judged[judged["newest_verdict"] == verdict]):
            sizes = phrases.span(alike["newest_difference"], signed=True)
            unusual.append(f"unusually {verdict} ({sizes}){where(alike)}")
    if len(judged):
        year = numbers.span(judged["newest_year"], numbers.plain)
        scope = where(judged) if len(judged) < len(context.groups) else ""
        yield _PROSE.words(
            context, "newest", year=year, unusual=", and ".join(unusual), scope=scope
        )


def _sizes(shares: pd.Series, decimals: int) -> str:
    return numbers.span(shares.abs(), lambda share: numbers.percent(share, decimals))


def _steps(context: Context, table: pd.DataFrame) -> Iterator[Blocks]:
    if context.settings.periods:
        return
    for year, alike in table.dropna(subset="break_year").groupby("break_year"):
        first, last = int(alike["first_year"].min()), int(alike["last_year"].max())
        later = int(alike["break_year"].iloc[0])
        yield _PROSE(
            context,
            "split",
            groups=alike["group"],
            size=phrases.span(alike["step"], signed=True),
            year=year,
            setting=f"periods: {{before: [{first}, {later - 1}], after: [{later}, {last}]}}",
        )


def _summary(context: Context) -> list[Text]:
    """The first page's sentences; none if there is no verdict."""
    table = context.table("growth_trends")
    if table.empty or (table["trend_verdict"] == "cannot_tell").all():
        return []
    return list(_sentences(context, table))


def outlook(context: Context) -> list[str]:
    """For the first page: a range that holds the 95% range of each group whose years differ."""
    fits = [fit for fit in _fits(context) if fit["years_differ"] and _may_judge(context, fit)]
    if not fits:
        return []
    low = numbers.percent(min(fit["next_effect_low"] for fit in fits), signed=True)
    high = numbers.percent(max(fit["next_effect_high"] for fit in fits), signed=True)
    groups = [fit["group"] for fit in fits] if len(fits) < len(context.groups) else None
    return [
        plain(_PROSE.words(context, "outlook", groups=groups, sd=_spread(fits), low=low, high=high))
    ]
