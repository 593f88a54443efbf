"""Where Snakemake by itself would fail a user, or keep one waiting.

Snakemake does not promise to keep the parts that `running/` uses. So each use is `essential`,
and stops the run with the version to install, or is `optional`, and stands aside.
"""

import gc
import io
import logging
import os
import sys
from base64 import b64decode
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from inspect import signature
from pathlib import Path, PurePath
from threading import Timer
from typing import Any

from annuli.core.config import Config, merged, read_yaml, schema
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.running.receipts import read_receipt, receipt_path, remove_unchanged, trace

TESTED_SNAKEMAKE = "9.27.2"
# What a part raises once it is moved, renamed or given other arguments.
_MOVED = (ImportError, AttributeError, TypeError, KeyError)
_ENCODED = "base64//"  # Snakemake passes arguments on to a cluster's jobs in this form.


@contextmanager
def refusing() -> Iterator[None]:
    """Stop Snakemake with a user's error and no traceback."""
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr, flush=True)
        sys.stdout.flush()
        os._exit(1)  # Snakemake wraps any exception from an input function in a traceback.


@contextmanager
def essential() -> Iterator[None]:
    """For a use of Snakemake without which results could be wrong or stale."""
    with refusing():
        try:
            yield
        except _MOVED as error:
            message = f"annuli cannot run under Snakemake {version('snakemake')}: {error!r}."
            fix = f"Run `pip install snakemake=={TESTED_SNAKEMAKE}`, with which it was tested."
            raise InputError(Problem(message, fix)) from None


@contextmanager
def optional() -> Iterator[None]:
    """For a use of Snakemake that no result depends on."""
    with suppress(*_MOVED):
        yield


def allow_any_path() -> None:
    """Under Windows's own encoding, such as cp1252, Snakemake cannot write a name such as Łeba."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _log_in_utf8()
    _lock_in_utf8()
    _quote_python_path()


def skip_needless_waits() -> None:
    """Together they cost every run about two seconds."""
    _leave_timers_behind()
    _leave_pandas_unloaded()
    gc.freeze()  # What is loaded by now stays, so the collector need not search it again.


@optional()
def _log_in_utf8() -> None:
    from snakemake.logging import logger

    for handler in logger.handlers:
        if isinstance(handler, logging.FileHandler) and handler.stream:
            handler.stream.reconfigure(encoding="utf-8")


@optional()
def _lock_in_utf8() -> None:
    from snakemake.persistence import file

    file.open = partial(open, encoding="utf-8")


@optional()
def _quote_python_path() -> None:
    """A user's own scripts are started with Python's path unquoted, so a space stops them."""
    from snakemake.script import PythonScript

    execute = PythonScript._execute_cmd

    def quoted(script: Any, cmd: str, *others: Any, **options: Any) -> Any:
        return execute(script, cmd.replace("{py_exec} ", "{py_exec:q} "), *others, **options)

    PythonScript._execute_cmd = quoted


@optional()
def _leave_timers_behind() -> None:
    """Python would wait at exit for the rate limiter's last timer, which has nothing to wake."""
    from snakemake.scheduling.job_scheduler import JobScheduler

    usual = JobScheduler._schedule_reevalutation

    def wake_later(scheduler: Any, *arguments: Any, **options: Any) -> None:
        with optional():
            timer = Timer(float(*arguments, **options), scheduler._open_jobs.release)
            timer.daemon = True
            timer.start()
            return
        usual(scheduler, *arguments, **options)

    JobScheduler._schedule_reevalutation = wake_later


@optional()
def _leave_pandas_unloaded() -> None:
    """Snakemake imports pandas to ask if a parameter is a frame, which it cannot be until then."""
    from snakemake.persistence import PersistenceBase

    with_frames = PersistenceBase._serialize_param_pandas
    plain = PersistenceBase._serialize_param_builtin

    def serialised(*arguments: Any, **options: Any) -> Any:
        return (with_frames if "pandas" in sys.modules else plain)(*arguments, **options)

    PersistenceBase._serialize_param_pandas = serialised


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
            _refuse_held(dict.fromkeys(path for due in (job, *coming) for path in _files(due)))
        await delete(job, *arguments, **options)

    Job.remove_existing_output = checked


@optional()
def complete_delete_all_output() -> None:
    """Make `--delete-all-output` delete all that the jobs wrote, unless it has been edited.

    Snakemake deletes only the outputs that a rule names. Receipts also know figures and exports.
    """
    from snakemake.dag import DAG
    from snakemake.logging import logger

    delete = DAG.clean

    async def completed(dag: Any, only_temp: bool = False, dryrun: bool = False) -> None:
        await delete(dag, only_temp=only_temp, dryrun=dryrun)
        named = {str(path) for job in dag.jobs for path in job.output}
        for receipt in () if only_temp else trace(named):
            further = {
                path: found for path, found in receipt["outputs"].items() if path not in named
            }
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


@essential()
def as_typed(config: Config, workflow: Any) -> Config:
    """`config` with the text that its files and arguments hold. What a Snakefile set stays.

    Snakemake hands these over already parsed, so that region 010 has become 8 and NO false.
    """
    from snakemake.common.configfile import load_configfile

    given = workflow.config_settings
    in_snakefile = [path for path in workflow.configfiles if path not in given.configfiles]
    parsed: Config = {}
    typed: Config = {}
    for path in (*in_snakefile, *given.configfiles):
        content = load_configfile(str(path))
        parsed = merged(parsed, content)
        is_plain = content and "__use_yte__" not in (text := read_yaml(Path(path))[0])
        typed = merged(typed, text if is_plain else content)
    parsed = merged(parsed, dict(given.config))
    typed = merged(typed, _arguments(given.config_args or (), given.config))
    return {
        key: typed[key] if key in typed and repr(parsed.get(key)) == repr(value) else value
        for key, value in config.items()
    }


def _arguments(arguments: Iterable[str], parsed: Mapping[str, Any]) -> Config:
    """Inside lists and mappings Snakemake keeps text, so only whole values need restoring."""
    found = dict(parsed)
    for argument in arguments:
        if argument.startswith(_ENCODED):
            argument = b64decode(argument.removeprefix(_ENCODED)).decode()
        key, _, text = argument.partition("=")
        is_text = schema()["properties"].get(key, {}).get("type") == "string"
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        if text and (is_text or isinstance(found.get(key), int | float)):
            found[key] = text[1:-1] if is_quoted else text
    return found
