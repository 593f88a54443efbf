from annuli.running.job import Job, run

from annuli.core.tables import Tables, joined
from annuli.stages.group import Group, planned_groups, write_by_group
from annuli.stages.prediction.results import compare_methods
from annuli.stages.reading_error.results import reading_error_tables


def compare(group: Group) -> Tables:
    return joined(reading_error_tables(group), compare_methods(group))


def main(job: Job) -> None:
    groups = planned_groups(job.input.plan, job.settings, job.input.increments, job.input.rings)
    write_by_group(job.output.tables, job.each(compare, groups, "groups"))


if __name__ == "__main__":
    run(main, snakemake)
