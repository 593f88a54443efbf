"""What reading error does to the published method's results."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import listed
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Math, Paragraph, Section, Text
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, listing, with_error
from annuli.stages.phrases import MOST_ROWS
from annuli.stages.prose import Prose
from annuli.stages.supported import is_typical, printable

_PROSE = Prose(__file__)
# A smaller difference changes no conclusion.
_NOTABLE_CORRELATION = 0.2


def contribution(context: Context) -> Contribution:
    return Contribution([Part("reading_error", "trust", section(context))])


def section(context: Context) -> Section:
    fits = list(map(printable, supported.sound_joint_fits(context)))
    if not fits:
        return Section("Reading error")
    worst = max(fit["quadrature_error"] for fit in fits)
    table = listing(
        context,
        "growth_parameters",
        "reading-error",
        "The joint model’s noise and spreads, with standard errors in brackets.",
        [
            GROUP,
            Column("error_form", "Form"),
            with_error("reading_sd", "Reading SD"),
            with_error("tau", Math(r"\tau")),
            *map(with_error, ("sd_K", "sd_Linf", "cor_K_Linf")),
        ],
        rows=fits,
        most=MOST_ROWS,
        note=_PROSE.words(context, "table_note", worst=worst),
    )
    both = [
        (published, fit)
        for fit in fits
        if pd.notna(fit["K"]) and (published := supported.published(context, fit["group"]))
    ]
    return Section(
        "Reading error",
        Paragraph(_sizes(context, fits), " ", _shifts(context, both)),
        Paragraph(list(_correlations(context, both))),
        table,
    )


def _sizes(context: Context, fits: list[Row]) -> Text:
    found = [fit for fit in fits if fit["reading_sd"] > 0]
    constant = {fit["group"]: fit["reading_sd"] for fit in found if fit["error_form"] == "constant"}
    return _PROSE.words(
        context,
        "sizes",
        constant=constant,
        sds=numbers.span(constant.values(), phrases.error) if constant else None,
        proportional=[fit["group"] for fit in found if fit["error_form"] != "constant"],
        unseen=[fit["group"] for fit in fits if not fit["reading_sd"] > 0],
    )


def _shifts(context: Context, both: list[tuple[Row, Row]]) -> Text:
    both = [(one, other) for one, other in both if not is_typical(one)]
    if not both:
        return None
    of_K, of_Linf = (
        phrases.span((other[name] / one[name] - 1 for one, other in both), signed=True)
        for name in ("K", "Linf")
    )
    return _PROSE.words(context, "shifts", of_K=of_K, of_Linf=of_Linf)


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
        yield _PROSE.words(context, "correlations", changes=changes)
