import pickle
from pathlib import Path

from annuli.core.settings.building import settings_of
from annuli.report.render.formats import render
from annuli.report.sources import framed
from annuli.running.job import running
from annuli.running.receipts import software
from annuli.running.record import fingerprint

with running() as job:
    inputs, tables = (
        {path: job.read[path] for path in getattr(job.input, key)} for key in ("files", "tables")
    )
    mark = fingerprint(job.params.config, software(), inputs, tables)
    report = pickle.loads(Path(job.input.sections).read_bytes())
    settings, version = settings_of(job.params.config), software()["packages"]["annuli"]
    render(framed(report, settings, mark, version), job.output.document)
