from annuli.core.files import write_text
from annuli.core.problems import InputError, Problem
from annuli.core.wording import suggestion
from annuli.report.context import Context
from annuli.running.job import running
from annuli.stages.catalogue import further_files, stages_named

with running() as job:
    context = Context.of(job.settings, job.input.results)
    texts = further_files(stages_named(job.params.stages), context)
    path = job.output.file
    if path not in texts:
        raise InputError(Problem("This analysis has no such file.", suggestion(path, texts), path))
    write_text(path, texts[path])
