from annuli.running.job import Job, run

from annuli.core.files import read_json, write_pickle, write_text
from annuli.report.appendix import appendix
from annuli.report.context import Context
from annuli.report.contribution import Contribution
from annuli.stages.areas import section as areas
from annuli.stages.back_calculation import section as back_calculation
from annuli.stages.bootstrap import section as bootstrap
from annuli.stages.catalogue import table_specs
from annuli.stages.changes import section as changes
from annuli.stages.contrasts import section as contrasts
from annuli.stages.covariates import section as covariates
from annuli.stages.diagnostics import section as diagnostics
from annuli.stages.earlier_estimates import section as earlier_estimates
from annuli.stages.environment import section as environment
from annuli.stages.estimates import section as estimates
from annuli.stages.inputs import section as inputs
from annuli.stages.joint import section as joint
from annuli.stages.lee import section as lee
from annuli.stages.length_at_age import section as length_at_age
from annuli.stages.matrices import section as matrices
from annuli.stages.methods import section as methods
from annuli.stages.misfit import section as misfit
from annuli.stages.periods import section as periods
from annuli.stages.placeholders import Cells
from annuli.stages.prediction import section as prediction
from annuli.stages.readers import section as readers
from annuli.stages.reading_error import section as reading_error
from annuli.stages.recommendation.first_page import sections
from annuli.stages.recommendation.terminal import run_summary
from annuli.stages.sensitivities import section as sensitivities
from annuli.stages.survey import section as survey
from annuli.stages.tagging import section as tagging
from annuli.stages.weight import section as weight
from annuli.stages.year_method import section as year_method
from annuli.stages.years import section as years


def contributions(context: Context) -> list[Contribution]:
    """What each subject says, in the order of the report."""
    settings, said = context.settings, [inputs.contribution(context)]
    if settings.rings:
        said += [
            survey.contribution(context),
            methods.contribution(context),
            readers.contribution(context),
            back_calculation.contribution(context),
            estimates.contribution(context),
            contrasts.contribution(context),
            earlier_estimates.contribution(context),
            misfit.contribution(context),
            bootstrap.contribution(context),
            covariates.contribution(context),
            matrices.contribution(context),
            year_method.contribution(context),
            years.contribution(context),
            *([periods.contribution(context)] if settings.periods else []),
            *([environment.contribution(context)] if settings.environment else []),
            diagnostics.contribution(context),
            reading_error.contribution(context),
            joint.contribution(context),
            prediction.contribution(context),
            lee.contribution(context),
            areas.contribution(context),
        ]
    if settings.length_at_age:
        said += [length_at_age.contribution(context)]
    if settings.tagging:
        said += [tagging.contribution(context)]
    if settings.earlier_estimates and not settings.rings:
        said += [earlier_estimates.contribution(context)]
    if settings.weights:
        said += [weight.contribution(context)]
    if settings.sensitivities:
        said += [sensitivities.contribution(context)]
    if settings.previous:
        said += [changes.contribution(context)]
    return said


def main(job: Job) -> None:
    drawn = dict.fromkeys(file["figure"] for file in read_json(job.input.figures).values())
    context = Context.of(job.settings, job.input.results, list(drawn))
    said, cells = contributions(context), Cells(table_specs(job.settings), context)
    report, supplement = appendix(context, said, sections(context, said), cells)
    write_pickle(job.output.sections, {"report": report, "supplement": supplement})
    write_text(job.output.summary, run_summary(context, said, report))


if __name__ == "__main__":
    run(main, snakemake)
