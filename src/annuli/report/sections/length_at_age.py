"""Length at age: the methods, then each data set's findings, tables and figures."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised, counted, listed, tallied
from annuli.models.length_at_age.curves import CURVES
from annuli.models.thresholds import SIGNIFICANT
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import (
    Blocks,
    Bullets,
    Math,
    Paragraph,
    Ref,
    Section,
    Text,
    detail,
)
from annuli.report.length_at_age import cautions, listings, methods, ranking, seasons
from annuli.report.length_at_age.listings import DataSet
from annuli.report.length_at_age.methods import SYMBOLS
from annuli.report.length_at_age.ranking import CLOSE
from annuli.report.phrases import Row, records


def section(context: Context) -> Section:
    names = context.settings.length_at_age
    if not names:
        return Section("Length at age")
    results = [_results(DataSet(context, name)) for name in names]
    brief = Paragraph(
        "Each curve was fitted to the lengths at age by least squares, and the curves were ranked "
        "by AIC. ",
        Ref("section:length-methods"),
        " gives their equations.",
    )
    described = methods.section(context)
    described = Section(described.title, described.blocks, label="section:length-methods")
    return Section("Length at age", brief, detail(described), results)


def _results(data: DataSet) -> Section:
    context, figure = data.context, data.key("length_at_age")
    fits = data.rows("length_at_age")
    findings = [_finding(data, own) for _, own in fits.groupby("group", sort=False)]
    caption = [
        f"{capitalised(context.measure)} at age: {data.title}.",
        " The curve with the lowest AIC is drawn thickest" if fits["aic"].notna().any() else None,
        ", with its 95% band" if len(data.rows("length_at_age_intervals")) else None,
        "." if fits["aic"].notna().any() else None,
    ]
    return Section(
        capitalised(data.title),
        Paragraph(_sample(data), cautions.independence(data), methods.settings(data.spec)),
        Paragraph(
            [Ref(data.key("length_ranking")), " compares the curves", context.see(figure), ". "],
            None if data.grouped else findings,
        ),
        Bullets(findings) if data.grouped else None,
        cautions.about_fits(data),
        context.figures(
            figure,
            caption,
            "Lengths against age, with the fitted curves.",
            source=("length_at_age_observations", "length_at_age_curves"),
        ),
        listings.estimates(data),
        detail(listings.ranking(data), listings.timing(data)),
        detail(
            context.figures(
                data.key("length_residuals"),
                f"Residuals from the curve with the lowest AIC: {data.title}. The fit"
                " assumes an even spread about zero.",
                "Residuals against age.",
                source="length_at_age_observations",
            )
        ),
        _groups(data),
        detail(seasons.by_season(data), seasons.recruits(data)),
    )


def _sample(data: DataSet) -> Text:
    seen, left = (data.rows(f"length_at_age_{name}") for name in ("observations", "exclusions"))
    animals = counted(len(seen), data.context.specimen, data.context.specimens)
    ages = numbers.interval(seen["age"].min(), seen["age"].max())
    groups = f", in {counted(seen['group'].nunique(), 'group')}" if data.grouped else ""
    reasons = tallied(left["reason"].value_counts().items())
    where = phrases.table_file("length_at_age_exclusions")
    return [
        f"The data holds {animals} aged {ages} years{groups}.",
        [" Rows left out are listed in ", where, f" ({reasons})."] if reasons else None,
    ]


def _finding(data: DataSet, fits: pd.DataFrame) -> Text:
    lead = f"{capitalised(data.group(fits['group'].iloc[0]))}: " if data.grouped else ""
    ranked = ranking.ranked(fits)
    if not ranked:
        return f"{lead}No curve could be fitted."
    best, *others = ranked
    title = CURVES[best["curve"]].title
    close = [CURVES[fit["curve"]].title for fit in others if fit["lag"] < CLOSE]
    if close:
        verdict = f"The {title} curve fits best, but cannot be told from {listed(close)}."
    elif others:
        margin = numbers.fixed(others[0]["delta_aic"], 1)
        verdict = f"The {title} curve fits best, by {margin} in AIC."
    else:
        verdict = f"Only the {title} curve was fitted."
    asymptote = _asymptote(data, best)
    if sizes := ranking.disagreement(ranked, data.context.unit):
        asymptote = [" They disagree, so the data does not settle ", SYMBOLS["Linf"], f": {sizes}."]
    if best["status"] == "poor_fit":
        return [lead, verdict, " It is a poor fit all the same."]
    return [lead, verdict, asymptote, _seasons(data, ranked)]


def _asymptote(data: DataSet, fit: Row) -> Text:
    if pd.isna(fit["Linf"]):
        return [" The data does not fix its ", SYMBOLS["Linf"], "."]
    span = data.span(fit, "Linf")
    value = f" is {data.value('Linf', fit['Linf'])}\u00a0{data.context.unit}"
    return [" Its ", SYMBOLS["Linf"], value, f" (95% interval: {span})." if span else "."]


def _seasons(data: DataSet, ranked: list[Row]) -> Text:
    best = ranked[0]
    even = [fit for fit in ranked if not CURVES[fit["curve"]].season]
    if len(even) == len(ranked):
        return None
    if even and min(fit["lag"] for fit in even) < CLOSE:
        return " A curve without seasons fits as well as any, so the data does not show them."
    gain = f"Seasons lower AIC by {numbers.fixed(even[0]['delta_aic'], 1)}. " if even else ""
    if pd.isna(best["winter_point"]):
        return f" {gain}".rstrip()
    time = data.time(best["winter_point"], best["group"])
    when = f"about {time}" if data.spec.birth_date else f"{time} years after a birthday"
    if best["C"] > 1:
        return f" {gain}Mean length falls in winter, most steeply {when}."
    if best["NGT"] > 0:
        ends = data.interval(best, "NGT")
        doubt = ", though the interval includes no stop" if ends and ends["low"] == 0 else ""
        return f" {gain}Growth stops for {365 * best['NGT']:.0f} days centred {when}{doubt}."
    return f" {gain}Growth is slowest {when}."


def _groups(data: DataSet) -> Iterator[Blocks]:
    if (table := listings.comparison(data)) is None:
        return
    fits, tests = data.rows("length_at_age"), data.rows("length_at_age_comparison", status="ok")
    totals = fits[fits["curve"].isin(tests["curve"])].groupby("curve")["aic"].agg(["count", "sum"])
    curve = str(totals[totals["count"] == totals["count"].max()]["sum"].idxmin())
    whole, *single = records(tests[tests["curve"] == curve])
    differing = [SYMBOLS[test["shared"]] for test in single if test["p_value"] < SIGNIFICANT]
    p = numbers.p_value(whole["p_value"])
    evidence: Text = [
        "(",
        Math("p"),
        f"\u00a0<\u00a0{p[1:]}" if "<" in p else f"\u00a0=\u00a0{p}",
        "; ",
    ]
    verdict = "differ" if whole["p_value"] < SIGNIFICANT else "cannot be told apart"
    joints = [*[", "] * (len(differing) - 2), " and "][: max(len(differing) - 1, 0)]
    named = list(zip(differing, [*joints, ""], strict=False))
    yield Paragraph(
        f"The {CURVES[curve].title} curve has the lowest AIC summed over groups. Under it, the",
        [f" {whole['n_groups']} groups {verdict} ", evidence, Ref(table.label), ")."],
        None
        if whole["p_value"] >= SIGNIFICANT
        else [" Tested one at a time, they differ in ", named, "."]
        if differing
        else " No single parameter accounts for the difference.",
    )
    yield detail(table)
