from annuli.core.files import sha256, write_json, write_text
from annuli.report.context import Context
from annuli.running.job import running
from annuli.stages.catalogue import further_files, stages_named

with running() as job:
    context = Context.of(job.settings, job.input.results)
    texts = further_files(stages_named(job.params.stages), context)
    for path, text in texts.items():
        write_text(path, text)
    job.also_wrote(texts)
    write_json(job.output.listing, {path: sha256(path) for path in texts})
