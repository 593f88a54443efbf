from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.paths import VALIDATION
from annuli.core.tables import read_all, write_table
from annuli.report.figures.saving import save
from annuli.report.render.formats import render
from annuli.validation.page import document, draw
from annuli.validation.run import validation_tables


def main(job: Job) -> None:
    summary, claims = validation_tables(read_all(job.input.batches).values()).values()
    write_table(job.output.summary, summary)
    write_table(job.output.claims, claims)
    for drawing in draw(summary):
        job.also_wrote(save(drawing, VALIDATION, simulated=True))
    render(document(summary, claims, Path(VALIDATION), job.settings.seed), job.output.document)


if __name__ == "__main__":
    run(main, snakemake)
