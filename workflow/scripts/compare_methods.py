from annuli.analysis.comparison import comparison_tables
from annuli.analysis.loading import read_group
from annuli.job import running
from annuli.tables import write_bundle

with running() as job:
    settings = job.settings
    increments = read_group(job.input.increments, settings["filter"])
    tables = comparison_tables(increments, settings["methods"], settings["seed"])
    write_bundle(job.output.tables, tables)
