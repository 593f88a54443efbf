"""False and missed rings: how common they are, what they do to K, and which to read again."""

from functools import partial

from annuli.core import numbers
from annuli.core.wording import capitalised, counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Paragraph, Section, Table
from annuli.report.phrases import K, Row
from annuli.report.supported import printable

_TITLE = "False and missed rings"
_MOST_ROWS = 12
_NEARLY_SURE = 0.9


def section(context: Context) -> Section:
    found = _fits(context, "found")
    clean = _where(context, _fits(context, "none_found"), negated=True)
    unknown = _where(context, _fits(context, "unknown"))
    others = [
        clean and f"The readings show no sign of false or missed rings {clean}. ",
        unknown
        and f"Their rates are unknown {unknown}: the rings are too few, or growth is too uneven, "
        "to tell a misreading from an odd year. ",
    ]
    if not found:
        return Section(_TITLE, Paragraph(others) if any(others) else None)
    doubtful = context.table("doubtful_rings").drop_duplicates(["shell", "ring", "kind"])
    sure = doubtful[doubtful["probability"] > _NEARLY_SURE]
    shells = counted(sure["shell"].nunique(), context.specimen, context.specimens)
    false, missed = (
        numbers.span(
            (fit[f"{kind}_ring_rate"] for fit in found), partial(numbers.percent, decimals=1)
        )
        for kind in ("false", "missed")
    )
    return Section(
        _TITLE,
        Paragraph(
            f"{capitalised(_where(context, found))}, {false} of years hold a false ring, and "
            f"{missed} of rings were missed. The joint model allows for them, "
            "and the published method does not. ",
            others,
        ),
        Paragraph(
            phrases.table_file("doubtful_rings"),
            f" ranks {counted(len(doubtful), 'doubtful ring')}, each with its file and row. ",
            f"Start with the {shells} in which the probability is over {_NEARLY_SURE}."
            if len(sure)
            else None,
            context.shows("doubtful_rings", "the worst"),
        ),
        _table(context, found),
        context.figures(
            "doubtful_rings",
            f"The {context.specimens} that are most surely misread, with the probabilities of "
            "their likeliest faults. A missed ring is drawn halfway between its neighbours.",
            f"{capitalised(context.specimens)} as rulers, with their doubtful rings marked.",
            source=("doubtful_rings", "data/processed/increments.csv"),
        ),
    )


def _table(context: Context, fits: list[Row]) -> Table:
    def rate(fit: Row, name: str) -> str:
        return f"{numbers.fixed(100 * fit[name], 1)} ({phrases.error(100 * fit[f'se_{name}'])})"

    if context.has_many_groups:
        fits = sorted(fits, key=lambda fit: -abs(fit["K_as_read"] / fit["K"] - 1))
    return Table(
        "misread-rings",
        [
            "False rings (% of years) and missed rings (% of rings), with standard errors, and "
            "the joint model’s ",
            K,
            " without and with them.",
        ],
        ["Group", "False", "Missed", [K, " as read"], [K, " corrected"], "Status"],
        [
            [
                context.label(fit["group"]),
                *(rate(fit, name) for name in ("false_ring_rate", "missed_ring_rate")),
                *(phrases.rate(fit[name]) for name in ("K_as_read", "K")),
                phrases.status(fit["status"]),
            ]
            for fit in map(printable, fits[:_MOST_ROWS])
        ],
        align="lrrrrl",
        note=phrases.more_rows(len(fits), _MOST_ROWS, "growth_parameters"),
        source="growth_parameters",
    )


def _fits(context: Context, state: str) -> list[Row]:
    return [fit for fit in phrases.sound_joint_fits(context) if fit["misread_rings"] == state]


def _where(context: Context, fits: list[Row], negated: bool = False) -> str:
    return phrases.where(context, [fit["group"] for fit in fits], negated=negated) if fits else ""
