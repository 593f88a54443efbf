from annuli.running.job import Job, run

from annuli.core.tables import Tables, read_all, write_pack
from annuli.report.context import Context
from annuli.stages.earlier_estimates.results import earlier_tables
from annuli.stages.mean_size.results import mean_size_table
from annuli.stages.recommendation.results import recommend_all


def main(job: Job) -> None:
    wanted = ["groups", "growth_parameters", "samples", "curve_span", "own_curves"]
    fits = read_all(job.input.fits, wanted)
    tables: Tables = {}
    if job.settings.rings:
        tables |= recommend_all(fits)
        tables |= mean_size_table(Context(job.settings, (fits | tables).get))
    if job.settings.earlier_estimates:
        tables |= earlier_tables(".", job.settings)
        job.log_warnings(tables["input_warnings"])
    write_pack(job.output.tables, tables)


if __name__ == "__main__":
    run(main, snakemake)
