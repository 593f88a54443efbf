from pathlib import Path

from annuli.job import running
from annuli.provenance.changes import COMPARED_TABLES, changes
from annuli.provenance.stored import open_run
from annuli.tables import read_all, write_bundle

with running() as job, open_run(Path(job.input.archive)) as previous:
    inputs = {path: job.read[path] for path in job.input.files}
    tables = read_all(job.input.results, COMPARED_TABLES)
    write_bundle(job.output.tables, changes(previous, job.settings, inputs, tables))
