"""What reading error does to the published method's results."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Math, Paragraph, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import is_typical, printable
from annuli.stages.bootstrap.section import MOST_ROWS

# A smaller difference changes no conclusion.
_NOTABLE_CORRELATION = 0.2


def section(context: Context) -> Section:
    fits = list(map(printable, phrases.sound_joint_fits(context)))
    if not fits:
        return Section("Reading error")
    names = ("reading_sd", "tau", "sd_K", "sd_Linf", "cor_K_Linf")
    table = Table(
        "reading-error",
        "The joint model’s noise and spreads, with standard errors in brackets.",
        ["Group", "Form", "Reading SD", Math(r"\tau"), ["SD ", K], ["SD ", LINF], "Correlation"],
        [
            [
                context.label(fit["group"]),
                fit["error_form"],
                *(_with_error(fit, name) for name in names),
            ]
            for fit in fits[:MOST_ROWS]
        ],
        align="llrrrrr",
        source="growth_parameters",
        note=[
            f"A constant reading SD is in {context.unit}; a proportional one is a share of the "
            "growth that remains. More quadrature nodes changed a log-likelihood by at most "
            f"{numbers.significant(max(fit['quadrature_error'] for fit in fits), 1)}. ",
            phrases.more_rows(len(fits), MOST_ROWS, "growth_parameters"),
        ],
    )
    both = [
        (published, fit)
        for fit in fits
        if pd.notna(fit["K"]) and (published := phrases.published(context, fit["group"]))
    ]
    return Section(
        "Reading error",
        Paragraph(list(_sizes(context, fits)), _shifts(context, both)),
        Paragraph(list(_correlations(context, both))),
        table,
    )


def _with_error(fit: Row, name: str) -> str:
    value = numbers.fixed(fit[name]) if name == "cor_K_Linf" else numbers.significant(fit[name])
    error = fit[f"se_{name}"]
    return f"{value} ({phrases.error(error)})" if pd.notna(error) else value


def _sizes(context: Context, fits: list[Row]) -> Iterator[str]:
    def where(own: list[Row]) -> str:
        return phrases.where(context, [fit["group"] for fit in own])

    found = [fit for fit in fits if fit["reading_sd"] > 0]
    if own := [fit for fit in found if fit["error_form"] == "constant"]:
        sds = numbers.span((fit["reading_sd"] for fit in own), phrases.error)
        yield f"A reading has a standard deviation of {sds}\u00a0{context.unit} {where(own)}. "
    if own := [fit for fit in found if fit["error_form"] != "constant"]:
        yield f"A reading’s error is in proportion to the growth that remains {where(own)}. "
    if own := [fit for fit in fits if not fit["reading_sd"] > 0]:
        yield f"It is too small to be told from uneven growth {where(own)}. "


def _shifts(context: Context, both: list[tuple[Row, Row]]) -> Text:
    both = [(one, other) for one, other in both if not is_typical(one)]
    if not both:
        return None
    of_K, of_Linf = (
        phrases.span((other[name] / one[name] - 1 for one, other in both), signed=True)
        for name in ("K", "Linf")
    )
    return [
        ["Against the published method, the joint model changes ", K, f" by {of_K} and "],
        [LINF, f" by {of_Linf}."],
    ]


def _correlations(context: Context, both: list[tuple[Row, Row]]) -> Iterator[Text]:
    moved = [
        pair
        for pair in both
        if abs(pair[1]["cor_K_Linf"] - pair[0]["cor_K_Linf"]) > _NOTABLE_CORRELATION
    ]
    if moved:
        changes = listed(
            (
                f"from {numbers.fixed(one['cor_K_Linf'])} to {numbers.fixed(other['cor_K_Linf'])} "
                f"({context.label(one['group'])})"
                for one, other in moved
            ),
            4,
        )
        yield ["In the joint model, the correlation of ", K, " and ", LINF, f" goes {changes}."]


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("reading_error", "trust", section(context))])
