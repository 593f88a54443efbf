from annuli.core.paths import TABLES
from annuli.core.tables import conformed, read_all, write_table
from annuli.report.datapackage import write_datapackage
from annuli.report.workbook import write_workbook
from annuli.running.job import running
from annuli.stages.catalogue import stages_named, table_specs

with running() as job:
    specs = table_specs(stages_named(job.params.stages))
    made, unit = read_all(job.input.results, specs), job.settings.measure.unit
    tables = {name: conformed(spec, made.get(name)) for name, spec in specs.items()}
    for name, table in tables.items():
        write_table(f"{TABLES}/{name}.csv", table)
    filled = {name: table for name, table in tables.items() if len(table)}
    write_workbook(job.output.workbook, filled, specs, unit)
    by_path = {f"tables/{name}.csv": spec for name, spec in specs.items()}
    write_datapackage(job.output.datapackage, by_path, tables, unit, job.settings.simulated)
