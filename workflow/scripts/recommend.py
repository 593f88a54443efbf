from annuli.running.job import Job, run

from annuli.core.tables import read_all, write_pack
from annuli.stages.recommendation.results import recommend_all


def main(job: Job) -> None:
    tables = read_all(job.input.fits, ["groups", "growth_parameters", "samples"])
    write_pack(job.output.tables, recommend_all(tables) if job.settings.rings else {})


if __name__ == "__main__":
    run(main, snakemake)
