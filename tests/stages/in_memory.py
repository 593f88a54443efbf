"""The stages on rings, run in this process as the workflow's jobs would run them."""

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed, stacked
from annuli.stages.areas.inputs import plan_areas
from annuli.stages.catalogue import stages_of, table_specs
from annuli.stages.group import AllGroups, Group, run_for_all, run_for_group
from annuli.stages.survey.plan import make_plan

RINGS = {"files": "rings.csv", "last_is_edge": False}
_FIRST = ("for_each_group", "for_each_group_with_covariates", "for_each_group_slow")


def run_stages(folder, increments, settings, rings=None, plan=None):
    """The tables, as declared, and the results of all groups. Lee's test needs `rings`."""
    increments.to_parquet(path := str(folder / "increments.parquet"))
    skipped = ("prediction", "changes", "lee" if rings is None else "")
    if rings is not None:
        rings.to_parquet(folder / "rings.parquet")
    plan = plan or make_plan(increments, settings)
    if settings.areas:
        plan_areas(folder, settings, increments, plan)
    stages = [stage for stage in stages_of(settings) if stage.name not in skipped]
    by_group = {}
    for own in plan["groups"].values():
        group = Group(plan | own, settings, path, str(folder / "rings.parquet"))
        group.earlier.update(run_for_group(stages, group, *_FIRST))
        later = run_for_group(stages, group, "for_each_group_jointly")
        by_group[own["name"]] = {
            name: stacked([part[name] for part in (group.earlier, later) if name in part])
            for name in group.earlier | later
        }
    results = AllGroups(by_group, plan, settings, path, folder)
    tables = run_for_all(stages, results)
    for name, spec in table_specs(stages).items():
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
