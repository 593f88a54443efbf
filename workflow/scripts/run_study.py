from annuli.running.job import Job, run

from annuli.core.tables import write_pack
from annuli.validation.run import run_batch


def main(job: Job) -> None:
    results = run_batch(job.wildcards.study, int(job.wildcards.batch), job.settings.seed)
    write_pack(job.output.tables, {"results": results})


if __name__ == "__main__":
    run(main, snakemake)
