from annuli.running.job import Job, run

from annuli.core.files import read_json
from annuli.core.tables import Tables, write_pack
from annuli.report.context import Context
from annuli.stages.contrasts.results import contrast_table
from annuli.stages.covariates import results as covariates
from annuli.stages.environment.results import environment_tables
from annuli.stages.estimates import results as estimates
from annuli.stages.group import AllGroups, read_by_group, stacked_groups
from annuli.stages.joint.results import rank_all
from annuli.stages.lee import results as lee
from annuli.stages.matrices import results as matrices
from annuli.stages.matrices.steps import corrected_steps
from annuli.stages.survey.results import group_tables


def collect(results: AllGroups) -> Tables:
    """Each step sees the tables that those before it have finished."""
    tables = results.tables
    tables |= stacked_groups(results.by_group)
    tables |= group_tables(results)
    tables |= estimates.finish(results)
    tables |= covariates.finish(results)
    tables |= matrices.finish(results)
    tables |= corrected_steps(Context(results.settings, tables.get))
    if results.settings.environment:
        tables |= environment_tables(results)
    tables |= rank_all(results)
    tables |= lee.finish(results)
    tables |= contrast_table(results)
    return tables


def main(job: Job) -> None:
    plan = read_json(job.input.plan)
    by_group = read_by_group(job.input.groups, [own["name"] for own in plan["groups"].values()])
    results = AllGroups(by_group, plan, job.settings, job.input.increments)
    write_pack(job.output.tables, collect(results))


if __name__ == "__main__":
    run(main, snakemake)
