"""The first page's warnings: whatever changes the meaning of the estimates."""

import re
from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import flags_of
from annuli.core.wording import capitalised, counted
from annuli.models.mixed.statuses import MIXED, NOTABLE_SHIFT
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Code, Notice, Ref, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import is_extrapolated

_NOTABLE_LOSS = 0.01
_MOST_SPELLED_OUT = 2
# With fewer, the ends of a 95% interval rest on under five replicates each.
_ENOUGH_REPLICATES = 199


def about_estimates(context: Context) -> Blocks:
    """Faults of the data come first, since they may be the cause of all the rest."""
    fits = phrases.records(context.table("growth_parameters").drop_duplicates("group"))
    return [
        _swayed(context, fits),
        _poor_fits(context),
        _statuses(context, fits),
        _few_units(context, fits),
    ]


def about_the_run(context: Context) -> Iterator[Notice]:
    replicates = context.settings.bootstrap
    if 0 < replicates < _ENOUGH_REPLICATES and (context.groups or context.settings.length_at_age):
        count = counted(replicates, "replicate")
        yield Notice(
            f"With only {count}, bootstrap intervals and tests are rough. Use 999 for an "
            "assessment."
        )
    if context.settings.through_year and (
        context.settings.length_at_age or context.settings.tagging
    ):
        yield Notice(
            Code("through_year"),
            " cuts only the rings. Lengths at age and tags were fitted to all years, unless ",
            [Code("where"), " chose among them."],
        )
    if found := phrases.records(context.table("input_warnings")):
        text = f"The checks of the input raised {counted(len(found), 'warning')}; see "
        yield Notice(text, Ref("input-warnings"), ".", [_gist(own) for own in _spelled_out(found)])


def _spelled_out(warnings: list[Row]) -> list[Row]:
    return warnings if len(warnings) <= _MOST_SPELLED_OUT else []


def _gist(warning: Row) -> Text:
    """What is doubtful, without its rows: a count alone is easily passed over."""
    message = re.split(r" Where: |\n", warning["message"])[0]
    place = f"{warning['file']}: " if pd.notna(warning["file"]) and warning["file"] else ""
    parts = re.sub(r"; the first is here[^)]*", "", message).split("`")
    return [" ", place, [Code(part) if index % 2 else part for index, part in enumerate(parts)]]


def _swayed(context: Context, fits: list[Row]) -> Iterator[Notice]:
    moved = [fit["group"] for fit in fits if "swayed_by_suspects" in flags_of(fit)]
    others = phrases.records(context.table("growth_parameters"))
    allowed_for = {fit["group"] for fit in others if str(fit.get("misread_rings")) == "found"}
    suspects = Ref("suspects") if "residuals" in context.drawn else phrases.table_file("suspects")
    advice = {False: "Use none of their results", True: "Use only their reading-error estimate"}
    for is_allowed_for, words in advice.items():
        if own := [group for group in moved if (group in allowed_for) == is_allowed_for]:
            yield Notice(
                f"{phrases.group_list(context, own)}: leaving out the {context.specimens} with ",
                ["suspect increments moves ", K, " or ", LINF],
                f" by more than {numbers.percent(NOTABLE_SHIFT)}. {words} until those are checked",
                [", starting with ", suspects, "."],
            )


def _poor_fits(context: Context) -> Iterator[Notice]:
    poor = phrases.records(context.rows("goodness_of_fit", status="poor_fit"))
    if len(poor) <= _MOST_SPELLED_OUT:
        for test in poor:
            yield Notice(f"{capitalised(context.label(test['group']))}: poor fit. {test['remedy']}")
    else:
        yield Notice(
            f"{phrases.group_list(context, (test['group'] for test in poor))}: poor fit. ",
            ["The rings leave the curve, so do not use ", K, " or ", LINF, " as they stand. See "],
            [Ref("goodness-of-fit"), " and the remedies beside it."],
        )


def _statuses(context: Context, fits: list[Row]) -> Iterator[Notice]:
    """Each other status with its own remedy alone, where no warning above contradicts it."""
    by_status: dict[str, list[Row]] = {}
    poor = set(context.rows("goodness_of_fit", status="poor_fit").get("group", ()))
    for fit in fits:
        is_warned_of = fit["group"] in poor or "swayed_by_suspects" in flags_of(fit)
        if is_extrapolated(fit):
            by_status.setdefault("asymptote_extrapolated", []).append(fit)
        elif fit["status"] != "ok" and not (is_warned_of and pd.notna(fit["K"])):
            by_status.setdefault(fit["status"], []).append(fit)
    for status, own in by_status.items():
        typical: list[Text] = [
            [
                f" The typical {context.specimen} in {context.label(fit['group'])} has ",
                [K, f" = {phrases.rate(fit['typical_K'])} and "],
                [LINF, f" = {phrases.with_unit(context, fit['typical_Linf'])}."],
            ]
            for fit in own[:4]
            if status == "unreliable_approximation" and not context.has_many_groups
        ]
        is_mixed = status in MIXED and status in flags_of(own[0])
        remedy = MIXED.remedy(status) if is_mixed else own[0]["remedy"]
        names = phrases.group_list(context, (fit["group"] for fit in own))
        yield Notice(f"{names}: {phrases.status(status)}. {remedy}", typical)


def _few_units(context: Context, fits: list[Row]) -> Iterator[Notice]:
    if few := [
        fit["group"] for fit in fits if str(fit["bootstrap_status"]).endswith("few_stations")
    ]:
        yield Notice(f"{phrases.group_list(context, few)}: {phrases.few_units(context)}.")


def lost_shells(context: Context) -> Iterator[Notice]:
    shells = context.table("accounting").set_index("step")["shells"]
    shares = 1 - shells / shells.shift()
    explanations: dict[str, Text] = {
        "conflicting_heights": [
            "one ring had two sizes. If different animals share an id, add the columns that tell "
            "them apart to ",
            Code("rings.columns.shell"),
            ".",
        ],
        "decreasing_rings": _decreases(context),
    }
    for step, explanation in explanations.items():
        if shares.get(step, 0) > _NOTABLE_LOSS:
            share = numbers.percent(shares[step], 1)
            yield Notice(f"{share} of the {context.specimens} were set aside because ", explanation)


def _decreases(context: Context) -> Text:
    if context.settings.cleaning.max_decrease is None:
        return [
            "a ring was over 10% smaller than the one before, which is more than reading error "
            "explains. Look for typing errors or rings out of order in ",
            [phrases.table_file("input_suspects"), "."],
        ]
    # Reading error makes rings near L∞ decrease, so a strict limit removes fast growers.
    return [
        "a ring was smaller than the one before. If that is reading error, they are mostly "
        "fast growers, and ",
        [K, " is too low by every method. Leave out ", Code("cleaning.max_decrease")],
        ", or raise it to about five times the reading error.",
    ]
