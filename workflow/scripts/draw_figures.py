from annuli.figures.saving import save
from annuli.figures.topics import drawings
from annuli.files import sha256, write_json
from annuli.job import running
from annuli.layout import FIGURES
from annuli.report.context import Context

with running() as job:
    context = Context.of(job.settings, job.input.results)
    listing = {}
    for drawing in drawings(job.wildcards.topic, context):
        paths = save(drawing, FIGURES, job.settings["simulated"])
        job.also_wrote(paths)
        listing[drawing.name] = {path.name: sha256(path) for path in paths}
    write_json(job.output.listing, listing)
