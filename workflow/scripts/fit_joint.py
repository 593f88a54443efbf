import pickle

from annuli.running.job import Job, run

from annuli.core.tables import Tables, joined
from annuli.stages.diagnostics.results import diagnostic_tables
from annuli.stages.group import Group, planned_groups, write_by_group, write_saved
from annuli.stages.joint.results import joint_fit, joint_tables
from annuli.stages.mean_size.results import own_curves
from annuli.stages.years.results import trend_tables


def fit(group: Group) -> Tables:
    curves = own_curves(group.once(joint_fit))
    return joined(trend_tables(group), joint_tables(group), curves, diagnostic_tables(group))


def fit_and_keep(group: Group) -> tuple[Tables, bytes]:
    return fit(group), pickle.dumps(group.once(joint_fit), pickle.HIGHEST_PROTOCOL)


def main(job: Job) -> None:
    given = job.input
    groups = planned_groups(given.plan, job.settings, given.increments, given.rings, given.earlier)
    done = job.each(fit_and_keep, groups, "groups")
    write_by_group(job.output.tables, {name: tables for name, (tables, _) in done.items()})
    write_saved(job.output.fits, {name: pickled for name, (_, pickled) in done.items()})
    for name, (tables, _) in done.items():
        job.log_statuses(name, tables["joint_fits"])


if __name__ == "__main__":
    run(main, snakemake)
