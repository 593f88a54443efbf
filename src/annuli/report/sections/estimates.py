"""Growth without covariates: the estimates, contrasts between groups, and earlier estimates."""

from collections.abc import Iterator

import pandas as pd

from annuli.analysis.curves import PARTING_GAP
from annuli.report import numbers, phrases
from annuli.report.context import Context
from annuli.report.document import Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K, Row

_SIGNIFICANT = 0.05
_UNTESTED = {
    "no_fit": "one has no estimates from the mixed model",
    "too_few_stations": "one has too few {}",
    "needs_bootstrap": "they share {}, which needs the bootstrap",
}
_BASES = {
    "bootstrap": "the bootstrap",
    "station": "the station model's standard errors",
    "mixed": "the mixed model's standard errors",
}


def parameters(context: Context) -> Section:
    measure, start = context.measure, _start(context)
    return Section(
        "Growth without covariates",
        Paragraph(Ref("estimates"), " gives each group's estimates. ", list(_findings(context))),
        _table(context),
        Paragraph(
            context.shows("next_size", "the lines fitted to successive rings"),
            context.shows("increments", "the same as increments"),
            context.shows("growth_curves", "the growth that they imply"),
        ),
        _status_notes(context),
        context.figures(
            "next_size",
            f"{phrases.capitalised(measure)} at each ring against that at the ring before, with "
            "the fitted lines. Darker grey is more increments.",
            f"Next {measure} rises along a straight line with {measure}, in a panel for each "
            "group.",
        ),
        context.figures(
            "increments",
            "Yearly increment against starting size, with the same lines.",
            f"Increments against starting {measure} with fitted lines, in a panel for each group.",
        ),
        context.figures(
            "growth_curves",
            f"Growth of a {context.specimen} from {start}.{_band_note(context)}",
            f"Curves of {measure} against years, one for each group.",
        ),
    )


def _status_notes(context: Context) -> Iterator[Paragraph]:
    """What each status in the table means, and its remedy."""
    fits = context.table("growth_parameters")
    for (status, remedy), own in fits[fits["status"] != "ok"].groupby(
        ["status", "remedy"], sort=False
    ):
        methods = phrases.listed(phrases.status(method) for method in own["method"])
        places = f"{methods}: {phrases.group_list(context, own['group'])}"
        yield Paragraph(f"{phrases.capitalised(phrases.status(status))} ({places}). {remedy}")


def contrasts(context: Context) -> Section:
    rows = phrases.records(context.table("contrasts"))
    if not rows:
        return Section("Contrasts")
    decimals = phrases.size_decimals(context)
    bases = phrases.listed(_BASES[row["basis"]] for row in rows if row["status"] not in _UNTESTED)
    table = Table(
        "contrasts",
        [
            "Differences in ",
            K,
            " (per year) and ",
            LINF,
            f" ({context.unit}), first group less second, with 95% intervals.",
        ],
        ["Groups", K, "Interval", LINF, "Interval", "p", "Curves part at"],
        [
            [
                f"{context.label(row['first'])} − {context.label(row['second'])}",
                phrases.rate(row["K_difference"], signed=True),
                numbers.interval(row["K_low"], row["K_high"], 3),
                phrases.size(context, row["Linf_difference"], signed=True),
                numbers.interval(row["Linf_low"], row["Linf_high"], decimals),
                numbers.p_value(row["p_value"]),
                numbers.fixed(row["parting_size"], max(decimals - 1, 0)),
            ]
            for row in rows
        ],
        note=(
            "p is from a Wald test of both differences at "
            f"once{f', based on {bases}' if bases else ''}. Curves from "
            f"{_start(context)} part where their gap comes to stay both significant and over "
            f"{numbers.percent(PARTING_GAP)} of the size."
        ),
    )
    return Section(
        "Contrasts",
        Paragraph(
            [[text, " "] for text in contrast_findings(context)],
            Ref("contrasts"),
            " gives the differences.",
            context.shows("growth_contrasts", "the curves"),
        ),
        table,
        context.figures(
            "growth_contrasts",
            f"Growth from {_start(context)} in each pair of groups.{_band_note(context)}",
            "Pairs of growth curves, with the size at which they part.",
        ),
    )


def contrast_findings(context: Context) -> Iterator[Text]:
    for row in phrases.records(context.table("contrasts")):
        pair = f"“{context.label(row['first'])}” and “{context.label(row['second'])}”"
        caution = f" But {phrases.few_units(context)}." if row["status"] == "few_stations" else ""
        if row["status"] in _UNTESTED:
            reason = _UNTESTED[row["status"]].format(phrases.sampling_units(context))
            yield f"The difference between {pair} cannot be tested, since {reason}."
        elif row["p_value"] >= _SIGNIFICANT:
            yield f"Growth does not differ significantly between {pair} ({_p(row)})."
        else:
            yield [
                f"Growth differs between {pair} ({_p(row)}). ",
                _difference(context, row),
                caution,
            ]


