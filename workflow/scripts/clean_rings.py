from annuli.running.job import Job, run

from annuli.core.files import read_pickle, write_pickle
from annuli.core.problems import raise_errors
from annuli.survey.loading import clean_rings


def main(job: Job) -> None:
    cleaned = clean_rings(read_pickle(job.input.readings), job.settings)
    raise_errors(cleaned.findings.problems)
    write_pickle(job.output.rings, cleaned)


if __name__ == "__main__":
    run(main, snakemake)
