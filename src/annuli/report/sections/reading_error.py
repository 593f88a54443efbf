"""What reading error does to the published method's results."""

from collections.abc import Iterator

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Math, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.sections.alternatives import MOST_ROWS, no_change, pairs
from annuli.report.sections.misread_rings import moved_fits

# Differences below these change no conclusion.
_NOTABLE_SHIFT = 0.02
_NOTABLE_CORRELATION = 0.2


def warnings(context: Context) -> Iterator[Text]:
    """Where misread rings have a warning of their own, the shift in the means needs no second."""
    told = {fit["group"] for fit in moved_fits(context)}
    untold = [pair for pair in _reading_pairs(context) if pair[0]["group"] not in told]
    if found := [[sentence, " "] for sentence in _shifts(context, untold)]:
        yield found


def section(context: Context) -> Section:
    fits = [
        fit for group in context.groups if (fit := phrases.fit_of(context, group, "reading_error"))
    ]
    if not fits:
        return Section("Reading error")
    names = ("reading_sd", "tau", "sd_K", "sd_Linf", "cor_K_Linf")
    table = Table(
        "reading-error",
        [
            "The reading-error model, with standard errors in brackets. Its means are in ",
            Ref("estimates"),
            ".",
        ],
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
    findings = [[sentence, " "] for sentence in _reading_findings(context)]
    compared = [one["group"] for one, _ in _reading_pairs(context)]
    doubtful = [fit["group"] for fit in fits if not allows(fit, Use.CURVE)]
    return Section(
        "Reading error",
        Paragraph(
            Ref("reading-error"),
            " separates reading error from variation in growth. ",
            findings or no_change(context, compared),
            f"Its status rules out a comparison {phrases.where(context, doubtful)}."
            if doubtful
            else None,
        ),
        table,
    )


def _with_error(fit: Row, name: str) -> str:
    value = numbers.fixed(fit[name]) if name == "cor_K_Linf" else numbers.significant(fit[name])
    return f"{value} ({phrases.error(fit[f'se_{name}'])})"


def _reading_pairs(context: Context) -> list[tuple[Row, Row]]:
    return [pair for pair in pairs(context, "reading_error") if allows(pair[1], Use.CURVE)]


def _reading_findings(context: Context) -> Iterator[Text]:
    yield from _shifts(context, _reading_pairs(context))
    yield from _correlations(context, _reading_pairs(context))


def _shifts(context: Context, both: list[tuple[Row, Row]]) -> Iterator[Text]:
    for name, symbol in (("K", K), ("Linf", LINF)):
        shifts = {one["group"]: other[name] / one[name] - 1 for one, other in both}
        if large := {
            group: shift for group, shift in shifts.items() if abs(shift) > _NOTABLE_SHIFT
        }:
            yield [
                "Allowing for reading error changes ",
                symbol,
                f" by {phrases.span(large.values(), signed=True)} "
                f"{phrases.where(context, list(large))}.",
            ]


def _correlations(context: Context, both: list[tuple[Row, Row]]) -> Iterator[Text]:
    moved = [
        pair
        for pair in both
        if allows(pair[1], Use.SPREADS)
        and abs(pair[1]["cor_K_Linf"] - pair[0]["cor_K_Linf"]) > _NOTABLE_CORRELATION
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
        yield ["With reading error, the correlation of ", K, " and ", LINF, f" goes {changes}."]
