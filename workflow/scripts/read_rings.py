from annuli.running.job import Job, run

from annuli.core.files import write_pickle
from annuli.core.problems import raise_errors
from annuli.survey.loading import clean_rings, derive_increments, read_rings


def main(job: Job) -> None:
    read = read_rings(".", job.settings)
    job.log(read.files.to_string(index=False))
    if read.findings.has_errors and read.readings:
        # So that the user learns of every fault at once.
        derive_increments(clean_rings(read, job.settings), job.settings)
    raise_errors(read.findings.problems)
    write_pickle(job.output.readings, read)


if __name__ == "__main__":
    run(main, snakemake)
