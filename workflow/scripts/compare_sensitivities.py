from annuli.running.job import Job, run

from annuli.core.tables import read_all, write_pack
from annuli.stages.sensitivities.results import ANSWER_TABLES, sensitivity_table


def main(job: Job) -> None:
    named = zip(job.settings.sensitivities, job.input.runs, strict=True)
    runs = {name: read_all([path]) for name, path in named}
    table = sensitivity_table(read_all(job.input.results, ANSWER_TABLES), runs)
    write_pack(job.output.tables, {"sensitivities": table})


if __name__ == "__main__":
    run(main, snakemake)
