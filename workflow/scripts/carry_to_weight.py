from annuli.running.job import Job, run

from annuli.core.tables import joined, write_pack
from annuli.report.context import Context
from annuli.stages.group import planned_groups
from annuli.stages.joint.results import joint_fit
from annuli.stages.weight.choices import is_of_rings
from annuli.stages.weight.results import read_stocks, weight_tables


def main(job: Job) -> None:
    given, settings, rings = job.input, job.settings, {}
    if is_of_rings(settings):
        rings = planned_groups(
            given.plan,
            settings,
            given.increments,
            given.rings,
            given.earlier,
            {joint_fit: given.joint},
        )
    stocks, of_files = read_stocks(".", Context.of(settings, given.results), rings)
    job.log_warnings(of_files["input_warnings"])
    write_pack(
        job.output.tables, joined(of_files, *job.each(weight_tables, stocks, "groups").values())
    )


if __name__ == "__main__":
    run(main, snakemake)
