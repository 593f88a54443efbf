"""Good and poor years: how much they differ, and what to expect of the next."""

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.core.wording import counted, listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Column, Paragraph, Ref, Section, Table, Text, detail
from annuli.report.phrases import Row
from annuli.report.sections import year_method

_TITLE = "Good and poor years"
_MOST_ROWS = 12


def section(context: Context) -> Section:
    fits = _fits(context)
    if not fits:
        return Section(_TITLE, detail(year_method.results(context)))
    judged = [fit for fit in fits if _may_judge(context, fit)]
    return Section(
        _TITLE,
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
        detail(year_method.results(context)),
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
