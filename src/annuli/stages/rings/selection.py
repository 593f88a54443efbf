"""One group's choice of covariates by each method that can make one."""

from annuli.core.tables import Tables
from annuli.models.mixed.selection import select_covariates
from annuli.models.shells import has_stations
from annuli.stages.rings.covariate_effects import selection_tables
from annuli.stages.rings.group import Group
from annuli.stages.rings.retrospective import retrospective
from annuli.stages.rings.years import GROWTH_YEAR, dated_increments, uses_stations


def covariates(group: Group) -> Tables:
    names, categorical = group.covariates, group.settings.categorical
    frame = group.increments("year", *names)
    methods = group.methods
    if "joint" in methods and not {"mixed", "station", "year"}.intersection(methods):
        methods = ["station" if has_stations(frame) else "mixed"]
    selections = {
        method: select_covariates(
            frame, names, categorical=categorical, stations=method == "station"
        )
        for method in ("mixed", "station")
        if method in methods
    }
    if "year" in group.methods:
        dated = dated_increments(group, "year", *names)
        selections["year"] = select_covariates(
            dated, names, categorical=categorical, stations=uses_stations(dated), year=GROWTH_YEAR
        )
    return selection_tables(selections, group.settings.predictions) | {
        "retrospective": retrospective(frame, group.methods, names, categorical)
    }
