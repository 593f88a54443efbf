"""Where Snakemake by itself would fail a user, or keep one waiting.

Snakemake does not promise to keep the parts that `running/` uses. So each use is `essential`,
and stops the run with the version to install, or is `optional`, and stands aside.
"""

import gc
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from threading import Timer
from typing import Any

from annuli.core.problems import InputError, Problem

TESTED_SNAKEMAKE = "9.27.2"
# What a part raises once it is moved, renamed or given other arguments.
_MOVED = (ImportError, AttributeError, TypeError, KeyError)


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
