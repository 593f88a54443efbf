"""The report's section on growth from tag and recapture."""

from collections.abc import Iterator

import pandas as pd

from annuli.core.dates import calendar_day
from annuli.core.files import file_stem
from annuli.core.numbers import significant, span
from annuli.core.statuses import Use, allows
from annuli.core.wording import capitalised, listed, tallied
from annuli.models.tagging.likelihood import ASYMPTOTES
from annuli.models.tagging.recommended import ALLOWED_CV_K, MOST_ERROR
from annuli.models.tagging.result import EVERY_GROUP, REASONS, YEAR_TOLERANCE
from annuli.report.context import MOST_GROUPS, Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Notice,
    Paragraph,
    Section,
    Strong,
    Text,
    detail,
    labels,
)
from annuli.report.works import Work
from annuli.stages import phrases
from annuli.stages.prose import Prose
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.data_set_section import of_data_set, recommendation
from annuli.stages.supported import printable
from annuli.stages.tagging.listings import (
    CLEAR_AIC,
    METHOD_NAMES,
    by_method,
    choice,
    disagreement,
    figure_name,
    group_name,
    has_many_groups,
    matrix_section,
    tests,
    with_interval,
)

_PROSE = Prose(__file__)
_FAR_OUT = 4
_MOST_NAMED = 5
_WORKS = (
    Work(
        "Francis",
        1988,
        "Francis, R. I. C. C. 1988. Maximum likelihood estimation of growth and growth variability "
        "from tagging data. New Zealand Journal of Marine and Freshwater Research 22: 42–51.",
    ),
    Work(
        "Haddon",
        2008,
        "Haddon, M., Mundy, C. and Tarbath, D. 2008. Using an inverse-logistic model to describe "
        "growth increments of blacklip abalone (*Haliotis rubra*) in Tasmania. Fishery Bulletin "
        "106: 58–71.",
    ),
)


def contribution(context: Context) -> Contribution:
    told = section(context)
    return Contribution([Part("tagging", "own", told)], list(_doubts(context, told)), works=_WORKS)


def _doubts(context: Context, told: Section) -> Iterator[Notice]:
    """Where the choice of model decides growth at size."""
    best = (fit for fit in context.records("tagging_best") if allows(fit, Use.MATRIX))
    if split := [fit for fit in best if disagreement(context, fit)]:
        names = capitalised(listed((group_name(context, fit) for fit in split), 4))
        label = figure_name(split[0]["data"], split[0]["group"], "models")
        listed_as = label if label in labels(told) else None
        yield Notice(_PROSE.words(context, "models_disagree", names=names, label=listed_as))


def section(context: Context) -> Section:
    """Empty, and so left out, if the run has no `tagging` table."""
    title, fits = "Growth from tag and recapture", context.table("tagging")
    if fits.empty:
        return Section(title)
    return Section(
        title,
        _PROSE(context, "tagging"),
        detail(_methods(context)),
        [_data_set(context, data) for data in fits["data"].unique()],
        # Beside the rings' matrices, these are a second opinion.
        detail(matrix_section(context)) if context.groups else matrix_section(context),
    )


def _methods(context: Context) -> Section:
    """Only those that gave an estimate."""
    used = set(context.table("tagging").dropna(subset="g_alpha")["method"])
    varied = any(ASYMPTOTES in terms for terms in context.table("tagging_models").get("terms", []))
    described = _PROSE(
        context,
        "methods",
        used=used,
        has_asymptotes=varied,
        year_tolerance=YEAR_TOLERANCE,
        most_error=MOST_ERROR,
        allowed_cv=ALLOWED_CV_K,
    )
    return Section("Methods", described, label="section:tag-methods")


def _data_set(context: Context, data: str) -> Section:
    shown, figure = of_data_set(context, "tagging", data), figure_name(data, EVERY_GROUP, "growth")
    return Section(
        capitalised(context.label(data)),
        _sample(context, data),
        recommendation(context, shown, f"tagging-estimates_{file_stem(data)}", figure),
        tests(context, data, f"tagging-tests_{file_stem(data)}"),
        context.figures(
            figure,
            f"A year’s growth at size, with its 95% band: {context.label(data)}. Each point is a "
            "recapture, moved to a whole year along the model.",
            f"Yearly growth against size at release. {headline.in_words(context, shown)}",
            ("tagging_recaptures", "yearly_growth"),
        ),
        [
            _outliers(context, context.rows("tagging_recaptures", data=data, group=own.group))
            for own in shown[:MOST_GROUPS]
        ],
        detail(_every_method(context, data)),
    )


def _every_method(context: Context, data: str) -> Blocks:
    fits, source = context.rows("tagging", data=data), "tagging"
    groups, label = list(fits["group"].unique()), f"tagging-table_{file_stem(data)}"
    is_long = has_many_groups(context, data)
    if is_long and len(best := context.rows("tagging_best", data=data)):
        fits, source = best, "tagging_best"
    doubtful = fits.loc[fits["status"] != "ok", "group"]
    return [
        _PROSE(
            context,
            "every_method",
            label=label,
            source=source,
            doubtful=list(doubtful) if is_long else None,
        ),
        by_method(context, fits, label, source),
        None if is_long else [_group(context, data, group) for group in groups],
    ]


