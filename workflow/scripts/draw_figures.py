from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.files import sha256, write_json
from annuli.core.paths import FIGURES
from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.figures.saving import Drawing, save
from annuli.stages.areas import figures as areas
from annuli.stages.back_calculation import figures as back_calculation
from annuli.stages.contrasts import figures as contrasts
from annuli.stages.covariates import figures as covariates
from annuli.stages.diagnostics import figures as diagnostics
from annuli.stages.earlier_estimates import figures as earlier_estimates
from annuli.stages.environment import figures as environment
from annuli.stages.estimates import figures as estimates
from annuli.stages.joint import figures as joint
from annuli.stages.lee import figures as lee
from annuli.stages.length_at_age import figures as length_at_age
from annuli.stages.matrices import figures as matrices
from annuli.stages.misfit import figures as misfit
from annuli.stages.recommendation import figures as recommendation
from annuli.stages.sensitivities import figures as sensitivities
from annuli.stages.survey import figures as survey
from annuli.stages.tagging import figures as tagging
from annuli.stages.weight import figures as weight
from annuli.stages.years import figures as years

Draw = Callable[[Context], Iterable[Drawing]]


def subjects(settings: Settings) -> list[Draw]:
    drawn: list[Draw] = [recommendation.draw]
    if settings.rings:
        drawn += [
            survey.draw,
            back_calculation.draw,
            estimates.draw,
            contrasts.draw,
            diagnostics.draw,
            misfit.draw,
            covariates.draw,
            matrices.draw,
            years.draw,
            joint.draw,
            lee.draw,
            areas.draw,
        ]
    if settings.earlier_estimates:
        drawn += [earlier_estimates.draw]
    if settings.environment:
        drawn += [environment.draw]
    if settings.length_at_age:
        drawn += [length_at_age.draw]
    if settings.tagging:
        drawn += [tagging.draw]
    if settings.weights:
        drawn += [weight.draw]
    if settings.sensitivities:
        drawn += [sensitivities.draw]
    return drawn


def saved(settings: Settings, results: list[str], draw: Draw) -> dict[str, list[Path]]:
    drawings = draw(Context.of(settings, results))
    return {drawing.name: save(drawing, FIGURES, settings.simulated) for drawing in drawings}


def main(job: Job) -> None:
    work = partial(saved, job.settings, job.input.results)
    done = job.each(work, dict(enumerate(subjects(job.settings))), "subjects")
    figures = {name: paths for own in done.values() for name, paths in own.items()}
    job.also_wrote(path for paths in figures.values() for path in paths)
    listing = {
        path.as_posix(): {"figure": name, "sha256": sha256(path)}
        for name, paths in figures.items()
        for path in paths
    }
    write_json(job.output.listing, listing)


if __name__ == "__main__":
    run(main, snakemake)
