from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.config import CONFIG_FILE
from annuli.core.files import read_json
from annuli.core.problems import InputError, Problem
from annuli.core.tables import read_all, write_pack
from annuli.running.stored import open_run
from annuli.stages.changes.results import COMPARED_TABLES, changes


def main(job: Job) -> None:
    archive, *others = job.input.archive
    if others:
        message = f"`previous` matches both {archive} and {others[0]}."
        raise InputError(Problem(message, "Name one archive.", CONFIG_FILE))
    inputs = {path: job.read[path] for path in job.input.files}
    tables = read_all(job.input.results, COMPARED_TABLES)
    with open_run(Path(archive)) as previous:
        found = changes(previous, read_json(job.input.config), inputs, tables)
    write_pack(job.output.tables, found)


if __name__ == "__main__":
    run(main, snakemake)
