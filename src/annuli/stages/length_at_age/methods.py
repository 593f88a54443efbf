"""How the length-at-age curves were fitted: only the curves and steps that this run used."""

from collections.abc import Mapping

from annuli.core import numbers
from annuli.core.dates import birth_of, calendar_day
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.wording import listed
from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.diagnosis import LEAST_GAP, LEAST_SHIFT
from annuli.models.length_at_age.limits import POSSIBLE, limits_of
from annuli.models.thresholds import FAR_BEYOND, NO_ASYMPTOTE
from annuli.report.context import Context
from annuli.report.document import Blocks, Equation, Math, Paragraph, Section, Text
from annuli.stages.length_at_age.inputs import LONGEST_DAYS

SYMBOLS = {
    name: Math(tex)
    for name, tex in {
        **{"Linf": r"L_\infty", "K": "K", "t0": "t_0", "ts": "t_s", "C": "C"},
        **{"NGT": r"\mathrm{NGT}", "ti": "t_i", "Lmin": r"L_{\mathrm{min}}"},
        **{"a1": "a_1", "a2": "a_2", "a3": "a_3", "theta": r"\theta"},
    }.items()
}
_ANGLE = r"\sin\frac{\pi (d + \theta)}{180}"
_CURVES: dict[str, Blocks] = {
    "von_bertalanffy": [
        Paragraph(["The von Bertalanffy curve gives the mean length at age ", Math("t"), " as"]),
        Equation(r"L(t) = L_\infty \left(1 - e^{-K (t - t_0)}\right)."),
    ],
    "somers": [
        Paragraph(
            ["The curve of Somers (1988) lets the growth rate swing by a share ", Math("C")],
            [" over the year. Growth is fastest ", Math("t_s"), " years after a birthday and"],
            " slowest half a year later, at the winter point:",
        ),
        Equation(
            r"L(t) = L_\infty \left(1 - e^{-K (t - t_0) - S(t) + S(t_0)}\right), \quad "
            r"S(t) = \frac{C K}{2\pi} \sin 2\pi (t - t_s)."
        ),
    ],
    "pauly": [
        Paragraph(
            ["The curve of Pauly et al. (1992) stops growth for a share ", SYMBOLS["NGT"]],
            [
                " of each year, centred on the winter point ",
                Math("t_s + 0.5"),
                ". Its ",
                Math("K'"),
            ],
            [" and ", Math("t_0"), " refer to growing time ", Math("t'"), ", the age less the"],
            " no-growth time so far, which is computed as in Ogle (2017):",
        ),
        Equation(
            r"\begin{aligned} L(t) &= L_\infty \left(1 - e^{-K' (t' - t_0) - V(t') + V(t_0)}"
            r"\right), \\ V(t) &= \frac{K' (1 - \mathrm{NGT})}{2\pi}"
            r" \sin\frac{2\pi (t - t_s)}{1 - \mathrm{NGT}}. \end{aligned}"
        ),
    ],
    "gompertz": [
        Paragraph(["The Gompertz curve is steepest at age ", Math("t_i"), ":"]),
        Equation(r"L(t) = L_\infty \exp\left(-e^{-K (t - t_i)}\right)."),
    ],
    "logistic": [
        Paragraph(["The logistic curve reaches half its final length at age ", Math("t_i"), ":"]),
        Equation(r"L(t) = \frac{L_\infty}{1 + e^{-K (t - t_i)}}."),
    ],
}
_CLOERN_NICHOLS: Blocks = [
    Paragraph(
        ["Cloern and Nichols (1978) let the growth coefficient ", Math("b"), " vary with the day "],
        [Math("d"), " of a 360-day year. An animal is ", SYMBOLS["Lmin"], " long on day "],
        [Math("d_0"), ", when it recruits at age ", Math("t_0"), ". Their curve has a peaked"],
        " season, and their sine curve an even one:",
    ),
    Equation(
        r"\begin{aligned} L(d) &= L_\infty - (L_\infty - L_{\mathrm{min}})"
        r" \exp\left(-\int_{d_0}^{d} b(u) \, du\right), \\ "
        rf"b(d) &= a_1 + a_2 \exp\left(a_3 {_ANGLE}\right) \quad \text{{or}} \quad "
        rf"a_1 \left(1 + {_ANGLE}\right). \end{{aligned}}"
    ),
]


