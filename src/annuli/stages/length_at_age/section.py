"""Length at age: the methods, then each data set's findings, tables and figures."""

from collections.abc import Iterator, Mapping

import pandas as pd

from annuli.core import numbers
from annuli.core.dates import MONTHS, birth_of, calendar_day
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.wording import capitalised, listed, tallied
from annuli.models.length_at_age.curves import CURVES, DAYS
from annuli.models.length_at_age.diagnosis import CLOSE, LEAST_GAP, MODEST_GAP
from annuli.models.length_at_age.limits import POSSIBLE, limits_of
from annuli.models.sizes import rounded_down
from annuli.models.thresholds import FAR_BEYOND, NO_ASYMPTOTE, SIGNIFICANT
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Notice,
    Paragraph,
    Ref,
    Section,
    Text,
    detail,
    plain,
)
from annuli.stages import phrases
from annuli.stages.length_at_age import listings
from annuli.stages.length_at_age.inputs import LONGEST_DAYS
from annuli.stages.length_at_age.listings import (
    SYMBOLS,
    DataSet,
    disagreement_on_Linf,
    item_name,
    ranked_curves,
)
from annuli.stages.prose import Prose
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.data_set_section import of_data_set, recommendation

_PROSE = Prose(__file__)
_FEW_GROUPS = 3
_OUTLYING = 5  # residual standard deviations


def contribution(context: Context) -> Contribution:
    return Contribution([Part("length_at_age", "own", section(context))], list(_doubts(context)))


def section(context: Context) -> Section:
    names = context.settings.length_at_age
    if not names:
        return Section("Length at age")
    results = [_results(DataSet(context, name)) for name in names]
    brief = _PROSE(context, "length_at_age")
    return Section("Length at age", brief, detail(_methods(context)), results)


def _results(data: DataSet) -> Section:
    context, figure = data.context, data.key("length_recommended")
    shown = of_data_set(context, "length_at_age", data.name)
    caption = f"{capitalised(context.measure)} at age by the recommended curve: {data.title}."
    if len(data.rows("length_at_age_years")):
        caption += " Beside it is growth by each survey’s own curve, against the long run’s."
    return Section(
        capitalised(data.title),
        Paragraph(_sample(data), " ", _independence(data)),
        recommendation(context, shown, data.key("length_estimates"), figure),
        Paragraph(*_variation(data), *_recommended_seasons(data), _groups(data)),
        Paragraph(*_covariates(data)),
        context.figures(
            figure,
            f"{caption} Bands and bars are 95% intervals.",
            f"Lengths against age, with the recommended curve. {headline.in_words(context, shown)}",
            source=("length_at_age_observations", "length_at_age_recommended"),
        ),
        _outliers(data),
        detail(_every_curve(data), listings.comparison(data), _by_season(data), _recruits(data)),
    )


def _variation(data: DataSet) -> Iterator[Text]:
    """Of each of a few groups."""
    rows = records(data.rows("length_at_age_variation"))
    for row in rows if len(rows) <= _FEW_GROUPS else ():
        for level in (name for name in ("year", "station") if pd.notna(row[f"sd_Linf_{name}"])):
            yield _PROSE.words(
                data.context,
                "variation",
                level=level,
                group=data.group(row["group"]) if data.grouped else None,
                sd_Linf=phrases.error(row[f"sd_Linf_{level}"]),
                sd_K=row[f"sd_log_K_{level}"],
            )
            yield " "


def _covariates(data: DataSet) -> Iterator[Text]:
    """Each effect, for a round step of about one standard deviation."""
    context, rows = data.context, records(data.rows("length_at_age_covariates"))
    for row in rows[: phrases.MOST_ROWS]:
        name, group = row["covariate"], data.group(row["group"]) if data.grouped else None
        if row["status"] != "ok":
            remedy = phrases.remedy(row["remedy"])
            yield [_PROSE.words(context, "no_effect", name=name, group=group, remedy=remedy), " "]
            continue
        step, unit = rounded_down(row["sd"]), context.settings.units.get(name, "")
        size, *sizes = (step * row[f"Linf_change{end}"] for end in ("", "_low", "_high"))
        rates = (step * row[f"K_change{end}"] for end in ("", "_low", "_high"))
        yield _PROSE.words(
            context,
            "effect",
            name=name,
            group=group,
            step=f"{numbers.plain(step)} {unit}".strip(),
            size=size,
            sizes=numbers.interval(sizes[0], sizes[1], 1),
            rates=phrases.percent_interval(*rates),
            n_stations=row["n_stations"],
        )
        yield " "
    yield phrases.more_rows(len(rows), phrases.MOST_ROWS, "length_at_age_covariates")


