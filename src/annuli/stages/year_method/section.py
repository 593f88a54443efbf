"""The year model, which is the published one with an effect for each year."""

from annuli.models.mixed.long_run import LARGEST_MEAN_EFFECT, RECOVERED
from annuli.models.thresholds import MIN_YEAR_SD
from annuli.report.context import Context, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Section, Text
from annuli.stages import phrases
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_TITLE = "The year model"


def contribution(context: Context) -> Contribution:
    return Contribution([Part("years", "methods", _section(context), is_detail=True)])


def _section(context: Context) -> Section:
    fits = context.rows("growth_parameters", method="year")
    if fits.empty or fits["sd_year"].isna().all():
        return Section(_TITLE)
    has_stations = fits["sd_Linf_station"].notna().any()
    return Section(
        _TITLE,
        _PROSE(
            context,
            "year_method",
            largest_mean_effect=LARGEST_MEAN_EFFECT,
            has_stations=has_stations,
            min_year_sd=MIN_YEAR_SD,
            recovered=RECOVERED,
        ),
    )


def results(context: Context) -> Blocks:
    if context.rows("growth_parameters", method="year").empty:
        return None
    extremes = phrases.best_and_worst(context.table("year_effects"))
    return _PROSE(context, "results", extremes=extremes, covariates=_covariates(context))


def _covariates(context: Context) -> Text:
    """Where allowing for years changes the choice of the model that is otherwise the same."""
    chosen = context.rows("model_selection", selected=True)
    if context.rows("covariates", method="year", status="ok").empty or chosen.empty:
        return None
    changed, same = {}, []
    for group, rows in chosen.groupby("group", sort=False):
        models = {row["method"]: row for row in records(rows)}
        other = models.get("station") or models.get("mixed")
        if "year" in models and other:
            names = [phrases.model_name(context, row) for row in (models["year"], other)]
            if names[0] == names[1]:
                same.append(str(group))
            else:
                changed[str(group)] = names[0]
    return _PROSE.words(context, "covariates", same=same, changed=changed)
