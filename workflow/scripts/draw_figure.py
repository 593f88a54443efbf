from pathlib import Path

from annuli.core.files import read_json
from annuli.core.paths import FIGURES
from annuli.core.problems import InputError, Problem
from annuli.report.context import Context
from annuli.report.figures.saving import save
from annuli.running.job import running
from annuli.stages.catalogue import STAGES

with running() as job:
    known = {
        file: (Path(listing).stem, name)
        for listing in job.input.listings
        for name, files in read_json(listing).items()
        for file in files
    }
    wanted = Path(job.output.figure).name
    if wanted not in known:
        fix = f"Use one of: {', '.join(known)}."
        raise InputError(Problem("This analysis has no such figure.", fix, job.output.figure))
    stage, name = known[wanted]
    context = Context.of(job.settings, job.input.results)
    drawing = next(item for item in STAGES[stage].draw(context) if item.name == name)
    save(drawing, FIGURES, job.settings.simulated)
