from annuli.running.job import Job, run

from annuli.core.tables import conformed, read_all, write_table
from annuli.report.datapackage import write_datapackage
from annuli.report.workbook import write_workbook
from annuli.stages.catalogue import table_specs


def main(job: Job) -> None:
    specs = table_specs(job.settings)
    made, unit = read_all(job.input.results, specs), job.settings.measure.unit
    tables = {name: conformed(spec, made.get(name)) for name, spec in specs.items()}
    for path, table in zip(job.output.tables, tables.values(), strict=True):
        write_table(path, table)
    filled = {name: table for name, table in tables.items() if len(table)}
    write_workbook(job.output.workbook, filled, specs, unit)
    by_path = {f"tables/{name}.csv": spec for name, spec in specs.items()}
    write_datapackage(job.output.datapackage, by_path, tables, unit, job.settings.simulated)


if __name__ == "__main__":
    run(main, snakemake)
