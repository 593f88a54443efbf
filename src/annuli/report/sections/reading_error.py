"""What reading error does to the published method's results."""

from collections.abc import Iterator

from annuli.core import numbers
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Math, Paragraph, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.sections.alternatives import MOST_ROWS, pairs
from annuli.report.supported import is_typical

# Differences below these change no conclusion.
_NOTABLE_SHIFT = 0.02
_NOTABLE_CORRELATION = 0.2


def section(context: Context) -> Section:
    fits = [
        fit for group in context.groups if (fit := phrases.fit_of(context, group, "reading_error"))
    ]
    if not fits:
        return Section("Reading error")
    names = ("reading_sd", "tau", "sd_K", "sd_Linf", "cor_K_Linf")
    table = Table(
        "reading-error",
        "The reading-error model, with standard errors in brackets.",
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
    both = list(pairs(context, "reading_error"))
    sds = [fit["reading_sd"] for fit in fits if fit["error_form"] == "constant"]
    return Section(
        "Reading error",
        Paragraph(
            f"A ring is read to within a standard deviation of {numbers.span(sds, phrases.error)}"
            f"\u00a0{context.unit} {phrases.where(context, constant)}. "
            if (constant := [fit["group"] for fit in fits if fit["error_form"] == "constant"])
            else "The error of a reading is in proportion to the growth that remains. ",
            [[sentence, " "] for sentence in _shifts(context, both)],
        ),
        Paragraph(list(_correlations(context, both))),
        table,
    )


def _with_error(fit: Row, name: str) -> str:
    value = numbers.fixed(fit[name]) if name == "cor_K_Linf" else numbers.significant(fit[name])
    return f"{value} ({phrases.error(fit[f'se_{name}'])})"


def _shifts(context: Context, both: list[tuple[Row, Row]]) -> Iterator[Text]:
    both = [(one, other) for one, other in both if is_typical(one) == is_typical(other)]
    for name, symbol in (("K", K), ("Linf", LINF)):
        shifts = {one["group"]: other[name] / one[name] - 1 for one, other in both}
        if large := {
            group: shift for group, shift in shifts.items() if abs(shift) > _NOTABLE_SHIFT
        }:
            yield [
                "Allowing for misreading changes the published method’s ",
                symbol,
                f" by {phrases.span(large.values(), signed=True)} "
                f"{phrases.where(context, list(large))}.",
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
        yield ["With reading error, the correlation of ", K, " and ", LINF, f" goes {changes}."]
