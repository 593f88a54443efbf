from annuli.running.job import Job, run

from annuli.core.tables import joined
from annuli.stages.bootstrap.results import batches_of, resample
from annuli.stages.group import planned_groups, write_by_group


def main(job: Job) -> None:
    groups = planned_groups(job.input.plan, job.settings, job.input.increments, job.input.rings)
    batches = {
        (name, place): batch
        for name, group in groups.items()
        for place, batch in enumerate(batches_of(group))
    }
    done = job.each(resample, batches, "batches")
    by_group = {name: joined(*(done[key] for key in done if key[0] == name)) for name in groups}
    write_by_group(job.output.tables, by_group)


if __name__ == "__main__":
    run(main, snakemake)
