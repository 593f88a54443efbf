"""Snakemake deletes only the outputs that a rule names. Receipts also know figures and exports."""

import os
from collections.abc import Iterable
from inspect import signature
from pathlib import Path, PurePath
from typing import Any

from annuli.core.problems import Problem, raise_errors
from annuli.running.receipts import read_receipt, receipt_path, remove_unchanged
from annuli.running.snakemake_fixes import optional, refusing
from annuli.running.tracing import trace


@optional()
def check_before_deleting() -> None:
    """Stop at a file that another program holds open, as Excel does on Windows.

    Snakemake deletes a job's outputs one by one, and would stop halfway.
    """
    from snakemake.jobs import Job

    delete, seen = Job.remove_existing_output, set()

    async def checked(job: Any, *arguments: Any, **options: Any) -> None:
        with refusing(), optional():
            # Jobs to come are checked too, so that the run stops before its first deletion.
            coming = [other for other in job.dag.needrun_jobs() if other not in seen]
            seen.update(coming)
            _refuse_held(dict.fromkeys(path for own in (job, *coming) for path in _files(own)))
        await delete(job, *arguments, **options)

    Job.remove_existing_output = checked


@optional()
def complete_delete_all_output() -> None:
    """Make `--delete-all-output` delete all that the jobs wrote, unless it has been edited."""
    from snakemake.dag import DAG
    from snakemake.logging import logger

    delete = DAG.clean

    async def completed(dag: Any, only_temp: bool = False, dryrun: bool = False) -> None:
        await delete(dag, only_temp=only_temp, dryrun=dryrun)
        named = {str(path) for job in dag.jobs for path in job.output}
        for receipt in () if only_temp else trace(named):
            further = {path: own for path, own in receipt["outputs"].items() if path not in named}
            for path in remove_unchanged(further, dry_run=dryrun):
                logger.info(f"{'Would delete' if dryrun else 'Deleting'} {path}")

    if list(signature(delete).parameters)[1:] == list(signature(completed).parameters)[1:]:
        DAG.clean = completed


def _files(job: Any) -> list[str]:
    """Those that the job's rule names, and those that it wrote last time."""
    receipt = read_receipt(receipt_path(PurePath(job.rule.script or "").stem, job.wildcards_dict))
    return [*map(str, job.output), *(receipt["outputs"] if receipt else ())]


def _refuse_held(paths: Iterable[str]) -> None:
    fix = "Close it, then run `snakemake` again. It is as it was."
    raise_errors(
        Problem("Another program has this file open, so it cannot be replaced.", fix, path)
        for path in paths
        if _is_held(Path(path))
    )


def _is_held(path: Path) -> bool:
    try:
        if path.is_file() and os.access(path, os.W_OK):
            path.open("r+b").close()
            path.rename(path)  # Windows refuses this exactly where it would refuse to delete.
    except PermissionError:
        return True
    except OSError:
        pass  # Snakemake reports any other fault itself.
    return False
