from annuli.running.job import Job, run

import pandas as pd

from annuli.core.tables import read_all, write_declared
from annuli.stages.survey import EXPORTS


def main(job: Job) -> None:
    increments, exclusions = EXPORTS
    write_declared(job.output.increments, increments, pd.read_parquet(job.input.increments))
    write_declared(job.output.exclusions, exclusions, read_all([job.input.reading])["exclusions"])


if __name__ == "__main__":
    run(main, snakemake)
