"""The year model, which is the published one with an effect for each year."""

from collections.abc import Iterator

from annuli.core import numbers
from annuli.models.mixed.long_run import LARGEST_MEAN_EFFECT, RECOVERED
from annuli.models.thresholds import MIN_YEAR_SD
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Equation, Math, Paragraph, Section, Text
from annuli.report.phrases import LINF, K

_TITLE = "The year model"


def section(context: Context) -> Section:
    fits = context.rows("growth_parameters", method="year")
    if fits.empty or fits["sd_year"].isna().all():
        return Section(_TITLE)
    has_stations = fits["sd_Linf_station"].notna().any()
    return Section(
        _TITLE,
        Paragraph(
            f"All {context.specimens} share the year in which an increment grew. The year model "
            "gives each year ",
            Math("y"),
            " a normal random effect ",
            Math("u_y"),
            ", in proportion to the usual increment ",
            Math("w"),
            ", which is that of the least-squares line at the same size, or zero if that is "
            "negative:",
        ),
        Equation(
            r"L_{t+1,i} = (m + a_i)\, L_{t,i} + (b + \beta_i) + u_y\, w_{t,i} + \varepsilon_{t,i}"
        ),
        Paragraph(
            f"If the effects then average over {numbers.percent(LARGEST_MEAN_EFFECT)} either way, ",
            "they are bending the curve, and the model is fitted again with ",
            Math("w"),
            " free to be negative. ",
            "Each station has an intercept too, where there are enough. " if has_stations else None,
            "Years are said to differ if a likelihood-ratio test gives p\u00a0<\u00a00.005 and the "
            "standard deviation ",
            Math("s"),
            f" of their effects is at least {numbers.percent(MIN_YEAR_SD)}. The errors of "
            "long-run ",
            K,
            " and ",
            LINF,
            " add two parts to that of sampling. The first is the mean of the years sampled, which "
            "scales all growth and adds",
        ),
        Equation(r"\left( \frac{1 - m}{m} \cdot \frac{s}{c} \right)^2 \frac{1}{n_e - 1}"),
        Paragraph(
            "to the variance of ",
            K,
            ", where ",
            Math("n_e"),
            " is the effective number of years, given their autocorrelation, and ",
            Math(f"c = {RECOVERED}"),
            " is the share of its size that an effect shows in simulations. The second is a trend "
            "through the years, which the fit can hardly tell from another ",
            K,
            ". Intervals use Student's t. They assume that years to come will vary as those "
            "sampled did.",
        ),
    )


def results(context: Context) -> Blocks:
    if context.rows("growth_parameters", method="year").empty:
        return None
    return [
        Paragraph(
            "The year model takes the rings as read. Its fits are in ",
            [phrases.table_file("growth_parameters"), ". "],
            list(_covariates(context)),
        ),
        context.figures(
            "year_effects",
            "Each year’s effect by the year model. A slight, steady slope can be an artefact of "
            "that fit, and with one survey a year can hardly be told from an age.",
            "Each growth year's effect with its interval, in a panel for each group.",
            source="year_effects",
        ),
    ]


def _covariates(context: Context) -> Iterator[Text]:
    """Where allowing for years changes the choice of the model that is otherwise the same."""
    chosen = context.rows("model_selection", selected=True)
    if context.rows("covariates", method="year", status="ok").empty or chosen.empty:
        return
    changed, same = [], []
    for group, own in chosen.groupby("group", sort=False):
        models = {row["method"]: row for row in phrases.records(own)}
        other = models.get("station") or models.get("mixed")
        if "year" in models and other:
            names = [phrases.model_name(context, row) for row in (models["year"], other)]
            if names[0] == names[1]:
                same.append(str(group))
            else:
                changed.append((str(group), names[0]))
    if same:
        where = phrases.where(context, same)
        yield f"Allowing for years leaves the choice of covariates as it was {where}. "
    if changed and context.has_many_groups:
        where = phrases.where(context, [name for name, _ in changed])
        yield f"Allowing for years changes the choice of covariates {where}. "
    elif changed:
        for group, model in changed:
            yield [f"In {context.label(group)}, the year model chooses: ", model, ". "]


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("years", "methods", section(context), is_detail=True)])
