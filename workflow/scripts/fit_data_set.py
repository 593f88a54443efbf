from annuli.data_sets import data_set_tables
from annuli.job import running
from annuli.tables import write_bundle

with running() as job:
    tables = data_set_tables(".", **job.settings)
    write_bundle(job.output.tables, tables)
    job.log_warnings(tables["input_warnings"])
