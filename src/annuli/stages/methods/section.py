"""The methods, as this run was configured."""

from annuli.core import numbers
from annuli.core.settings.rings import TOLERATED_FALL
from annuli.core.wording import capitalised, counted, listed
from annuli.models.thresholds import MIN_SLOPE_MARGIN
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Code, Equation, Math, Paragraph, Ref, Section, detail
from annuli.report.phrases import LINF, K
from annuli.stages.joint.section import in_brief, in_full


def section(context: Context) -> Blocks:
    methods = set(context.table("growth_parameters")["method"])
    return [
        _cleaning(context),
        in_brief(context),
        _in_brief(context),
        detail(
            in_full(context),
            Section(
                "The published model", _model(context), _naive() if "naive" in methods else None
            ),
            Section("Covariates", _covariates(context)),
            Section("Growth matrices", _matrices(context)),
            Section(
                "Uncertainty and alternative models",
                _bootstrap(context),
                _station(context) if "station" in methods else None,
                _reading_error() if "reading_error" in methods else None,
            ),
        ),
    ]


def _in_brief(context: Context) -> Blocks:
    is_tested = (context.table("covariates")["status"] == "ok").any()
    return Paragraph(
        "The published method (Hart and Chute 2009) serves to compare with earlier assessments. It "
        f"is a mixed model of next year's {context.measure} on this year's (",
        [Ref("line"), "), and takes the rings as read. "],
        ["Covariates may change ", LINF, ", or ", K, " too, and were chosen by BIC. "]
        if is_tested
        else None,
        "A growth matrix gives the chance of each size next year, given the size this year, in "
        f"bins {numbers.plain(context.settings.matrix.bin_width)} {context.unit} wide. The "
        "corrected one is that of the joint model’s true rings. The empirical one is counted from "
        "the increments (NEFSC 2007), and the model one comes from the published method.",
    )


def _cleaning(context: Context) -> Paragraph:
    rules, unit, many = context.settings.cleaning, context.unit, context.specimens
    removed = {
        step["step"] for step in phrases.records(context.table("accounting")) if step["removed"]
    }
    last_year, slack = context.settings.through_year, rules.max_decrease
    fall = numbers.percent(TOLERATED_FALL) if slack is None else f"{numbers.plain(slack)} {unit}"
    kept = len(context.rows("input_suspects", check="small_decrease"))
    return Paragraph(
        ["Only rows that meet ", Code("rings.where"), " were used. "]
        if "outside_where" in removed
        else None,
        f"Only rings from survey years up to {last_year} were used. " if last_year else None,
        "The edge was dropped, since growth after the last ring is not a whole year's. "
        if "edge" in removed
        else "Every measurement was taken to be a ring, none an edge. ",
        f"{capitalised(many)} were set aside if one ring had two different sizes, or if a "
        "ring was "
        f"{f'more than {fall} ' if slack != 0 else ''}smaller than the one "
        "before. ",
        "So were those from non-random stations. " if "non_random_station" in removed else None,
        f"{counted(kept, 'smaller decrease was', 'smaller decreases were')} kept as reading error. "
        if kept
        else None,
        f"Rings under {numbers.plain(rules.min_height)} {unit} were dropped. "
        if rules.min_height
        else None,
        "An increment is the growth between two consecutive rings, taken to be a year apart, and "
        f"each {context.specimen} had to have at least {numbers.count(rules.min_increments)}.",
        _dating(context),
    )


def _dating(context: Context) -> str | None:
    offset = context.settings.rings.last_growth_year if context.settings.rings else None
    if offset is None:
        return None
    shift = f"{counted(abs(offset), 'year')} {'before' if offset < 0 else 'after'}"
    return (
        " Increments were dated by counting back from the last whole one, which was taken to have "
        f"grown {shift if offset else 'in'} the survey year."
    )


