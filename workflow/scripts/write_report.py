import warnings
from functools import partial
from pathlib import Path

from annuli.running.job import Job, run

from annuli.core.files import read_json, read_pickle
from annuli.core.installed import VERSION
from annuli.core.settings.building import settings_of
from annuli.report.document import Document
from annuli.report.render.formats import Inaccessible, render
from annuli.report.sources import framed
from annuli.running.record import fingerprint
from annuli.running.software import software


def write(documents: dict[str, Document], path: str) -> list[str]:
    """Gives the reason if the file is not accessible."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", Inaccessible)
        render(documents[Path(path).stem], path)
    return [str(warning.message) for warning in raised if warning.category is Inaccessible]


def main(job: Job) -> None:
    config = read_json(job.input.config)
    inputs = {path: job.read[path] for path in job.input.files}
    tables = {path: job.read[path] for path in job.input.tables}
    mark = fingerprint(config, software(), inputs, tables)
    documents = {
        name: framed(document, settings_of(config), mark, VERSION)
        for name, document in read_pickle(job.input.sections).items()
    }
    paths = {path: path for path in job.output.documents}
    for path, faults in job.each(partial(write, documents), paths, "documents").items():
        for fault in faults:
            job.log(f"warning: {path}: {fault}", show=True)


if __name__ == "__main__":
    run(main, snakemake)
