from annuli.core.files import sha256, write_json
from annuli.core.paths import FIGURES
from annuli.report.context import Context
from annuli.report.figures.saving import save
from annuli.running.job import running
from annuli.stages.catalogue import STAGES

with running() as job:
    context = Context.of(job.settings, job.input.results)
    listing = {}
    for drawing in STAGES[job.wildcards.stage].draw(context):
        paths = save(drawing, FIGURES, job.settings.simulated)
        job.also_wrote(paths)
        listing[drawing.name] = {path.name: sha256(path) for path in paths}
    write_json(job.output.listing, listing)
