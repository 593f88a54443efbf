"""What allowing for stations does: by the bootstrap, and by the station model."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Column, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K, Row

_BOOTSTRAP_TROUBLE = {
    "no_fit": "there is no fit to resample",
    "too_few_stations": "there are too few stations to resample",
    "too_many_failures": "too many replicates failed",
}


def section(context: Context) -> Section:
    fits = phrases.records(context.rows("growth_parameters", method="mixed"))
    done = [fit for fit in fits if pd.notna(fit["replicates"])]
    decimals = phrases.size_decimals(context)
    trouble = [
        f"{phrases.group_list(context, names)}: no intervals, because {reason}. "
        for status, reason in _BOOTSTRAP_TROUBLE.items()
        if (names := [fit["group"] for fit in fits if fit["bootstrap_status"] == status])
    ]
    if not done:
        return Section("Bootstrap", Paragraph(trouble))
    failed, total = (sum(fit[name] for fit in done) for name in ("failed_replicates", "replicates"))
    table = Table(
        "bootstrap",
        "Bootstrap standard errors of the means, and 95% intervals of the spreads among "
        f"{context.specimens}, for the mixed model.",
        ["Group", ["SE ", K], ["SE ", LINF], ["SD ", K], ["SD ", LINF], "Correlation", "Failed"],
        [
            [
                context.label(fit["group"]),
                phrases.error(fit["bootstrap_se_K"]),
                phrases.error(fit["bootstrap_se_Linf"]),
                *(
                    numbers.interval(fit[f"{name}_low"], fit[f"{name}_high"], places)
                    for name, places in (("sd_K", 3), ("sd_Linf", decimals), ("cor_K_Linf", 2))
                ),
                numbers.count(fit["failed_replicates"]),
            ]
            for fit in done
        ],
        note="A replicate fails if its fit does not converge or gives no von Bertalanffy curve.",
        source="growth_parameters",
    )
    opening = (
        f"Of {numbers.count(total)} refits, {numbers.count(failed) if failed else 'none'} failed ("
    )
    if context.has_many_groups:
        where = phrases.table_file("growth_parameters")
        return Section("Bootstrap", Paragraph(opening, where, "). ", trouble))
    return Section("Bootstrap", Paragraph(opening, Ref("bootstrap"), "). ", trouble), table)


# A ratio of standard errors below this changes no conclusion.
_NOTABLE_RATIO = 1.25
MOST_ROWS = 12


def stations(context: Context) -> Section:
    fits = [fit for group in context.groups if (fit := phrases.fit_of(context, group, "station"))]
    if not fits:
        return Section("Station effects")

    def chosen(group: str, method: str) -> Text:
        models = phrases.records(
            context.rows("model_selection", group=group, method=method, selected=True)
        )
        return phrases.model_name(context, models[0]) if models else numbers.MISSING

    shown, has_covariates = fits[:MOST_ROWS], not context.table("covariates").empty
    choices = [
        Column(f"{capitalised(name)} model", [chosen(fit["group"], name) for fit in shown], "l")
        for name in ("mixed", "station")
        if has_covariates
    ]
    table = Table.of(
        "station-effects",
        [
            ["Variation in ", LINF, f" between stations ({context.unit}), before covariates"],
            ", and the covariates that each model chose." if choices else ".",
        ],
        phrases.group_column(context, shown),
        Column("SD", [phrases.size(context, fit["sd_Linf_station"]) for fit in shown]),
        Column("Share of variance", [numbers.percent(fit["station_share"]) for fit in shown]),
        *choices,
        source=("growth_parameters", "model_selection") if choices else "growth_parameters",
        note=phrases.more_rows(len(fits), MOST_ROWS, "growth_parameters"),
    )
    shares = phrases.span(fit["station_share"] for fit in fits)
    compared = list(pairs(context, "station"))
    findings = [[sentence, " "] for sentence in _station_findings(context, compared)]
    return Section(
        "Station effects",
        Paragraph(
            f"Stations account for {shares} of the variance of ",
            LINF,
            " (",
            Ref("station-effects"),
            "). ",
            findings,
        ),
        table,
    )


def pairs(context: Context, method: str) -> Iterator[tuple[Row, Row]]:
    """The mixed fit and another, in each group that has both."""
    for group in context.groups:
        mixed, other = (phrases.fit_of(context, group, name) for name in ("mixed", method))
        if mixed and other:
            yield mixed, other


def _station_findings(context: Context, compared: list[tuple[Row, Row]]) -> Iterator[Text]:
    ratios = {one["group"]: other["se_Linf"] / one["se_Linf"] for one, other in compared}
    if large := {group: ratio for group, ratio in ratios.items() if ratio > _NOTABLE_RATIO}:
        ends = " to ".join(
            dict.fromkeys(numbers.fixed(end(large.values()), 1) for end in (min, max))
        )
        yield [
            f"{capitalised(context.specimens)} of one station are alike, so the mixed "
            "model's own standard error of ",
            LINF,
            f" is too small {phrases.where(context, list(large))}: the station model's is {ends} "
            "times as large.",
        ]
    roles = context.rows("covariates", status="ok").pivot(
        index=["covariate", "group"], columns="method", values="role"
    )
    if {"mixed", "station"} <= set(roles.columns):
        kept, in_slope = roles.dropna() != "absent", roles.dropna() == "intercept_and_slope"
        for verb, changed in (
            ("no longer selects", kept["mixed"] & ~kept["station"]),
            ("also selects", kept["station"] & ~kept["mixed"]),
            (
                "no longer lets K change with",
                kept["station"] & in_slope["mixed"] & ~in_slope["station"],
            ),
            ("lets K change with", kept["mixed"] & in_slope["station"] & ~in_slope["mixed"]),
        ):
            for name, own in changed[changed].reset_index(name="changed").groupby("covariate"):
                yield (
                    f"With station effects, BIC {verb} {context.label(str(name))} "
                    f"{phrases.where(context, list(own['group']))}."
                )


""""""


def contribution(context: Context) -> Contribution:
    parts = [
        Part("bootstrap", "trust", section(context), is_detail=True),
        Part("stations", "trust", stations(context), is_detail=True),
    ]
    return Contribution(parts)
