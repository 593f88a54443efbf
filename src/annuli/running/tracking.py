"""Give each of annuli's rules what they all share, so that a rule states only what is its own.

A job reruns exactly when its receipt no longer holds. Snakemake goes by file times, and by records
that vanish with `.snakemake/`. So every job has one extra input, a signal file that each run writes
anew. Where the job's receipt holds, the signal is marked `ancient` and ignored. Elsewhere it is
newer than the job's outputs, and the job runs.
"""

import os
import shutil
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import wraps
from inspect import signature
from pathlib import Path, PurePath
from typing import Any

from filelock import FileLock

from annuli.core.files import PARTIAL_PREFIX
from annuli.core.installed import ROOT
from annuli.core.paths import PROCESSED, REPORTS, SIGNAL
from annuli.running.console import EXPLAINED, Console
from annuli.running.job import Message, Order, Paths
from annuli.running.receipts import is_current
from annuli.running.snakemake_fixes import essential, optional, refusing
from annuli.running.workers import Workers

with essential():
    from snakemake.exceptions import WorkflowError
    from snakemake.io import ancient, is_callable

RESOURCES = {"mem_mb": 2500, "runtime": 60}
_WARMED_EARLY = 3
# For Snakemake's records. Jobs run in the environment that holds annuli; --use-conda is not needed.
ENVIRONMENT = (ROOT / "environment.yml").as_posix()

# The operating system frees this lock when a run dies, which it cannot do for Snakemake's own.
_RUN_LOCK = FileLock(".snakemake/annuli.lock", timeout=0, thread_local=False)


@essential()
def track(
    workflow: Any,
    others: Collection[str],
    constraints: Mapping[str, str],
    phases: Mapping[str, str],
) -> None:
    """Complete every rule but the `others`, which are the user's own.

    Each gets a log, resources, a worker to run its script, and the input that reruns a job once its
    receipt no longer holds. A job is named after its script, since Snakemake's `module` may rename
    the rule. Wildcards are constrained rule by rule, since a global constraint would bind a user's
    rules too.
    """
    rules = [rule for rule in workflow.rules if rule.name not in others]
    jobs = {rule.name: PurePath(rule.script or "").stem for rule in rules}
    console, workers = Console(workflow, jobs, phases), Workers()

    @optional()
    def expect_work() -> None:
        if console.is_running_jobs and workflow.is_main_process and workflow.local_exec:
            workers.warm_up(min(workflow.cores or 1, _WARMED_EARLY))

    for rule in (rule for rule in rules if rule.script):
        job = jobs[rule.name]
        rule.set_wildcard_constraints(**constraints)
        rule.update_wildcard_constraints()
        rule.set_input(signal=_signal(job, rule, expect_work))
        wildcards = ".".join(f"{{{name}}}" for name in sorted(rule.wildcard_names))
        rule.log_modifier = rule.output_modifier
        rule.set_log(f"logs/{job}/{wildcards}.log" if wildcards else f"logs/{job}.log")
        rule.conda_env = ENVIRONMENT
        _give_resources(rule, workflow)
        rule.run_func = _runner(rule.run_func, job, workers, console)


def users_files(find: Callable[[Any], list[str]]) -> Callable[[Any], list[Any]]:
    """An input function for files that are judged by their content, and never by their date."""
    return plainly(lambda wildcards: [ancient(path) for path in find(wildcards)])


def settled(path: str) -> Any:
    """An input that is finished before the plan is, so that its content alone decides a rerun."""
    return ancient(path)


def plainly(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A function of the wildcards whose InputError stops Snakemake without a traceback."""

    @wraps(function)
    def refusing_function(wildcards: Any) -> Any:
        with refusing():
            return function(wildcards)

    return refusing_function


@optional()
def _give_resources(rule: Any, workflow: Any) -> None:
    from snakemake.resources import Resources

    chosen = workflow.resource_settings.overwrite_resources.get(rule.name, {})
    usual = {name: amount for name, amount in RESOURCES.items() if name not in chosen}
    rule.resources.update(Resources.from_mapping(usual))


def _runner(
    usual: Callable[..., None], job: str, workers: Workers, console: Console
) -> Callable[..., None]:
    """In place of the `usual` function, which starts a new Python for each script."""
    names = list(signature(usual).parameters)

    # A true function, since `snakemake --lint` looks at its code.
    def run(*arguments: Any, **keywords: Any) -> None:
        _run(_order(job, dict(zip(names, arguments, strict=False)) | keywords), workers, console)

    return run


@essential()
def _order(job: str, given: Mapping[str, Any]) -> Order:
    inputs, outputs = _plain_paths(given["input"]), _plain_paths(given["output"])
    del inputs["signal"]
    params, wildcards = dict(given["params"].items()), dict(given["wildcards"].items())
    return Order(job, inputs, outputs, params, wildcards, given["log"][0])


def _run(order: Order, workers: Workers, console: Console) -> None:
    def listen(message: Message) -> None:
        kind, content = message
        console.say(content) if kind == "say" else console.advance(order.log, content)

    succeeded = workers.run(order, listen)
    console.advance(order.log, None)
    if not succeeded:
        console.has_failed = True
        raise WorkflowError(f"{EXPLAINED}, in {order.log}.")


def _plain_paths(files: Any) -> Paths:
    return {
        name: str(entry) if isinstance(entry, str) else list(map(str, entry))
        for name, entry in files.items()
    }


def _signal(job: str, rule: Any, expect_work: Callable[[], None]) -> Callable[[Any], Any]:
    inputs, params = list(rule.input), dict(rule.params.items())

    @plainly
    def signal(wildcards: Any) -> Any:
        paths = [path for item in inputs for path in _paths(item, wildcards)]
        given = {name: _value(value, wildcards) for name, value in params.items()}
        if is_current(job, dict(wildcards.items()), given, map(str, paths)):
            return ancient(SIGNAL)
        expect_work()
        return SIGNAL

    return signal


def _value(item: Any, wildcards: Any) -> Any:
    return item(wildcards) if is_callable(item) else item


def _paths(item: Any, wildcards: Any) -> list[str]:
    value = item(wildcards) if is_callable(item) else str(item).format_map(dict(wildcards.items()))
    return [value] if isinstance(value, str) else list(value)


def begin_run() -> None:
    """Write the signal, and clear away what a killed run left."""
    signal = Path(SIGNAL)
    signal.parent.mkdir(exist_ok=True)
    signal.write_text(str(time.time_ns()))
    is_alone = False
    with suppress(OSError, NotImplementedError):  # Another run holds it, or the disk has no locks.
        is_alone = bool(_RUN_LOCK.acquire())
    if is_alone:
        shutil.rmtree(".snakemake/locks", ignore_errors=True)
        Path(".snakemake/locks").mkdir(exist_ok=True)
    now = signal.stat().st_mtime
    for path in (path for folder in (PROCESSED, REPORTS) for path in Path(folder).rglob("*")):
        with suppress(OSError):
            if path.name.startswith(PARTIAL_PREFIX) and is_alone:
                path.unlink()
            elif path.stat().st_mtime >= now:  # From a fast clock: it would hide the signal.
                os.utime(path, (now - 2, now - 2))
