from annuli.running.job import Job, run

from annuli.stages.covariates.results import covariates
from annuli.stages.group import planned_groups, write_by_group


def main(job: Job) -> None:
    groups = planned_groups(job.input.plan, job.settings, job.input.increments, job.input.rings)
    write_by_group(job.output.tables, job.each(covariates, groups, "groups"))


if __name__ == "__main__":
    run(main, snakemake)
