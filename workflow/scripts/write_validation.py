from pathlib import Path

from annuli.figures.saving import save
from annuli.figures.validation import draw
from annuli.job import running
from annuli.layout import VALIDATION
from annuli.report.render.formats import render
from annuli.report.validation import document
from annuli.tables import read_all, write_table
from annuli.validation.run import tables

with running() as job:
    summary, claims = tables(read_all(job.input.batches).values()).values()
    write_table(job.output.summary, summary)
    write_table(job.output.claims, claims)
    for drawing in draw(summary):
        job.also_wrote(save(drawing, VALIDATION, simulated=True))
    render(document(summary, claims, Path(VALIDATION), job.settings["seed"]), job.output.document)