def earlier(context: Context) -> Section:
    given = context.table("earlier_estimates")
    if given.empty:
        return Section("Earlier estimates")
    rows: list[Row] = []
    for group, own in given.groupby("group", sort=False):
        for name in [str(group)] if group else context.groups:
            fit = phrases.fit_of(context, name, "mixed")
            rows += [fit | {"source": "This analysis", "is_ours": True}] if fit else []
        rows += phrases.records(own)

    def cells(row: Row) -> list[Text]:
        if "is_ours" not in row:  # As given, with no digits added.
            return [
                row["source"],
                *(numbers.plain(row[n]) for n in ("K", "se_K", "Linf", "se_Linf")),
            ]
        K, Linf = phrases.rate(row["K"]), phrases.size(context, row["Linf"])
        return [row["source"], K, phrases.error(row["se_K"]), Linf, phrases.error(row["se_Linf"])]

    table = Table(
        "earlier",
        [
            "Mean ",
            K,
            " (per year) and ",
            LINF,
            f" ({context.unit}) from the mixed model, beside earlier estimates.",
        ],
        ["Group", "Source", K, "SE", LINF, "SE"],
        phrases.by_group(
            context, [row | {"group": row["group"] or "Any"} for row in rows], map(cells, rows)
        ),
        align="llrrrr",
        emphasised=[index for index, row in enumerate(rows) if "is_ours" in row],
    )
    return Section(
        "Earlier estimates",
        Paragraph(
            Ref("earlier"),
            " sets the estimates beside earlier ones",
            context.see("earlier_estimates"),
            ". ",
            list(_against_earlier(context, given)),
        ),
        table,
        context.figures(
            "earlier_estimates",
            f"Growth from {_start(context)} by this analysis and by earlier estimates.",
            "Growth curves from this analysis and from each earlier source.",
        ),
    )


def _table(context: Context) -> Table:
    fits = phrases.records(context.table("growth_parameters"))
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
        emphasised=[index for index, fit in enumerate(fits) if fit["method"] == "mixed"],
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
    )


def _findings(context: Context) -> Iterator[Text]:
    mixed = [fit for group in context.groups if (fit := phrases.fit_of(context, group, "mixed"))]
    sound = [fit for fit in mixed if fit["status"] != "unreliable_approximation"]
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
    pairs = [
        (fit, naive) for fit in sound if (naive := phrases.fit_of(context, fit["group"], "naive"))
    ]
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
    if varied := [fit for fit in sound if fit["status"] == "ok"]:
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


def _difference(context: Context, row: Row) -> Text:
    gap, decimals = row["Linf_difference"], max(phrases.size_decimals(context) - 1, 0)
    parting: str = (
        f"the curves part at about {numbers.fixed(row['parting_size'], decimals)} {context.unit}, "
        f"above which “{context.label(row['larger'])}” is ahead."
        if pd.notna(row["parting_size"])
        else "the curves do not stay clearly apart."
    )
    larger = context.label(row["first" if gap > 0 else "second"])
    return [
        f"{phrases.capitalised(row['parameters'])} ",
        LINF,
        f" is {phrases.with_unit(context, abs(gap))} larger in “{larger}”, and {parting}",
    ]


def _against_earlier(context: Context, given: pd.DataFrame) -> Iterator[Text]:
    for group in context.groups:
        own, fit = given[given["group"].isin([group, ""])], phrases.fit_of(context, group, "mixed")
        if fit and len(own):
            higher = [int((own[name] < fit[name]).sum()) for name in ("K", "Linf")]
            yield [
                f"For {context.label(group)}, ",
                K,
                f" is above {higher[0]} of {phrases.counted(len(own), 'earlier estimate')}, and ",
                LINF,
                f" is above {higher[1]}. ",
            ]


def _p(row: Row) -> str:
    shown = numbers.p_value(row["p_value"])
    return f"p\u00a0<\u00a0{shown[1:]}" if shown.startswith("<") else f"p\u00a0=\u00a0{shown}"


def _start(context: Context) -> str:
    return f"{numbers.plain(context.table('curve_span')['start_size'].iloc[0])}\u00a0{context.unit}"


def _band_note(context: Context) -> str:
    has_bands = context.table("growth_curves")["low"].notna().any()
    return " Bands are 95% bootstrap intervals." if has_bands else ""
