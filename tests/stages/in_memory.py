"""The stages on rings, run in this process by the workflow's own scripts."""

import runpy
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

from annuli.core.config import resolve_config
from annuli.core.installed import WORKFLOW
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed, joined
from annuli.report.context import Context
from annuli.stages.areas.inputs import plan_areas
from annuli.stages.catalogue import table_specs
from annuli.stages.covariates.results import covariates
from annuli.stages.group import AllGroups, Group
from annuli.stages.lee import results as lee
from annuli.stages.mean_size.results import mean_size_table
from annuli.stages.reading_error.results import reading_error_tables
from annuli.stages.recommendation.results import recommend_all
from annuli.stages.survey.plan import make_plan

RINGS = {"files": "rings.csv", "last_is_edge": False}


@cache
def script(name):
    """The functions of one of the workflow's scripts."""
    return SimpleNamespace(**runpy.run_path(str(WORKFLOW / "scripts" / f"{name}.py")))


def run_stages(folder, increments, settings, rings=None, plan=None):
    """The tables, as declared, and the results of all groups. Lee's test needs `rings`."""
    if rings is None:
        with patch.multiple(lee, of_group=lambda _: {}, finish=lambda _: {}):
            return _run(folder, increments, settings, plan)
    rings.to_parquet(folder / "rings.parquet")
    return _run(folder, increments, settings, plan)


def _run(folder, increments, settings, plan):
    increments.to_parquet(path := str(folder / "increments.parquet"))
    plan = plan or make_plan(increments, settings)
    if settings.areas:
        plan_areas(folder, settings, increments, plan)
    by_group = {}
    for own in plan["groups"].values():
        group = Group(plan | own, settings, path, str(folder / "rings.parquet"))
        first = script("fit_group").fit(group), covariates(group), reading_error_tables(group)
        group.earlier.update(joined(*first))
        later = script("fit_joint").fit(group), script("bin_matrices").matrices(group)
        by_group[own["name"]] = joined(group.earlier, *later)
    results = AllGroups(by_group, plan, settings, path, folder)
    tables = script("collect_groups").collect(results)
    tables |= recommend_all(tables)
    tables |= mean_size_table(Context(settings, tables.get))
    for name, spec in table_specs(settings).items():
        tables[name] = conformed(spec, tables.get(name))
    return tables, results


def analysed(folder, increments, **config):
    """The tables of simulated increments, by the joint model unless the config says otherwise."""
    settings = settings_of(
        resolve_config({"rings": RINGS, "methods": ["joint"], "bootstrap": 0} | config)
    )
    rows = increments.reset_index(drop=True)
    place = rows.index + rows["shell"].factorize()[0] + 2
    places = {"file": "rings.csv", "row": place, "end_row": place + 1}
    return run_stages(folder, rows.assign(**places).astype({"shell": str}), settings)[0]
