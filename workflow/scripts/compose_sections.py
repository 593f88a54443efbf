import pickle

from annuli.core.files import read_json, replacing, write_text
from annuli.core.paths import RUN_SUMMARY
from annuli.report.appendix import appendix
from annuli.report.context import Context
from annuli.report.render.formats import render
from annuli.running.job import running
from annuli.stages.catalogue import stages_named, table_specs
from annuli.stages.placeholders import Cells
from annuli.stages.recommendation.first_page import sections
from annuli.stages.recommendation.terminal import run_summary

with running() as job:
    drawn = [name for listing in job.input.listings for name in read_json(listing)]
    context = Context.of(job.settings, job.input.results, drawn)
    stages = stages_named(job.params.stages)
    said = [stage.report(context) for stage in stages if stage.section]
    report, supplement = appendix(
        context, said, sections(context, said), Cells(table_specs(stages), context)
    )
    render(supplement, job.output.supplement)
    with replacing(job.output.sections) as scratch:
        scratch.write_bytes(pickle.dumps(report))
    write_text(RUN_SUMMARY, run_summary(context, said, report))
    job.also_wrote([RUN_SUMMARY])
