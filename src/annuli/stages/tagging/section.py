"""The report's section on growth from tag and recapture."""

from collections.abc import Iterator

import pandas as pd

from annuli.core.dates import calendar_day
from annuli.core.files import file_stem
from annuli.core.numbers import count, fixed, percent, significant, span
from annuli.core.statuses import Use, allows
from annuli.core.wording import capitalised, counted, listed, tallied
from annuli.models.tagging.likelihood import ASYMPTOTES
from annuli.models.tagging.recommended import ALLOWED_CV_K, MOST_ERROR
from annuli.models.tagging.result import EVERY_GROUP, REASONS, YEAR_TOLERANCE
from annuli.report.context import MOST_GROUPS, Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Advice,
    Blocks,
    Bullets,
    Notice,
    Paragraph,
    Ref,
    Section,
    Strong,
    Text,
    detail,
    labels,
)
from annuli.report.works import Work
from annuli.stages import phrases
from annuli.stages.phrases import LINF, K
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
        is_listed = label in labels(told)
        yield Notice(
            f"{names}: models of the recaptures that fit equally well disagree on growth",
            [" (", Ref(label), ")."] if is_listed else ".",
        )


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
        Paragraph(_sample(context, data)),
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
            _outliers(context.rows("tagging_recaptures", data=data, group=own.group))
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
        Paragraph(
            ["The estimates of each method are in ", Ref(label)],
            ", by the best model of each group that has one." if source == "tagging_best" else ".",
            [
                f" Read the status of {phrases.group_list(context, doubtful)} in ",
                [phrases.table_file(source), "."],
            ]
            if is_long and len(doubtful)
            else None,
        ),
        by_method(context, fits, label, source),
        None if is_long else [_group(context, data, group) for group in groups],
    ]


def _sample(context: Context, data: str) -> str:
    rows = context.rows("tagging_recaptures", data=data)
    sizes, years = (span(rows[name], significant) for name in ("start", "years"))
    text = (
        f"Recaptures used: {count(len(rows))}, of {context.specimens} released at {sizes} "
        f"{context.unit} and at large for {years} years."
    )
    if shrunk := int((rows["end"] < rows["start"]).sum()):
        text += f" Those that measured smaller at recapture ({count(shrunk)}) are kept."
    reasons = context.rows("tagging_exclusions", data=data)["reason"].value_counts().sort_index()
    if once := reasons.get("seen_once", 0):
        text += f" Seen only once: {counted(once, context.specimen, context.specimens)}."
    if len(aside := reasons.drop("seen_once", errors="ignore")):
        each = tallied((REASONS.get(str(key), key), n) for key, n in aside.items())
        text += f" Rows set aside: {each}."
    return text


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
    method, text = fit["method"], list[Text]()
    if method == "francis":
        text.append(f"Optional terms chosen: {fit['terms']}.")
    if pd.notna(fit["K"]):
        text += [" " if text else "", LINF, f" is {with_interval(fit, 'Linf')} {context.unit} and "]
        text += [K, f" is {with_interval(fit, 'K')} a year."]
    elif pd.notna(fit["L50"]) and fit["status"] != "shape_not_determined":
        text.append(
            f"Growth levels off at {significant(fit['max_increment'])} {context.unit} a year, and "
            f"is half of that at {significant(fit['L50'])} {context.unit}."
        )
    if method == "seasonal_fabens":
        text.append(_seasons(fit, fabens))
    elif fabens and method in ("james", "mixed") and pd.notna(fit["K"]):
        text.append(_against_fabens(context, fit, fabens))
    if method == "mixed":
        text.append(f" It rests on {count(fit['n_animals'])} {context.specimens}.")
    return [text, [" " if text else "", phrases.remedy(fit["remedy"])] if fit["remedy"] else None]


def _seasons(fit: Row, fabens: Row | None) -> str:
    gain = fabens["aic"] - fit["aic"] if fabens else float("nan")
    if gain <= CLEAR_AIC or 2 * fit["se_C"] > fit["C"]:
        return " The data shows no clear seasons."
    return (
        f" Growth is fastest around {calendar_day(fit['ts'])}, at "
        f"{percent(fit['C'])} above its yearly mean."
        + (f" Seasons lower the AIC by {fixed(gain, 1)}." if pd.notna(gain) else "")
    )


def _against_fabens(context: Context, fit: Row, fabens: Row) -> Text:
    gap = fit["K"] - fabens["K"]
    size = f" is {percent(abs(gap) / fabens['K'])} {'above' if gap > 0 else 'below'} Fabens’"
    if not abs(gap) > 2 * max(fit["se_K"], fabens["se_K"]):
        return [" This ", K, size, ", but within two standard errors of it."]
    many = context.specimens
    if gap > 0:
        return [" This ", K, size, f", as expected where {many} differ."]
    return [" This ", K, size, f". Variation among {many} does not explain that: check the data."]


def _outliers(rows: pd.DataFrame) -> Notice | None:
    """The rows that the best model takes for outliers, or else those far from its mean."""
    from_fabens = rows["residual"] / rows["residual"].std()
    distance = (rows["best_residual"] / rows["best_sd"]).fillna(from_fabens).abs()
    is_far = distance > _FAR_OUT
    text = f"Recaptures more than {_FAR_OUT} standard deviations from the fit: {{}}. They are kept."
    if rows["outlier_chance"].notna().any():
        is_far = rows["outlier_chance"] > 0.9
        text = (
            "Recaptures that are all but surely outliers: {}. The best model discounts them, and "
            "least squares does not."
        )
    far = rows.loc[distance[is_far].nlargest(_MOST_NAMED).index]
    if far.empty:
        return None
    by_file = far.groupby("file", sort=False)["row"]
    places = "; ".join(
        f"{file}, {'rows' if len(lines) > 1 else 'row'} {', '.join(map(str, lines))}"
        for file, lines in by_file
    )
    return Notice(text.format(count(is_far.sum())), Advice(f" Check first: {places}."))
