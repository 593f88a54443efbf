from pathlib import Path

from annuli.analysis.group import group_tables
from annuli.analysis.loading import read_group
from annuli.analysis.matrix_tables import write_matrix
from annuli.job import running
from annuli.tables import write_bundle

with running() as job:
    settings = job.settings
    extra = ["year", "file", "row", "end_row", "increment", "is_last", *settings["covariates"]]
    increments = read_group(job.input.increments, settings["filter"], extra)
    rings = read_group(job.input.rings, settings["filter"], ["year", "height", "region", "status"])
    tables = group_tables(increments, rings, settings)
    write_bundle(job.output.tables, tables)
    for path in job.output.matrices:
        write_matrix(path, tables, kind=Path(path).stem.rpartition("_")[2])
    job.log_statuses(settings["name"], tables["growth_parameters"])
