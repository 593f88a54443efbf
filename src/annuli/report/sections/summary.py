"""The first page: the estimates, and whatever changes their meaning."""

from collections.abc import Iterator

import pandas as pd

from annuli.report import numbers, phrases
from annuli.report.context import Context
from annuli.report.document import (
    Blocks,
    Bullets,
    Code,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
)
from annuli.report.phrases import LINF, K, Row
from annuli.report.sections import alternatives, covariates, diagnostics, estimates, summary_stages

_MOST_FINDINGS = 8
_MANY_DECREASING = 0.01


def section(context: Context) -> Section:
    simulated = Notice(
        "The data in this report is simulated. It shows how the analysis works, and is no "
        "evidence about any real stock.",
        kind="note",
    )
    return Section(
        "Summary",
        simulated if context.config["simulated"] else None,
        _rings(context) if context.groups else None,
        _input_warnings(context),
        summary_stages.estimates(context),
    )


def _rings(context: Context) -> Blocks:
    fits = phrases.records(context.table("growth_parameters").drop_duplicates("group"))
    findings = [*estimates.contrast_findings(context), *covariates.findings(context)]
    return [
        _opening(context, fits),
        _table(context, fits),
        _status_warnings(context, fits),
        _few_units_warning(context, fits),
        _decrease_warning(context),
        covariates.loss_warning(context),
        summary_stages.selection_warnings(context),
        [Notice(text) for text in diagnostics.warnings(context)],
        [Notice(text) for text in alternatives.changed_conclusions(context)],
        Bullets(findings[:_MOST_FINDINGS]),
    ]


def _opening(context: Context, fits: list[Row]) -> Paragraph:
    totals = context.rows("totals", of="groups").iloc[0]
    years = context.table("samples")["year"].dropna()
    span = "" if years.empty else f" sampled in {years.min()}"
    span += f"–{years.max()}" if years.nunique() > 1 else ""
    how = {
        "mixed": "the mixed-effects von Bertalanffy model",
        "naive": "the naive fit, which ignores differences between individuals,",
        "station": "the mixed-effects model with a station effect",
        "reading_error": "the model with reading error",
    }[fits[0]["method"]]
    return Paragraph(
        f"Growth in {context.measure} was estimated by {how} from ",
        phrases.counted(totals["n_increments"], "yearly increment"),
        f" of {phrases.counted(totals['n_shells'], context.specimen, context.specimens)}{span} (",
        Ref("summary"),
        ").",
    )


def _table(context: Context, fits: list[Row]) -> Table:
    def interval(fit: Row, name: str, decimals: int) -> str:
        margin = 1.96 * fit[f"se_{name}"]
        if pd.notna(fit[f"{name}_low"]):
            return numbers.interval(fit[f"{name}_low"], fit[f"{name}_high"], decimals)
        bounds = numbers.interval(fit[name] - margin, fit[name] + margin, decimals)
        return bounds + "*" * (resampled and pd.notna(margin))

    resampled = any(pd.notna(fit["K_low"]) for fit in fits)
    rows = [
        [
            context.label(fit["group"]),
            phrases.rate(fit["K"]),
            interval(fit, "K", 3),
            phrases.size(context, fit["Linf"]),
            interval(fit, "Linf", phrases.size_decimals(context)),
            numbers.count(fit["n_shells"]),
            phrases.status(fit["status"]),
        ]
        for fit in fits
    ]
    basis = "the bootstrap" if resampled else "the fit's standard errors"
    starred = any("*" in row[2] for row in rows)
    return Table(
        "summary",
        [
            "Mean growth coefficient ",
            K,
            " (per year) and asymptotic ",
            context.measure,
            " ",
            LINF,
            f" ({context.unit}), with 95% intervals from {basis}.",
        ],
        [
            "Group",
            K,
            "Interval",
            LINF,
            "Interval",
            phrases.capitalised(context.specimens),
            "Status",
        ],
        rows,
        align="lrrrrrl",
        note="* From the fit's standard errors." if starred else None,
    )


def _status_warnings(context: Context, fits: list[Row]) -> Iterator[Notice]:
    by_remedy: dict[str, list[Row]] = {}
    for fit in fits:
        if fit["status"] != "ok":
            by_remedy.setdefault(fit["remedy"], []).append(fit)
    for remedy, own in by_remedy.items():
        typical: list[Text] = [
            [
                f" The typical {context.specimen} in {context.label(fit['group'])} has ",
                [K, f" = {phrases.rate(fit['typical_K'])} and "],
                [LINF, f" = {phrases.with_unit(context, fit['typical_Linf'])}."],
            ]
            for fit in own[:4]
            if fit["status"] == "unreliable_approximation"
        ]
        names = phrases.group_list(context, (fit["group"] for fit in own))
        yield Notice(f"{names}: {phrases.status(own[0]['status'])}. {remedy}", typical)


def _few_units_warning(context: Context, fits: list[Row]) -> Notice | None:
    few = [fit["group"] for fit in fits if str(fit["bootstrap_status"]).endswith("few_stations")]
    return (
        Notice(f"{phrases.group_list(context, few)}: {phrases.few_units(context)}.")
        if few
        else None
    )


def _decrease_warning(context: Context) -> Notice | None:
    """Reading error makes rings near L∞ decrease, so that rule removes fast growers."""
    shells = context.table("accounting").set_index("step")["shells"]
    share = 1 - shells["decreasing_rings"] / shells.shift()["decreasing_rings"]
    if share <= _MANY_DECREASING:
        return None
    return Notice(
        f"{numbers.percent(share, 1)} of the {context.specimens} were set aside because a ring "
        "was smaller than the one before. "
        "If that is reading error, they are mostly fast growers, and ",
        K,
        " is too low by every method. Raise ",
        Code("cleaning.max_decrease"),
        " to about five times the reading error.",
    )


def _input_warnings(context: Context) -> Notice | None:
    count = len(context.table("input_warnings"))
    text = f"The checks of the input raised {phrases.counted(count, 'warning')}; see "
    return Notice(text, Ref("input-warnings"), ".") if count else None
