from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.files import read_json
from annuli.core.tables import read_all, write_pack
from annuli.stages.sensitivities.results import ANSWER_TABLES, FAILURE
from annuli.stages.sensitivities.variant import run_variant


def main(job: Job) -> None:
    known = read_all(job.input.unchanged, ANSWER_TABLES)
    tables = run_variant(Path(), read_json(job.input.config)["config"], known)
    write_pack(job.output.tables, tables)
    if FAILURE in tables:
        job.log(
            f"warning: the sensitivity {job.wildcards.run} failed, and the rest goes on.", show=True
        )
        job.log(tables[FAILURE]["in_full"].iloc[0], show=True)


if __name__ == "__main__":
    run(main, snakemake)
