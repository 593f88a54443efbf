from annuli.running.job import Job, run

from annuli.core.files import read_json
from annuli.core.tables import read_all, write_pack
from annuli.stages.changes.results import COMPARED_TABLES, changes, open_previous


def main(job: Job) -> None:
    inputs = {path: job.read[path] for path in job.input.files}
    tables = read_all(job.input.results, COMPARED_TABLES)
    steps = {"software": read_all([job.input.software]), "data": read_all([job.input.data])}
    with open_previous(job.input.archive) as previous:
        found = changes(previous, read_json(job.input.config), inputs, tables, steps)
    write_pack(job.output.tables, found)


if __name__ == "__main__":
    run(main, snakemake)