def _recommended_seasons(data: DataSet) -> Iterator[Text]:
    shown = of_data_set(data.context, "length_at_age", data.name)
    for answer in shown if len(shown) <= _FEW_GROUPS else ():
        if answer.has_growth and CURVES[answer.fit["method"]].season:
            ranked = ranked_curves(data.rows("length_at_age", group=answer.group))
            if words := plain(_seasons(data, ranked)).strip():
                whose = f"{capitalised(data.group(answer.group))}: " if data.grouped else ""
                yield f"{whose}{words} "


def _every_curve(data: DataSet) -> Blocks:
    """The least-squares fits."""
    context, figure = data.context, data.key("length_at_age")
    fits = data.rows("length_at_age")
    findings = [_finding(data, of_one) for _, of_one in fits.groupby("group", sort=False)]
    middle = data.rows("length_at_age_observations")["residual"].quantile([0.05, 0.95])
    caption = [
        f"Every least-squares curve: {data.title}.",
        " That with the lowest AIC is drawn thickest" if fits["aic"].notna().any() else None,
        ", with its 95% band" if len(data.rows("length_at_age_intervals")) else None,
        "." if fits["aic"].notna().any() else None,
    ]
    return [
        Paragraph(
            [Ref(data.key("length_ranking")), " compares the least-squares curves"],
            [context.see(figure), ".", _birthday_and_limits(data.spec), " "],
            None if data.grouped else findings,
        ),
        Bullets(findings) if data.grouped else None,
        _about_fits(data),
        context.figures(
            figure,
            caption,
            [
                "Lengths against age, with the fitted curves.",
                [[" ", one] for one in findings[:_FEW_GROUPS]],
            ],
            source=("length_at_age_observations", "length_at_age_curves"),
        ),
        listings.estimates(data),
        listings.ranking(data),
        listings.timing(data),
        context.figures(
            data.key("length_residuals"),
            f"Residuals from the curve with the lowest AIC: {data.title}. The fit"
            " assumes an even spread about zero.",
            f"Residuals against age. Nine in ten lie within {phrases.sizes_span(context, middle)}.",
            source="length_at_age_observations",
        ),
    ]


def _finding(data: DataSet, fits: pd.DataFrame) -> Text:
    lead = f"{capitalised(data.group(fits['group'].iloc[0]))}: " if data.grouped else ""
    ranked = ranked_curves(fits)
    if not ranked:
        return [lead, _PROSE.words(data.context, "no_curve")]
    best, *others = ranked
    verdict = _PROSE.words(
        data.context,
        "best_curve",
        title=CURVES[best["curve"]].title,
        close=[CURVES[fit["curve"]].title for fit in others if fit["lag"] < CLOSE],
        others=others,
        is_poor=best["status"] == "poor_fit",
    )
    if best["status"] == "poor_fit":
        return [lead, verdict]
    is_fixed = pd.notna(best["Linf"])
    asymptote = _PROSE.words(
        data.context,
        "asymptote",
        sizes=disagreement_on_Linf(ranked, data.context.unit),
        value=data.value("Linf", best["Linf"]) if is_fixed else None,
        interval=data.span(best, "Linf") if is_fixed else None,
    )
    seasons = _seasons(data, ranked)
    return [lead, verdict, " ", asymptote, [" ", seasons] if seasons else None]


def _seasons(data: DataSet, ranked: list[Row]) -> Text:
    best = ranked[0]
    even = [fit for fit in ranked if not CURVES[fit["curve"]].season]
    if len(even) == len(ranked):
        return None
    if even and min(fit["lag"] for fit in even) < CLOSE:
        return _PROSE.words(data.context, "no_seasons")
    is_timed = pd.notna(best["winter_point"])
    stop = data.interval(best, "NGT") if best["NGT"] > 0 else None
    return _PROSE.words(
        data.context,
        "seasons",
        even=even,
        best=best,
        time=data.time(best["winter_point"], best["group"]) if is_timed else None,
        is_date=bool(data.spec.birth_date),
        may_not_stop=bool(stop and stop["low"] == 0),
    )


def _sample(data: DataSet) -> Text:
    seen, left = (data.rows(f"length_at_age_{name}") for name in ("observations", "exclusions"))
    return _PROSE.words(
        data.context,
        "sample",
        # An animal that is in every group is listed in each.
        n_animals=int(
            seen.value_counts(["file", "row", "group"]).groupby(level=[0, 1]).max().sum()
        ),
        ages=numbers.interval(seen["age"].min(), seen["age"].max()),
        n_groups=seen["group"].nunique() if data.grouped else None,
        reasons=tallied(left["reason"].value_counts().items()),
    )


