"""The joint model and its priors, and the false and missed rings that it finds."""

import math
from functools import partial

from annuli.core import numbers
from annuli.core.wording import capitalised, counted
from annuli.models.joint.model import PRIOR_EFFECT_SD, PRIOR_LINF, PRIOR_LOG_K, PRIOR_SCALARS
from annuli.models.joint.true_rings import BAD_MISS, MODEST_MISS
from annuli.models.joint.years import PRIOR_YEAR_SD
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Code, Equation, Math, Paragraph, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable

_LEFT_OUT: Text = [
    [" It is not among the ", Code("methods"), ", so it does not give the groups’ "],
    [K, " and ", LINF, "."],
]
_SCALARS = (
    "the SD of L∞",
    "the change in ln K for each SD of L∞",
    "the remaining variance of ln K",
    "the variance of reading error",
    "τ²",
)


def in_brief(context: Context) -> Blocks:
    (log_K, sd_log_K), (Linf, sd_Linf) = PRIOR_LOG_K, PRIOR_LINF
    return [
        Paragraph(
            [f"The joint model gives each {context.specimen} its own von Bertalanffy ", K, " and "],
            [LINF, ", and needs no ages. It separates true sizes ", Math("x"), " from their "],
            ["readings ", Math("L"), ":"],
        ),
        Equation(
            r"x_{t+1} = x_t + (L_{\infty,i} + \delta_p - x_t)(1 - e^{-K_i})\, g_y\, "
            r"(1 + \tau w_t), \qquad L_t = x_t + e_t",
            "joint",
        ),
        Paragraph(
            ["Here ", Math("g_y"), " is a year’s effect and ", Math(r"\delta_p"), " a period’s, "],
            [
                "where the dates allow them; ",
                Math(r"\tau w_t"),
                " is chance in one year’s growth, ",
            ],
            ["and ", Math("e_t"), " is reading error. "],
            "False and missed rings are allowed for where that lowers BIC. "
            if context.settings.misread_rings
            else None,
            ["Weak normal priors steady small samples: the mean of ln ", K],
            f" is centred on ln {math.exp(log_K):g} with an SD of {sd_log_K:g}, and that of ",
            [LINF, f" on {Linf:g} times the mean size read, with an SD of {sd_Linf:g} times it. "],
            f"Effects of covariates and periods have a prior SD of {PRIOR_EFFECT_SD:g} on those "
            f"scales. Intervals take the {phrases.sampling_units(context)} as independent, and "
            "where years have effects they allow for the few years sampled.",
            _LEFT_OUT if context.rows("growth_parameters", method="joint").empty else None,
        ),
    ]


def in_full(context: Context) -> Section:
    scalars = "; ".join(
        f"{name}, {mean:g} and {sd:g}"
        for name, (mean, sd) in zip(_SCALARS, PRIOR_SCALARS, strict=True)
    )
    return Section(
        "More on the joint model",
        Paragraph(
            [
                "It is fitted by maximum penalised likelihood. Given a first reading, ln ",
                K,
                " and ",
            ],
            [LINF, " are bivariate normal; ", K, " is integrated out by quadrature, and the rest "],
            "by a Kalman filter. Reading error is constant, or proportional to the growth that "
            "remains, as BIC chooses. Smaller groups get fewer terms. With sizes in multiples of "
            f"their mean, the other normal priors have these means and SDs: {scalars}. The SD "
            f"among years has an exponential prior with a mean of {PRIOR_YEAR_SD:g}. Intervals "
            "are symmetric in ln ",
            [K, " and in 1/", LINF, "."],
        ),
        Paragraph(
            "A shock mark that is read as a ring splits a year in two, and a missed ring joins two "
            f"years. So each {context.specimen}’s likelihood is summed over its possible "
            "histories, in which any reading may be false and any step may span more than a year. "
            "No ring is removed. Growth at size and the corrected matrix come from draws of the "
            "true rings, through a straight line fitted near each size."
        ),
        Paragraph(
            "Forecasts of each ring are set against the observed in classes of size. A clear miss "
            f"of over {numbers.percent(MODEST_MISS)} gets a caution, and one of over "
            f"{numbers.percent(BAD_MISS)} withholds ",
            [K, " and ", LINF, "."],
        ),
    )


_TITLE = "False and missed rings"
_MOST_ROWS = 12
_NEARLY_SURE = 0.9


def _misread_rings(context: Context) -> Section:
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


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("misread_rings", "trust", _misread_rings(context))])
