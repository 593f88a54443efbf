from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.tables import joined, write_pack
from annuli.stages.length_at_age import results as length_at_age
from annuli.stages.stage import DataSet
from annuli.stages.tagging import results as tagging


def main(job: Job) -> None:
    ages = {name: DataSet(Path(), name, job.settings) for name in job.settings.length_at_age}
    tags = {name: DataSet(Path(), name, job.settings) for name in job.settings.tagging}
    tables = joined(
        *job.each(length_at_age.fit_data_set, ages, "sets of lengths at age").values(),
        *job.each(tagging.fit_data_set, tags, "sets of tags").values(),
    )
    write_pack(job.output.tables, tables)
    job.log_warnings(tables["input_warnings"])


if __name__ == "__main__":
    run(main, snakemake)