def _independence(data: DataSet) -> Text:
    if data.spec.columns.get("station"):
        stations = numbers.span(data.rows("length_at_age")["n_stations"], numbers.count)
        return _PROSE.words(data.context, "stations", stations=stations, is_grouped=data.grouped)
    if len(data.rows("length_at_age_years")):
        return None
    hints = data.context.rows("station_hints", data=data.name).get("column", ())
    return _PROSE.words(data.context, "independence", hint=next(filter(None, hints), None))


def _birthday_and_limits(spec: LengthAtAge) -> Text:
    """Sentences on one data set's birthday and on every limit that its curves were fitted under."""
    holders: dict[tuple[str, float, float], list[str]] = {}
    for curve in (CURVES[name] for name in spec.curves):
        for name, ends in limits_of(curve, spec.bounds, spec.fixed).items():
            if ends != POSSIBLE[name]:
                holders.setdefault((name, *ends), []).append(curve.title)
    sentences: list[Text] = [_birthdays(spec)]
    for i, ((name, lower, upper), titles) in enumerate(holders.items()):
        whose = "" if len(titles) == len(spec.curves) else f" ({', '.join(titles)})"
        sentences += ["; " if i else " Limits: ", SYMBOLS[name], _limit(lower, upper), whose]
    return [sentences, "." if holders else None]


def _birthdays(spec: LengthAtAge) -> Text:
    given = spec.birth_date if isinstance(spec.birth_date, Mapping) else {"": spec.birth_date or ""}
    days = [
        calendar_day(birth.share) + (f" ({group})" if group else "")
        for group, text in given.items()
        if (birth := birth_of(text))
    ]
    return f" Birthdays fall on {listed(days)}." if days else None


def _limit(lower: float, upper: float) -> str:
    low, high = numbers.plain(lower), numbers.plain(upper)
    if lower == upper:
        return f" fixed at {low}"
    if numbers.MISSING in (low, high):
        return f" at most {high}" if low == numbers.MISSING else f" at least {low}"
    return f" from {low} to {high}"


def _about_fits(data: DataSet) -> Blocks:
    """One item for each distinct remedy, with the fits that it applies to."""
    remedies: dict[str, list[str]] = {}
    for table, ending in (("length_at_age", ""), ("seasonal_b_fits", " from increments")):
        for fit in records(data.rows(table)):
            if fit["status"] != "ok":
                remedies.setdefault(fit["remedy"], []).append(_fit_name(data, fit) + ending)
    for row in records(data.rows("length_at_age_intervals").drop_duplicates(["group", "curve"])):
        if row["status"] == "too_few_stations":
            remedies.setdefault("No intervals. " + row["remedy"], []).append(_fit_name(data, row))
        elif row["failed"]:
            remedy = f"{row['failed']:,} of {row['replicates']:,} bootstrap refits failed"
            remedy += ", so it has no intervals." if pd.isna(row["low"]) else " and are left out."
            remedies.setdefault(remedy, []).append(_fit_name(data, row))
    for test in records(data.rows("length_at_age_comparison")):
        if test["status"] not in ("ok", "too_few_groups"):
            remedy = "The groups were not compared. " + test["remedy"]
            remedies.setdefault(remedy, []).append(CURVES[test["curve"]].title)
    items = [[f"{listed(names)}: ", phrases.remedy(remedy)] for remedy, names in remedies.items()]
    return [_PROSE(data.context, "care") if items else None, Bullets(items)]


def _fit_name(data: DataSet, fit: Row) -> str:
    title = CURVES[fit["curve"]].title
    return f"{title} ({data.group(fit['group'])})" if data.grouped else title


def _outliers(data: DataSet) -> Notice | None:
    seen = data.rows("length_at_age_observations")
    sigma = data.rows("length_at_age", delta_aic=0).groupby("group")["sigma"].first()
    far = seen[seen["residual"].abs() > _OUTLYING * seen["group"].map(sigma)]
    if far.empty:
        return None
    places = listed(f"{row['file']} row {row['row']}" for row in records(far))
    said = _PROSE.words(data.context, "outliers", n_far=len(far), outlying=_OUTLYING, places=places)
    return Notice(said, kind="note")


