from annuli.running.job import Job, run

from annuli.core.files import read_json, read_pickle
from annuli.core.installed import VERSION
from annuli.core.settings.building import settings_of
from annuli.report.render.formats import render
from annuli.report.sources import framed
from annuli.running.record import fingerprint
from annuli.running.software import software


def main(job: Job) -> None:
    config = read_json(job.input.config)
    inputs = {path: job.read[path] for path in job.input.files}
    tables = {path: job.read[path] for path in job.input.tables}
    mark = fingerprint(config, software(), inputs, tables)
    report = framed(read_pickle(job.input.sections), settings_of(config), mark, VERSION)
    for path in job.output.documents:
        render(report, path)


if __name__ == "__main__":
    run(main, snakemake)
