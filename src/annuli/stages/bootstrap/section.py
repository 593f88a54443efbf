"""What allowing for stations does: by the bootstrap, and by the station model."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Paragraph, Section, Text
from annuli.stages import phrases, supported
from annuli.stages.listing import (
    GROUP,
    Column,
    derived,
    in_percent,
    interval_column,
    listing,
    to_places,
)
from annuli.stages.phrases import LINF, MOST_ROWS, K
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
# A ratio of standard errors below this changes no conclusion.
_NOTABLE_RATIO = 1.25


def contribution(context: Context) -> Contribution:
    parts = [
        Part("bootstrap", "trust", _section(context), is_detail=True),
        Part("stations", "trust", _stations(context), is_detail=True),
    ]
    return Contribution(parts)


def _section(context: Context) -> Section:
    fits = records(context.rows("growth_parameters", method="mixed"))
    done = [fit for fit in fits if pd.notna(fit["replicates"])]
    decimals = phrases.size_decimals(context)
    troubled = {
        status: [fit["group"] for fit in fits if fit["bootstrap_status"] == status]
        for status in ("no_fit", "too_few_stations", "too_many_failures")
    }
    trouble = _PROSE.words(context, "trouble", troubled=troubled)
    if not done:
        return Section("Bootstrap", Paragraph(trouble))
    failed, total = (sum(fit[name] for fit in done) for name in ("failed_replicates", "replicates"))
    table = listing(
        context,
        "growth_parameters",
        "bootstrap",
        "Bootstrap standard errors of the means, and 95% intervals of the spreads among "
        f"{context.specimens}, for the mixed model.",
        [
            GROUP,
            Column("bootstrap_se_K", ["SE ", K]),
            Column("bootstrap_se_Linf", ["SE ", LINF]),
            interval_column(3, "sd_K"),
            interval_column(decimals, "sd_Linf"),
            interval_column(2, "cor_K_Linf"),
            Column("failed_replicates", "Failed"),
        ],
        rows=done,
        note="A replicate fails if its fit does not converge or gives no von Bertalanffy curve.",
    )
    opening = _PROSE(context, "refits", total=total, failed=failed, trouble=trouble)
    return Section("Bootstrap", opening, None if context.has_many_groups else table)


def _stations(context: Context) -> Section:
    fits = [fit for group in context.groups if (fit := supported.fit_of(context, group, "station"))]
    if not fits:
        return Section("Station effects")

    def chosen(method: str, fit: Row) -> Text:
        models = records(
            context.rows("model_selection", group=fit["group"], method=method, selected=True)
        )
        return phrases.model_name(context, models[0]) if models else numbers.MISSING

    choosers = ("mixed", "station") if len(context.table("covariates")) else ()
    table = listing(
        context,
        ("growth_parameters", "model_selection") if choosers else "growth_parameters",
        "station-effects",
        [
            ["Variation in ", LINF, f" between stations ({context.unit}), before covariates"],
            ", and the covariates that each model chose." if choosers else ".",
        ],
        [
            GROUP,
            Column("sd_Linf_station", "SD"),
            Column("station_share", "Share of variance", in_percent(0)),
            *(
                derived(f"{capitalised(name)} model", partial(chosen, name), "l")
                for name in choosers
            ),
        ],
        rows=fits,
        most=MOST_ROWS,
    )
    shares = phrases.span(fit["station_share"] for fit in fits)
    compared = list(_pairs(context, "station"))
    findings = [[sentence, " "] for sentence in _station_findings(context, compared)]
    opening = _PROSE(context, "stations", shares=shares, findings=findings)
    return Section("Station effects", opening, table)


def _pairs(context: Context, method: str) -> Iterator[tuple[Row, Row]]:
    """The mixed fit and another, in each group that has both."""
    for group in context.groups:
        mixed, other = (supported.fit_of(context, group, name) for name in ("mixed", method))
        if mixed and other:
            yield mixed, other


def _station_findings(context: Context, compared: list[tuple[Row, Row]]) -> Iterator[Text]:
    ratios = {one["group"]: other["se_Linf"] / one["se_Linf"] for one, other in compared}
    if large := {group: ratio for group, ratio in ratios.items() if ratio > _NOTABLE_RATIO}:
        ends = numbers.span(large.values(), to_places(1))
        yield _PROSE.words(context, "small_errors", groups=large, ratios=ends)
    roles = context.rows("covariates", status="ok").pivot(
        index=["covariate", "group"], columns="method", values="role"
    )
    if {"mixed", "station"} <= set(roles.columns):
        kept, in_slope = roles.dropna() != "absent", roles.dropna() == "intercept_and_slope"
        changes = {
            "dropped": kept["mixed"] & ~kept["station"],
            "added": kept["station"] & ~kept["mixed"],
            "out_of_slope": kept["station"] & in_slope["mixed"] & ~in_slope["station"],
            "into_slope": kept["mixed"] & in_slope["station"] & ~in_slope["mixed"],
        }
        for change, changed in changes.items():
            for name, rows in changed[changed].reset_index(name="changed").groupby("covariate"):
                yield _PROSE.words(
                    context, "choice", change=change, name=name, groups=rows["group"]
                )