def _groups(data: DataSet) -> Text:
    if (table := listings.comparison(data)) is None:
        return None
    fits, tests = data.rows("length_at_age"), data.rows("length_at_age_comparison", status="ok")
    totals = fits[fits["curve"].isin(tests["curve"])].groupby("curve")["aic"].agg(["count", "sum"])
    curve = str(totals[totals["count"] == totals["count"].max()]["sum"].idxmin())
    whole, *single = records(tests[tests["curve"] == curve])
    differing = [SYMBOLS[test["shared"]] for test in single if test["p_value"] < SIGNIFICANT]
    return _PROSE.words(
        data.context,
        "groups",
        title=CURVES[curve].title,
        n_groups=whole["n_groups"],
        do_differ=whole["p_value"] < SIGNIFICANT,
        p=phrases.p_relation(whole["p_value"]),
        label=table.label,
        differing=differing,
    )


def _by_season(data: DataSet) -> Iterator[Blocks]:
    if (table := listings.coefficients(data)) is None:
        return
    months, figure = data.rows("seasonal_b", status="ok"), data.key("seasonal_b")
    peaks = [
        f"{MONTHS[row['month'] - 1]} ({numbers.significant(row['b'], 2)} per day"
        + (f", {data.group(row['group'])})" if data.grouped else ")")
        for row in records(months.loc[months.groupby("group", sort=False)["b"].idxmax()])
    ]
    n_used = int(months["n"].sum())
    yield _PROSE(
        data.context, "months", n_used=n_used, peaks=peaks, figure=figure, label=table.label
    )
    caption = (
        f"The growth coefficient by season: {data.title}. Bars reach two standard errors. Each"
        " point is a mean over its increments, so a sharp peak stands above the points."
    )
    yield data.context.figures(
        figure,
        caption,
        f"The growth coefficient against time of year. It is highest in {listed(peaks)}.",
        source=("seasonal_b", "seasonal_b_curves"),
    )
    yield table


def _recruits(data: DataSet) -> Iterator[Blocks]:
    lines, figure = data.rows("length_at_age_recruits"), data.key("recruits")
    if lines.empty:
        return
    fits = data.rows("length_at_age", group=lines["group"].iloc[0])
    fit = records(
        fits[fits["curve"].isin(lines["curve"])].dropna(subset="Linf").nsmallest(1, "aic")
    )[0]
    curve = lines[(lines["group"] == fit["group"]) & (lines["curve"] == fit["curve"])]
    early, later = (curve[curve["day"] - curve["recruited"] == days] for days in (90, DAYS))
    sizes = ", ".join(data.value("Linf", length) for length in early["length"])
    yield _PROSE(
        data.context,
        "recruits",
        title=CURVES[fit["curve"]].title,
        group=data.group(fit["group"]) if data.grouped else None,
        days=listed(map(str, early["recruited"])),
        is_date=bool(data.spec.birth_date),
        early=" and ".join(sizes.rsplit(", ", 1)),
        later=data.value("Linf", later["length"].iloc[0]),
        figure=figure,
    )
    caption = f"Predicted growth by date of recruitment: {data.title}."
    yield data.context.figures(
        figure,
        caption,
        f"Length against time for three recruitment dates. After 90 days it is {sizes} "
        f"{data.context.unit}, from the earliest to the latest.",
        source="length_at_age_recruits",
    )


def _methods(context: Context) -> Section:
    """Only the curves and steps that this run used."""
    specs = context.settings.length_at_age.values()
    used = {curve for spec in specs for curve in spec.curves}
    has_increments = any(spec.increments for spec in specs)
    described = _PROSE(
        context,
        "methods",
        used=used,
        has_increments=has_increments,
        has_cloern=has_increments or any(CURVES[curve].coefficient for curve in used),
        is_compared=len(context.table("length_at_age_comparison")),
        far_beyond=FAR_BEYOND,
        no_asymptote=NO_ASYMPTOTE,
        least_gap=LEAST_GAP,
        modest_gap=MODEST_GAP,
        varies=len(context.table("length_at_age_variation")),
        is_raised=any(
            "by length" in str(fit["allows_for"])
            for fit in context.records("recommended_by_data_set")
        ),
        has_stations=context.table("length_at_age")["n_stations"].notna().any(),
        longest_days=LONGEST_DAYS,
    )
    return Section("Methods", described, label="section:length-methods")


def _doubts(context: Context) -> Iterator[Notice]:
    """Where the choice of curve decides L∞."""
    fits = context.table("length_at_age")
    for data, of_one in fits.groupby("data", sort=False) if len(fits) else ():
        name, table = context.label(str(data)), Ref(item_name("length_ranking", str(data)))
        groups = [ranked_curves(rows) for _, rows in of_one.groupby("group", sort=False)]
        if sizes := list(filter(None, (disagreement_on_Linf(one, context.unit) for one in groups))):
            yield Notice(
                _PROSE.words(
                    context,
                    "curves_disagree",
                    name=name,
                    sizes=sizes,
                    n_groups=len(groups),
                    table=table,
                )
            )
