"""Good and poor years: how much they differ, and growth in the long run."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import counted, listed
from annuli.models.mixed.year_statuses import CONFOUNDED, YEARS
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import (
    Blocks,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    detail,
)
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable

TITLE = "Good and poor years"
_MOST_ROWS = 12
_OWN_STATUSES = ("undated", "too_few_years", *CONFOUNDED)


def section(context: Context) -> Section:
    fits = _fits(context)
    fitted = [fit for fit in fits if pd.notna(fit["sd_year"])]
    if not fitted:
        return Section(TITLE, _statuses(context, fits))
    shown = fitted
    if context.has_many_groups:
        shown = sorted(fitted, key=lambda fit: -fit["sd_year"])[:_MOST_ROWS]
    return Section(
        TITLE,
        Paragraph(
            _verdict(context, fitted),
            Ref("years"),
            " gives growth in the long run, and the range to expect in the next year.",
            context.shows("year_effects", "each year's effect"),
        ),
        _table(context, shown, len(fitted)),
        context.figures(
            "year_effects",
            "How much more or less than usual was grown in each year, at the same size. Usual is "
            "the mean of the years sampled. The earliest years are seen only through the oldest "
            f"{context.specimens}. A slight, steady slope can be an artefact of the fit.",
            "Each growth year's effect with its interval, in a panel for each group.",
            source=("year_effects", "growth_parameters"),
        ),
        detail(Paragraph(list(_covariates(context)))),
        _statuses(context, fits),
    )


def outlook(context: Context) -> list[str]:
    """For the first page: a range that holds the 95% range of each group whose years differ."""
    fits = [
        fit for fit in _fits(context) if fit["years_differ"] and pd.notna(fit["next_effect_low"])
    ]
    if not fits:
        return []
    low, high = (
        numbers.percent(end(fit[f"next_effect_{side}"] for fit in fits), signed=True)
        for end, side in ((min, "low"), (max, "high"))
    )
    where = f" {_where(context, fits)}" if len(fits) < len(context.groups) else ""
    which = "95% range" if len(fits) == 1 else "95% ranges"
    return [
        f"Years differ{where} (SD {_spread(fits)}), so expect next year's growth within {low} to "
        f"{high} of usual ({which})."
    ]


def _fits(context: Context) -> list[Row]:
    return phrases.records(context.rows("growth_parameters", method="year"))


def _where(context: Context, fits: list[Row]) -> str:
    return phrases.where(context, [fit["group"] for fit in fits])


def _spread(fits: list[Row]) -> str:
    return phrases.span(fit["sd_year"] for fit in fits)


def _verdict(context: Context, fitted: list[Row]) -> Text:
    differ = [fit for fit in fitted if fit["years_differ"]]
    alike = [fit for fit in fitted if not fit["years_differ"] and allows(fit, Use.VERDICT)]
    return [
        f"Growth differs between years {_where(context, differ)}, with a standard deviation of "
        f"{_spread(differ)} of the usual increment. All {context.specimens} share those years, so "
        "more of them cannot narrow the long-run intervals much: only more years can. "
        if differ
        else None,
        f"Years do not differ clearly, or by enough to matter, {_where(context, alike)}. "
        if alike
        else None,
    ]


def _table(context: Context, fits: list[Row], total: int) -> Table:
    def percent(value: float) -> str:
        return numbers.percent(value, signed=True)

    decimals = phrases.size_decimals(context)
    rows = [
        [
            context.label(fit["group"]),
            numbers.count(fit["n_years"]),
            numbers.percent(fit["sd_year"], 1),
            numbers.fixed(fit["autocorrelation"] if fit["years_differ"] else None, 2),
            numbers.interval(fit["K_low"], fit["K_high"], 3),
            numbers.interval(fit["Linf_low"], fit["Linf_high"], decimals),
            f"{percent(fit['next_effect_low'])} to {percent(fit['next_effect_high'])}",
            numbers.interval(fit["next_K_low"], fit["next_K_high"], 2),
        ]
        for fit in map(printable, fits)
    ]
    return Table(
        "years",
        [
            "Differences between years, 95% intervals of long-run ",
            K,
            " (per year) and ",
            LINF,
            f" ({context.unit}), and 95% ranges for the year after the newest.",
        ],
        ["Group", "Number", "SD", "r", K, LINF, "Growth", K],
        rows,
        groups=["", *["Years"] * 3, *["Long run"] * 2, *["Next year"] * 2],
        note=[
            "r is the correlation of one year with the next, where years differ. ",
            phrases.more_rows(total, len(fits), "growth_parameters"),
        ],
        source="growth_parameters",
    )


def _covariates(context: Context) -> Iterator[Text]:
    """Where allowing for years changes the choice of the model that is otherwise the same."""
    chosen = context.rows("model_selection", selected=True)
    if context.rows("covariates", method="year", status="ok").empty or chosen.empty:
        return
    changed, same = [], []
    for group, own in chosen.groupby("group", sort=False):
        models = {row["method"]: row for row in phrases.records(own)}
        other = models.get("station") or models.get("mixed")
        if "year" in models and other:
            names = [phrases.model_name(context, row) for row in (models["year"], other)]
            if names[0] == names[1]:
                same.append(str(group))
            else:
                changed.append((str(group), names[0]))
    if same:
        where = phrases.where(context, same)
        yield f"Allowing for years leaves the choice of covariates as it was {where}. "
    if changed and context.has_many_groups:
        where = phrases.where(context, [name for name, _ in changed])
        yield f"Allowing for years changes the choice of covariates {where}. "
    elif changed:
        for group, model in changed:
            yield [f"In {context.label(group)}, the year model chooses: ", model, ". "]


def _statuses(context: Context, fits: list[Row]) -> Blocks:
    paragraphs = []
    for status in _OWN_STATUSES:
        remedy = YEARS.remedy(status)
        if own := [fit for fit in fits if status in flags_of(fit)]:
            groups = phrases.group_list(context, (fit["group"] for fit in own))
            paragraphs.append(Paragraph(f"{groups}: {remedy}"))
    left_out = [
        f"{counted(int(fit['n_undated']), 'increment')} in {context.label(fit['group'])}"
        for fit in fits
        if fit["n_undated"] and fit["n_years"]
    ]
    if left_out:
        paragraphs.append(Paragraph(f"Left out for want of a growth year: {listed(left_out)}."))
    return paragraphs
