from annuli.running.job import Job, run

from annuli.core.tables import Tables, joined
from annuli.stages.areas.results import area_tables
from annuli.stages.group import Group, planned_groups, write_by_group
from annuli.stages.joint.results import joint_fit
from annuli.stages.matrices.results import corrected_tables, published_matrices
from annuli.stages.periods.results import period_tables


def matrices(group: Group) -> Tables:
    return joined(
        published_matrices(group),
        corrected_tables(group),
        period_tables(group) if group.settings.periods else {},
        area_tables(group),
    )


def main(job: Job) -> None:
    given = job.input
    groups = planned_groups(
        given.plan,
        job.settings,
        given.increments,
        given.rings,
        given.earlier,
        {joint_fit: given.joint},
    )
    write_by_group(job.output.tables, job.each(matrices, groups, "groups"))


if __name__ == "__main__":
    run(main, snakemake)
