from annuli.running.job import Job, run

from annuli.core.tables import Tables, joined
from annuli.stages.back_calculation.results import fits_by_method
from annuli.stages.estimates import results as estimates
from annuli.stages.group import Group, planned_groups, write_by_group
from annuli.stages.lee import results as lee
from annuli.stages.misfit.results import misfit_tables
from annuli.stages.year_method import results as year_method


def fit(group: Group) -> Tables:
    return joined(
        fits_by_method(group),
        estimates.fit_group(group),
        misfit_tables(group),
        year_method.fit_group(group),
        lee.of_group(group),
    )


def main(job: Job) -> None:
    groups = planned_groups(job.input.plan, job.settings, job.input.increments, job.input.rings)
    fits = job.each(fit, groups, "groups")
    write_by_group(job.output.tables, fits)
    for name, tables in fits.items():
        job.log_statuses(name, tables["growth_parameters"])


if __name__ == "__main__":
    run(main, snakemake)