def _sample(context: Context, data: str) -> Blocks:
    rows = context.rows("tagging_recaptures", data=data)
    reasons = context.rows("tagging_exclusions", data=data)["reason"].value_counts().sort_index()
    aside = reasons.drop("seen_once", errors="ignore")
    return _PROSE(
        context,
        "sample",
        n_used=len(rows),
        sizes=span(rows["start"], significant),
        years=span(rows["years"], significant),
        n_shrunk=int((rows["end"] < rows["start"]).sum()),
        n_once=reasons.get("seen_once", 0),
        aside=tallied((REASONS.get(str(key), key), n) for key, n in aside.items()),
    )


def _group(context: Context, data: str, group: str) -> Blocks:
    fits = records(context.rows("tagging", data=data, group=group))
    best = records(context.rows("tagging_best", data=data, group=group))
    own = [answer for answer in of_data_set(context, "tagging", data) if answer.group == group]
    return [
        Paragraph(Strong(context.label(group))) if group != EVERY_GROUP else None,
        _on_methods(context, fits),
        [choice(context, fit, figure_name(data, group, "models")) for fit in best],
        context.figures(
            figure_name(data, group),
            [
                f"Recaptures of {group_name(context, fits[0])}.",
                " Lines give growth in one year, and the band is the best model’s 95% interval. "
                "Any crosses are probable outliers."
                if best
                else None,
            ],
            "Increments against size at release, coloured by time at large, with any fits. "
            + headline.in_words(context, own),
            ("tagging_recaptures", "tagging", "tagging_growth"),
        ),
    ]


def _on_methods(context: Context, rows: list[Row]) -> Bullets:
    fits = [printable(fit) for fit in rows]
    fabens = next((fit for fit in fits if fit["method"] == "fabens" and pd.notna(fit["K"])), None)
    return Bullets(
        [[Strong(METHOD_NAMES[fit["method"]], ". "), _remark(context, fit, fabens)] for fit in fits]
    )


def _remark(context: Context, fit: Row, fabens: Row | None) -> Text:
    if pd.isna(fit["g_alpha"]):
        return ["No estimate. ", phrases.remedy(fit["remedy"])]
    method, has_curve = fit["method"], pd.notna(fit["K"])
    comparison: Text = None
    if method == "seasonal_fabens":
        comparison = _seasons(context, fit, fabens)
    elif fabens and method in ("james", "mixed") and has_curve:
        gap = fit["K"] - fabens["K"]
        is_clear = abs(gap) > 2 * max(fit["se_K"], fabens["se_K"])
        comparison = _PROSE.words(
            context, "against_fabens", share=gap / fabens["K"], is_clear=is_clear
        )
    text = _PROSE.words(
        context,
        "remark",
        fit=fit,
        curve={name: with_interval(fit, name) for name in ("K", "Linf")} if has_curve else None,
        levels_off=pd.notna(fit["L50"]) and fit["status"] != "shape_not_determined",
        comparison=comparison,
    )
    return [text, [" " if text else "", phrases.remedy(fit["remedy"])] if fit["remedy"] else None]


def _seasons(context: Context, fit: Row, fabens: Row | None) -> Text:
    gain = fabens["aic"] - fit["aic"] if fabens else float("nan")
    if gain <= CLEAR_AIC or 2 * fit["se_C"] > fit["C"]:
        return _PROSE.words(context, "no_seasons")
    return _PROSE.words(
        context,
        "seasons",
        day=calendar_day(fit["ts"]),
        amplitude=fit["C"],
        gain=gain if pd.notna(gain) else None,
    )


def _outliers(context: Context, rows: pd.DataFrame) -> Notice | None:
    """The rows that the best model takes for outliers, or else those far from its mean."""
    from_fabens = rows["residual"] / rows["residual"].std()
    distance = (rows["best_residual"] / rows["best_sd"]).fillna(from_fabens).abs()
    has_chances = rows["outlier_chance"].notna().any()
    is_far = rows["outlier_chance"] > 0.9 if has_chances else distance > _FAR_OUT
    far = rows.loc[distance[is_far].nlargest(_MOST_NAMED).index]
    if far.empty:
        return None
    by_file = far.groupby("file", sort=False)["row"]
    places = "; ".join(
        f"{file}, {'rows' if len(lines) > 1 else 'row'} {', '.join(map(str, lines))}"
        for file, lines in by_file
    )
    return Notice(
        _PROSE.words(
            context,
            "outliers",
            has_chances=has_chances,
            far_out=_FAR_OUT,
            n_far=is_far.sum(),
            places=places,
        )
    )
