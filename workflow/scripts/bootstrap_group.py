from annuli.running.job import Job, run

from annuli.core.tables import Tables, joined
from annuli.models.mixed.bootstrap import sampling_units
from annuli.stages.bootstrap.results import replicate_tables
from annuli.stages.group import MODEL_COLUMNS, Group, planned_groups, read_columns, write_by_group
from annuli.survey.groups import select


def resample(batch: tuple[Group, range]) -> Tables:
    """Stations are numbered over the whole survey, so that all groups share each resample."""
    group, replicates = batch
    survey = read_columns(group.increments_file, MODEL_COLUMNS, group.filter)
    units = sampling_units(survey)
    own = select(survey.assign(sampling_unit=units), group.filter)
    del survey
    return replicate_tables(own, units.max() + 1, group.bins, group.settings.seed, replicates)


def main(job: Job) -> None:
    groups = planned_groups(job.input.plan, job.settings, job.input.increments, job.input.rings)
    batches = {}
    for name, group in groups.items():
        wanted = range(job.settings.bootstrap if "mixed" in group.methods else 0)
        size = group.planned["batch_size"]
        batches |= {(name, i): (group, wanted[i : i + size]) for i in wanted[::size]}
    done = job.each(resample, batches, "batches")
    by_group = {name: joined(*(done[key] for key in done if key[0] == name)) for name in groups}
    write_by_group(job.output.tables, by_group)


if __name__ == "__main__":
    run(main, snakemake)
