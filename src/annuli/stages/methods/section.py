"""The methods, as this run was configured."""

from annuli.core import numbers
from annuli.core.settings.rings import TOLERATED_FALL
from annuli.core.wording import listed
from annuli.models.thresholds import MIN_SLOPE_MARGIN
from annuli.report.context import Context, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Section, detail
from annuli.stages import phrases
from annuli.stages.joint.section import in_brief, in_full
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)


def contribution(context: Context) -> Contribution:
    return Contribution([Part("methods", "methods", _section(context))])


def _section(context: Context) -> Blocks:
    methods = set(context.table("growth_parameters")["method"])
    return [
        _cleaning(context),
        in_brief(context),
        _PROSE(
            context, "in_brief", is_tested=(context.table("covariates")["status"] == "ok").any()
        ),
        detail(
            in_full(context),
            Section(
                "The published model",
                _PROSE(context, "model", min_slope_margin=MIN_SLOPE_MARGIN),
                _PROSE(context, "naive") if "naive" in methods else None,
            ),
            Section("Covariates", _covariates(context)),
            Section(
                "Growth matrices",
                _PROSE(context, "matrices", steps=context.settings.matrix.steps_per_year),
            ),
            Section(
                "Uncertainty and alternative models",
                _bootstrap(context),
                _PROSE(context, "station") if "station" in methods else None,
                _PROSE(context, "reading_error") if "reading_error" in methods else None,
            ),
        ),
    ]


def _cleaning(context: Context) -> Blocks:
    rules, unit = context.settings.cleaning, context.unit
    removed = {step["step"] for step in records(context.table("accounting")) if step["removed"]}
    last_year, slack = context.settings.through_year, rules.max_decrease
    fall = numbers.percent(TOLERATED_FALL) if slack is None else f"{numbers.plain(slack)} {unit}"
    kept = len(context.rows("input_suspects", check="small_decrease"))
    return _PROSE(
        context,
        "cleaning",
        removed=removed,
        last_year=last_year,
        slack=slack,
        fall=fall,
        kept=kept,
        rules=rules,
        offset=context.settings.rings.last_growth_year if context.settings.rings else None,
    )


def _covariates(context: Context) -> Blocks:
    names = context.table("covariates")["covariate"]
    if not (context.table("covariates")["status"] == "ok").any():
        is_asked = len(names) or context.settings.covariates
        return _PROSE(context, "no_covariate") if is_asked else None
    candidates = context.rows("model_selection").groupby(["group", "method"]).size()
    usable = context.rows("covariates", status="ok").groupby(["group", "method"]).size()
    stepwise = (candidates.reindex(usable.index) < 3**usable).any()
    return _PROSE(
        context,
        "covariates",
        candidates=listed(map(context.label, names), 20),
        is_stepwise=bool(stepwise),
        n_models=candidates.max(),
    )


def _bootstrap(context: Context) -> Blocks:
    if not context.table("growth_parameters")["replicates"].notna().any():
        return _PROSE(context, "no_bootstrap")
    return _PROSE(context, "bootstrap", sampling_units=phrases.sampling_units(context))
