from annuli.running.job import Job, run

from annuli.core.files import sha256, write_json, write_text
from annuli.report.context import Context
from annuli.stages.areas import results as areas
from annuli.stages.exports.results import export_files
from annuli.stages.matrices import layout as groups
from annuli.stages.matrices.steps import step_files
from annuli.stages.periods import results as periods
from annuli.stages.tagging import matrices as tagging


def main(job: Job) -> None:
    context = Context.of(job.settings, job.input.results)
    texts = groups.matrix_files(context)
    texts |= periods.matrix_files(context)
    texts |= areas.matrix_files(context)
    texts |= step_files(context)
    texts |= tagging.matrix_files(context) if job.settings.tagging else {}
    texts |= export_files(context)
    for path, text in texts.items():
        write_text(path, text)
    job.also_wrote(texts)
    write_json(job.output.listing, {path: sha256(path) for path in texts})


if __name__ == "__main__":
    run(main, snakemake)
