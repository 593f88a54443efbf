from pathlib import Path

from annuli.core.tables import read_all, write_pack
from annuli.running.job import running
from annuli.running.stored import open_run
from annuli.stages.changes.results import COMPARED_TABLES, changes

with running() as job, open_run(Path(job.input.archive)) as previous:
    inputs = {path: job.read[path] for path in job.input.files}
    tables = read_all(job.input.results, COMPARED_TABLES)
    write_pack(job.output.tables, changes(previous, job.params.config, inputs, tables))
