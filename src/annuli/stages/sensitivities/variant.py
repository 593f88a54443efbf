"""A variant is the analysis under other settings or on other data, as far as its recommendation.

It takes the steps of the rules from `read_rings` to `carry_to_weight`, and leaves out all that no
recommended number rests on. Sensitivities and the bridge from the last assessment are variants.
"""

import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from annuli.core.config import Config, resolve_config, without_presentation
from annuli.core.files import write_json
from annuli.core.problems import InputError
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.core.tables import Tables, joined, write_table
from annuli.report.context import Context
from annuli.stages.areas.inputs import plan_areas
from annuli.stages.bootstrap.results import batches_of, resample
from annuli.stages.covariates.results import chosen_covariates
from annuli.stages.estimates import results as estimates
from annuli.stages.group import AllGroups, Group, planned_groups, stacked_groups
from annuli.stages.joint.results import joint_fit, joint_tables
from annuli.stages.length_at_age import results as length_at_age
from annuli.stages.matrices.results import corrected_tables
from annuli.stages.misfit.results import misfit_tables
from annuli.stages.reading_error.results import reading_error_tables
from annuli.stages.recommendation.results import recommend_all
from annuli.stages.sensitivities.results import ANSWER_TABLES, FAILURE
from annuli.stages.stage import DataSet
from annuli.stages.survey.plan import make_plan
from annuli.stages.survey.results import extra_tables, group_tables
from annuli.stages.tagging import results as tagging
from annuli.stages.weight.choices import is_of_rings
from annuli.stages.weight.results import read_stocks, weight_tables
from annuli.stages.year_method import results as year_method
from annuli.survey.loading import load_survey


def run_variant(root: Path, config: Config, known: Tables) -> Tables:
    """The `ANSWER_TABLES` of a config whose files lie under `root`, or else why it failed.

    A source whose recommendation is among the `known` tables is not fitted again.
    """
    try:
        settings = settings_of(resolve_config(without_presentation(config)))
        with TemporaryDirectory(prefix="annuli-") as scratch:
            tables = _answers(root, settings, known, Path(scratch))
    except InputError as error:
        return _failure(_in_a_line(error), str(error))
    except Exception:
        # No variant may cost the report, whatever stops it.
        return _failure("A fault in annuli stopped it.", traceback.format_exc())
    return {name: tables[name] for name in ANSWER_TABLES if name in tables}


def _answers(root: Path, settings: Settings, known: Tables, scratch: Path) -> Tables:
    parts, groups = [known], dict[str, Group]()
    weighs_rings = settings.weights and is_of_rings(settings)
    if settings.rings and ("recommended" not in known or weighs_rings):
        plan, groups = _planned(root, settings, scratch)
        parts += [] if "recommended" in known else [_of_rings(plan, groups)]
    if "recommended_by_data_set" not in known:
        parts += [
            stage.fit_data_set(DataSet(root, name, settings))
            for stage, names in (
                (length_at_age, settings.length_at_age),
                (tagging, settings.tagging),
            )
            for name in names
        ]
    tables = joined(*parts)
    if settings.weights:
        stocks, _ = read_stocks(root, Context(settings, tables.get), groups if weighs_rings else {})
        tables |= joined(*map(weight_tables, stocks.values()))
    return tables


def _planned(root: Path, settings: Settings, scratch: Path) -> tuple[Config, dict[str, Group]]:
    survey = load_survey(root, settings)
    names = "plan.json", "increments.parquet", "rings.parquet"
    plan_file, increments_file, rings_file = (str(scratch / name) for name in names)
    write_table(increments_file, survey.increments)
    write_table(rings_file, survey.make_rings())
    increments = pd.read_parquet(increments_file)
    plan = make_plan(increments, settings)
    extra_tables(root, settings, increments, rings_file, plan)
    if settings.areas:
        plan_areas(root, settings, increments, plan)
    write_json(plan_file, plan)
    return plan, planned_groups(plan_file, settings, increments_file, rings_file)


def _of_rings(plan: Config, groups: dict[str, Group]) -> Tables:
    by_group = {name: _of_group(group) for name, group in groups.items()}
    one = next(iter(groups.values()))
    results = AllGroups(by_group, plan, one.settings, one.increments_file)
    tables = results.tables
    tables |= stacked_groups(by_group)
    tables |= group_tables(results)
    tables |= estimates.finish(results)
    return tables | recommend_all(tables)


def _of_group(group: Group) -> Tables:
    first = estimates.fit_group(group), misfit_tables(group), year_method.fit_group(group)
    group.earlier.update(joined(*first, chosen_covariates(group)))
    tables = [group.earlier, joint_tables(group), corrected_tables(group)]
    if "joint" not in group.methods or pd.isna(group.once(joint_fit).K):
        # The recommendation then falls to another method.
        tables += [reading_error_tables(group), *map(resample, batches_of(group))]
    return joined(*tables)


def _failure(reason: str, in_full: str) -> Tables:
    return {FAILURE: pd.DataFrame({"reason": [reason], "in_full": [in_full]})}


def _in_a_line(error: InputError) -> str:
    problem = error.problems[0]
    return f"{problem.file}: {problem.message}" if problem.file else problem.message
