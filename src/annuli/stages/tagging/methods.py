"""How growth is estimated from recaptures."""

from collections.abc import Iterator

from annuli.core.numbers import plain
from annuli.models.tagging.likelihood import ASYMPTOTES
from annuli.models.tagging.result import YEAR_TOLERANCE
from annuli.report.context import Context
from annuli.report.document import Blocks, Equation, Math, Paragraph, Ref
from annuli.report.phrases import LINF, K
from annuli.report.works import Work

WORKS = (
    Work(
        "Francis",
        1988,
        "Francis, R. I. C. C. 1988. Maximum likelihood estimation of growth and growth variability "
        "from tagging data. New Zealand Journal of Marine and Freshwater Research 22: 42–51.",
    ),
    Work(
        "Haddon",
        2008,
        "Haddon, M., Mundy, C. and Tarbath, D. 2008. Using an inverse-logistic model to describe "
        "growth increments of blacklip abalone (*Haliotis rubra*) in Tasmania. Fishery Bulletin "
        "106: 58–71.",
    ),
)


def described(context: Context) -> Iterator[Blocks]:
    """Describe only the methods that gave an estimate."""
    used = set(context.table("tagging").dropna(subset="g_alpha")["method"])
    one, many = context.specimen, context.specimens
    yield Paragraph(
        f"Each {one} released at size ", Math("L"), " grows in a time ", Math(r"\Delta t"), " by"
    )
    yield Equation(r"\Delta L = (L_\infty - L)\,(1 - e^{-K \Delta t})", "fabens")
    yield Paragraph(
        f"Fabens (1965) fits this by least squares. Where {many} differ in their growth, ",
        ["that gives too low a ", K, " and too high an ", LINF, " (Sainsbury 1980). "],
        f"Standard errors allow for {many} that were recaptured more than once.",
    )
    if "seasonal_fabens" in used:
        yield Paragraph(
            [
                "With seasons, ",
                Math(r"K \Delta t"),
                " in ",
                Ref("fabens"),
                " becomes the integral ",
            ],
            ["of the growth coefficient from release at ", Math("t_1"), " to recapture at "],
            [Math("t_2"), ". Growth is fastest at the time of year ", Math("t_s"), ", and its "],
            ["amplitude ", Math("C"), " lies between 0 and 1:"],
        )
        yield Equation(
            r"K\,(t_2 - t_1) + \frac{C K}{2\pi}"
            r"\left[\sin 2\pi (t_2 - t_s) - \sin 2\pi (t_1 - t_s)\right]"
        )
    if "james" in used:
        yield Paragraph(
            ["James’s (1991) estimator stays consistent when ", LINF, f" varies among {many}, "],
            ["but is less precise and ignores seasons. For the residuals ", Math("r_i"), " of "],
            [Ref("fabens"), " it solves"],
        )
        yield Equation(r"\sum_i r_i = 0, \qquad \sum_i \Delta t_i\, r_i = 0")
    if "mixed" in used:
        yield Paragraph(
            ["The mixed model of Hart and Chute (2009) lets both ", K, " and ", LINF, " vary "],
            f"among {many}. It uses only times at large within {plain(YEAR_TOLERANCE)} of one "
            f"year, from {many} that have two or more of them.",
        )
    if "francis" in used:
        yield from _francis()
    if any(ASYMPTOTES in terms for terms in context.table("tagging_models").get("terms", [])):
        yield Paragraph(
            [f"Where {many} differ in ", LINF, ", growth varies even at sizes where its mean is "],
            "small. The models with varied asymptotes add to Francis’s such a spread, which rises "
            "with the time at large and is the same at every size.",
        )
    if "inverse_logistic" in used:
        yield Paragraph("In the inverse logistic curve (Haddon et al. 2008), growth levels off:")
        yield Equation(
            r"\Delta L = \frac{\Delta_{\mathrm{max}}\,\Delta t}"
            r"{1 + e^{\ln 19\,(L - L_{50})/\delta}}"
        )
    if "gompertz" in used:
        yield Paragraph("In the Gompertz curve, it is fastest at a middling size:")
        yield Equation(r"\Delta L = L_\infty\,(L/L_\infty)^{\exp(-K \Delta t)} - L")
    if used & {"inverse_logistic", "gompertz"}:
        yield Paragraph(
            "The rows for these curves are by least squares. Every AIC is from the full likelihood "
            "of the same increments, so those of a group can be compared.",
            " To find the best model, these curves are also given Francis’s optional terms, so "
            "that no curve wins by its errors alone."
            if "francis" in used
            else "",
        )


def _francis() -> Iterator[Blocks]:
    yield Paragraph(
        ["Francis (1988) writes the mean ", Math(r"\mu"), " of ", Ref("fabens"), " in terms of a "],
        ["year’s growth from two sizes, which the data fixes even where it fixes neither ", K],
        [" nor ", LINF, ". An increment has the density"],
    )
    yield Equation(r"(1 - p)\,N(\mu + b,\ \nu^2 \mu^2 + s^2) + \frac{p}{R}")
    yield Paragraph(
        ["where ", Math("s"), " is the error of measurement and ", Math("R"), " the range of the "],
        ["increments. Variability of growth ", Math(r"\nu"), ", seasons, a bias of measurement "],
        [Math("b"), " and the chance of an outlier ", Math("p"), " are optional. Every set of "],
        "those that the data can support is fitted by maximum likelihood, and the lowest AIC is "
        "chosen. The intervals of growth allow for that choice. The model describes growth at a "
        "size; as a curve of size at age it has the bias of Fabens’.",
    )