def _model(context: Context) -> Blocks:
    one, many = context.specimen, context.specimens
    return [
        Paragraph(
            f"Under von Bertalanffy growth, next year's {context.measure} is a straight-line "
            "function of this year's, with slope ",
            Math("m = e^{-K}"),
            " and intercept ",
            Math(r"b = L_\infty (1 - m)"),
            f", so no ages are needed. Following Hart and Chute (2009), each {one} ",
            Math("i"),
            " has a line of its own:",
        ),
        Equation(r"L_{t+1,i} = (m + a_i)\, L_{t,i} + (b + \beta_i) + \varepsilon_{t,i}", "line"),
        Paragraph(
            "The departures ",
            Math("a_i"),
            " and ",
            Math(r"\beta_i"),
            " are normal, with variances ",
            Math("V_a"),
            " and ",
            Math("V_b"),
            " and covariance ",
            Math("C"),
            ". The model was fitted by maximum likelihood. With ",
            Math("q = 1 - m"),
            f", the means over {many} are, to second order,",
        ),
        Equation(
            r"K = -\ln m + \frac{V_a}{2 m^2}, \qquad "
            r"L_\infty = \frac{b}{q} + \frac{1}{q^2} \left( \frac{b V_a}{q} + C \right)",
            "means",
        ),
        Paragraph(f"and the variances among {many} are, to first order,"),
        Equation(
            r"\mathrm{Var}(K_i) = \frac{V_a}{m^2}, \qquad \mathrm{Var}(L_{\infty,i}) = "
            r"\frac{1}{q^2} \left( \frac{b^2 V_a}{q^2} + V_b + \frac{2 b C}{q} \right)"
        ),
        Paragraph(
            "Standard errors come from the delta method. ",
            Ref("means"),
            " is flagged as unreliable where ",
            Math("m"),
            f" is under {numbers.plain(MIN_SLOPE_MARGIN)} standard deviations of ",
            Math("a_i"),
            f" from 0 or 1. Curves are then drawn for the typical {one}, whose ",
            K,
            " is ",
            Math(r"-\ln m"),
            " and whose ",
            LINF,
            " is ",
            Math("b/q"),
            ".",
        ),
    ]


def _naive() -> Paragraph:
    return Paragraph(
        "The naive fit (Fabens 1965) is one least-squares line through all increments. Where "
        "individuals differ, it tends to make ",
        K,
        " too low and ",
        LINF,
        " too high.",
    )


def _covariates(context: Context) -> Blocks:
    names = context.table("covariates")["covariate"]
    if not (context.table("covariates")["status"] == "ok").any():
        is_asked = len(names) or context.settings.covariates
        return (
            Paragraph("No covariate could be tested with this data and these methods.")
            if is_asked
            else None
        )
    candidates = context.rows("model_selection").groupby(["group", "method"]).size()
    usable = context.rows("covariates", status="ok").groupby(["group", "method"]).size()
    stepwise = (candidates.reindex(usable.index) < 3**usable).any()
    search = (
        "Models were searched stepwise, changing one covariate at a time until none lowered BIC"
        if stepwise
        else f"Every combination was fitted, up to {numbers.count(candidates.max())} a group"
    )
    return Paragraph(
        f"The candidate covariates were: {listed(map(context.label, names), 20)}. Each "
        "could "
        "be absent, in the intercept of ",
        Ref("line"),
        ", where it changes ",
        LINF,
        " alone, or in both intercept and slope, where it changes ",
        K,
        f" too. {search}. The lowest BIC was chosen, with the number of increments as the sample "
        "size. "
        f"{capitalised(context.specimens)} that lack a covariate were left out of all "
        "candidates alike. ",
        K,
        " and ",
        LINF,
        f" were linearised at the mean covariates of each group's {context.specimens}.",
    )


def _matrices(context: Context) -> Paragraph:
    matrix = context.settings.matrix
    steps = matrix.steps_per_year
    return Paragraph(
        f"Sizes were put in bins {numbers.plain(matrix.bin_width)} {context.unit} wide, "
        "closed on the left, "
        "with a plus group. The empirical matrix gives the share of the increments from each bin "
        "that end in each bin (NEFSC 2007). The model matrix integrates the fitted distribution of "
        "next year's size over the start bin, and lets nothing shrink. Only individuals with a "
        "large ",
        LINF,
        f" reach a high bin, so that distribution is built from the {context.specimens} observed "
        "in "
        "the bin, or at the nearest sizes where these are few.",
        f" The matrix for a step of 1/{steps} year was fitted so that {steps} steps come as near "
        "as they can to the model matrix."
        if steps > 1
        else None,
    )


def _bootstrap(context: Context) -> Blocks:
    if not context.table("growth_parameters")["replicates"].notna().any():
        return Paragraph(
            "No bootstrap was run, so intervals rest on the models' own standard errors."
        )
    return Paragraph(
        f"The survey's {phrases.sampling_units(context)} were resampled with "
        "replacement "
        f"{numbers.count(context.settings.bootstrap)} times (seed {context.settings.seed}), and "
        "the mixed model and both "
        "matrices were refitted to each resample. Intervals are the 2.5th and 97.5th percentiles. "
        "All groups share each resample, so differences between them are resampled too.",
    )


def _station(context: Context) -> Paragraph:
    return Paragraph(
        f"{capitalised(context.specimens)} from one station are not independent, as ",
        Ref("line"),
        " assumes. The station model adds a random intercept for each station, and selects its "
        "own covariates.",
    )


def _reading_error() -> Paragraph:
    return Paragraph(
        "A ring ends one increment and starts the next, so an error in reading it enters ",
        [Ref("line"), " twice. The reading-error model is the joint model (", Ref("joint"), ") "],
        "without years, periods, covariates or priors. Its likelihood is not comparable with the "
        "mixed model's, so the two are compared by their predictions and never by AIC.",
    )


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("methods", "methods", section(context))])
