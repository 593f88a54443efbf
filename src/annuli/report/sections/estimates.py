"""Growth without covariates, by each method."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import capitalised, listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Figure, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K
from annuli.report.sections import headline
from annuli.report.supported import printable

_FITTED = ("data/processed/increments.csv", "growth_parameters")


def section(context: Context) -> Section:
    measure = context.measure
    return Section(
        "Growth without covariates",
        Paragraph(
            Ref("summary" if context.has_many_groups else "estimates"),
            [" gives each group's estimates. ", list(_findings(context))],
            context.shows("estimates_by_group", "them in order"),
            context.shows("next_size", "the lines fitted to successive rings"),
            context.shows("increments", "the same as increments"),
        ),
        context.figures(
            "estimates_by_group",
            ["Each group's mean ", K, " and ", LINF, ", with 95% intervals, in order of ", K, "."],
            "A dot and an interval for each group's K and asymptotic size.",
            source="growth_parameters",
        ),
        headline.table(context) if context.has_many_groups else _table(context),
        _status_notes(context),
        context.figures(
            "next_size",
            f"{capitalised(measure)} at each ring against that at the ring before, with "
            "the fitted lines. Darker grey is more increments.",
            f"Next {measure} rises along a straight line with {measure}, in a panel for each "
            "group.",
            source=_FITTED,
        ),
        context.figures(
            "increments",
            "Yearly increment against starting size, with the same lines.",
            f"Increments against starting {measure} with fitted lines, in a panel for each group.",
            source=_FITTED,
        ),
    )


def curves(context: Context) -> list[Figure]:
    if not context.prints("growth_curves"):
        return []
    note = " Each line is a group." if context.has_many_groups else phrases.band_note(context)
    return context.figures(
        "growth_curves",
        f"Growth of a {context.specimen} from {phrases.start_size(context)}.{note}",
        f"Curves of {context.measure} against years, one for each group.",
        source="growth_curves",
    )


def _status_notes(context: Context) -> Iterator[Paragraph]:
    """What each status in the table means, and its remedy."""
    fits = context.table("growth_parameters")
    for status, own in fits[fits["status"] != "ok"].groupby("status", sort=False):
        methods = listed(phrases.status(method) for method in own["method"])
        places = f"{methods}: {phrases.group_list(context, own['group'])}"
        advice: Text = min(own["remedy"], key=len)
        if status == "poor_fit":
            advice = ["See ", Ref("section:diagnostics"), "."]
        yield Paragraph(f"{capitalised(phrases.status(status))} ({places}). ", advice)


def _table(context: Context) -> Table:
    fits = list(map(printable, phrases.records(context.table("growth_parameters"))))
    has_trouble = any(fit["status"] != "ok" for fit in fits)
    cells = (
        [
            phrases.METHOD_NAMES[fit["method"]],
            phrases.rate(fit["K"]),
            phrases.error(fit["se_K"]),
            phrases.rate(fit["sd_K"]),
            phrases.size(context, fit["Linf"]),
            phrases.error(fit["se_Linf"]),
            phrases.size(context, fit["sd_Linf"]),
            numbers.fixed(fit["cor_K_Linf"]),
            *[phrases.status(fit["status"])] * has_trouble,
        ]
        for fit in fits
    )
    rate: Text = [K, " (per year)"]
    size: Text = [LINF, f" ({context.unit})"]
    return Table(
        "estimates",
        "Von Bertalanffy parameters without covariates.",
        ["Group", "Method", *["Mean", "SE", "SD"] * 2, "Correlation", *["Status"] * has_trouble],
        phrases.by_group(context, fits, cells),
        align="ll" + "r" * 7 + "l" * has_trouble,
        groups=["", "", *[rate] * 3, *[size] * 3, *[""] * (1 + has_trouble)],
        emphasised=[index for index, fit in enumerate(fits) if fit["method"] == "mixed"]
        if len(fits) > len(context.groups)
        else (),
        note=[
            "SE is the standard error of the mean. SD and the correlation of ",
            K,
            " with ",
            LINF,
            f" are among {context.specimens}. Sample sizes are in ",
            Ref("groups"),
            ".",
        ],
        stub=2,
        source="growth_parameters",
    )


def _findings(context: Context) -> Iterator[Text]:
    mixed = [fit for group in context.groups if (fit := phrases.fit_of(context, group, "mixed"))]
    sound = [
        fit
        for fit in mixed
        if allows(fit, Use.CURVE) and "unreliable_approximation" not in flags_of(fit)
    ]
    sound = [fit for fit in sound if pd.notna(fit["Linf"])]
    for name, symbol in (("K", K), ("Linf", LINF)) if len(sound) > 1 else ():
        low, *_, high = sorted(sound, key=lambda fit: fit[name])
        ends = [
            phrases.rate(fit[name]) if name == "K" else phrases.with_unit(context, fit[name])
            for fit in (low, high)
        ]
        yield [
            "Mean ",
            symbol,
            f" ranges from {ends[0]} ({context.label(low['group'])}) to {ends[1]} "
            f"({context.label(high['group'])}). ",
        ]
    naives = ((fit, phrases.fit_of(context, fit["group"], "naive")) for fit in sound)
    fitted = [(fit, naive) for fit, naive in naives if naive]
    pairs = [(fit, naive) for fit, naive in fitted if pd.notna(naive["Linf"])]
    if pairs:
        K_span, Linf_span = (
            phrases.span((naive[name] / fit[name] - 1 for fit, naive in pairs), signed=True)
            for name in ("K", "Linf")
        )
        yield [
            "The naive fit differs from the mixed model by ",
            K_span,
            " in ",
            K,
            f" and by {Linf_span} in ",
            LINF,
            ". ",
        ]
    if varied := [fit for fit in sound if allows(fit, Use.SPREADS)]:
        K_span, Linf_span = (
            phrases.span(fit[f"sd_{name}"] / fit[name] for fit in varied) for name in ("K", "Linf")
        )
        yield [
            f"Among {context.specimens}, the standard deviation is {K_span} of the mean for ",
            K,
            f" and {Linf_span} for ",
            LINF,
            ".",
        ]