def section(context: Context) -> Section:
    specs = context.settings.length_at_age.values()
    used = {curve for spec in specs for curve in spec.curves}
    increments = any(spec.increments for spec in specs)
    cloern = increments or any(CURVES[curve].coefficient for curve in used)
    return Section(
        "Methods",
        [blocks for curve, blocks in _CURVES.items() if curve in used],
        _CLOERN_NICHOLS if cloern else None,
        _fitting(context),
        _comparing() if len(context.table("length_at_age_comparison")) else None,
        _by_season() if increments else None,
    )


def settings(spec: LengthAtAge) -> Text:
    """Sentences on one data set's birthday and on every limit that its curves were fitted under."""
    holders: dict[tuple[str, float, float], list[str]] = {}
    for curve in (CURVES[name] for name in spec.curves):
        for name, ends in limits_of(curve, spec.bounds, spec.fixed).items():
            if ends != POSSIBLE[name]:
                holders.setdefault((name, *ends), []).append(curve.title)
    sentences: list[Text] = [_birthdays(spec)]
    for i, ((name, lower, upper), titles) in enumerate(holders.items()):
        whose = "" if len(titles) == len(spec.curves) else f" ({', '.join(titles)})"
        sentences += ["; " if i else " Limits: ", SYMBOLS[name], _limit(lower, upper), whose]
    return [sentences, "." if holders else None]


def _birthdays(spec: LengthAtAge) -> Text:
    given = spec.birth_date if isinstance(spec.birth_date, Mapping) else {"": spec.birth_date or ""}
    days = [
        calendar_day(birth.share) + (f" ({group})" if group else "")
        for group, text in given.items()
        if (birth := birth_of(text))
    ]
    return f" Birthdays fall on {listed(days)}." if days else None


def _limit(lower: float, upper: float) -> str:
    low, high = numbers.plain(lower), numbers.plain(upper)
    if lower == upper:
        return f" fixed at {low}"
    if numbers.MISSING in (low, high):
        return f" at most {high}" if low == numbers.MISSING else f" at least {low}"
    return f" from {low} to {high}"


def _fitting(context: Context) -> Paragraph:
    replicates = context.settings.bootstrap
    return Paragraph(
        "Each curve was fitted by least squares, with one residual variance at all ages. A grid of"
        " its nonlinear parameters was searched and every valley followed down, so no starting"
        " values were chosen. Curves within 2 of the lowest AIC are taken as indistinguishable.",
        [" An ", SYMBOLS["Linf"], f" above {FAR_BEYOND} times the largest length is not printed,"],
        f" and one that cannot be told from {NO_ASYMPTOTE} times at the 5% level is marked"
        " as uncertain. A"
        " fit is poor if it clearly misses the mean of a class of ages by over"
        f" {numbers.percent(LEAST_GAP)} of its greatest length, or by less where the youngest"
        f" animals alone move the growth coefficient by {numbers.percent(LEAST_SHIFT)}.",
        f" The 95% intervals are percentiles of {numbers.count(replicates)} bootstrap refits to"
        " resampled, mean-centred residuals (Ogle 2017)."
        if replicates
        else " The bootstrap was turned off, so there are no intervals.",
        " Where stations are known, a refit instead multiplies all the residuals of a station by"
        " one random weight. Tests, and gains in likelihood between curves, are then divided by"
        " the design effect: the variance by station over that of independent animals."
        if context.table("length_at_age")["n_stations"].notna().any()
        else None,
    )


def _comparing() -> Paragraph:
    return Paragraph(
        "Groups were compared by likelihood ratio. Their separate fits were set",
        " against one common curve, and against fits that share one parameter, by ",
        Math(r"\chi^2 = n \ln(\mathrm{RSS}_{\mathrm{shared}} / \mathrm{RSS}_{\mathrm{separate}})"),
        ". The test assumes the same residual variance in every group.",
    )


def _by_season() -> Paragraph:
    return Paragraph(
        f"Increments of up to {LONGEST_DAYS} days were sorted into months by their middle day. In",
        [" each month, ", Math("b"), " is minus the slope of daily growth on mean length. Both"],
        [" forms of ", Math("b(d)"), " were fitted to those estimates by least squares, allowing"],
        " for the days that each increment spans.",
    )
