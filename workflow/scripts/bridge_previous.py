from pathlib import Path
from tempfile import TemporaryDirectory

from annuli.running.job import Job, run

from annuli.core.config import Config
from annuli.core.files import read_json
from annuli.core.tables import Tables, write_pack
from annuli.stages.changes.bridge import bridge_runs
from annuli.stages.changes.results import open_previous
from annuli.stages.sensitivities.results import FAILURE
from annuli.stages.sensitivities.variant import run_variant


def run_step(step: tuple[Path, Config]) -> Tables:
    return run_variant(*step, known={})


def main(job: Job) -> None:
    with open_previous(job.input.archive) as previous, TemporaryDirectory() as scratch:
        steps = bridge_runs(previous, read_json(job.input.config), Path(scratch))
        done = job.each(run_step, steps, "steps")
    for step, tables in done.items():
        write_pack(getattr(job.output, step), tables)
        if FAILURE in tables:
            job.log(f"warning: the bridge's step for new {step} failed.", show=True)
            job.log(tables[FAILURE]["in_full"].iloc[0], show=True)


if __name__ == "__main__":
    run(main, snakemake)
