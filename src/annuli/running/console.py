"""What a run shows: a line for each phase, a bar on a terminal, and a summary at the end.

Snakemake's own account of annuli's jobs goes to its log alone, unless `--verbose` is given. Its
warnings, its errors and all that concerns a user's own rules are shown as usual.
"""

import atexit
import logging
import os
import shutil
import sys
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from threading import RLock
from typing import Any

import snakemake

from annuli.core import paths
from annuli.running.snakemake_fixes import optional

EXPLAINED = "annuli has said why this job failed"
_SNAKEMAKES = str(Path(snakemake.__file__).parent) + os.sep
_AFTER_A_FAILURE = (EXPLAINED, "Exiting because a job", "At least one job did not complete")
_INTERRUPTED = ("Terminating processes", "Will exit after", "KeyboardInterrupt")
_STOPPED = (
    "Stopping. Running `snakemake` again is safe: it keeps what is finished, and does the rest."
)
_TOUCHED = (
    "--touch changes only dates, and annuli goes by content, so it brings no result up to date. "
    "Run `snakemake` without it."
)
_BAR_WIDTH = 24


class Console:
    """`phases` says what each job is doing, by its name. `jobs` has each rule's job."""

    def __init__(self, workflow: Any, jobs: Mapping[str, str], phases: Mapping[str, str]) -> None:
        self._workflow, self._jobs, self._phases = workflow, jobs, phases
        self._lock = RLock()
        self._announced: list[str] = []
        self._shares: dict[Any, float] = {}
        self._done, self._total, self._drawn = 0, 0, 0
        self._start = time.monotonic()
        self.has_failed = False  # A job of annuli's has failed here, and has said why.
        self._is_stopping = self._is_interrupted = False
        with optional():
            from snakemake.logging import logger

            for handler in logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(self._filter)
        atexit.register(self._erase_bar)
        self._usual_hook, sys.excepthook = sys.excepthook, self._on_exception

    @property
    def is_running_jobs(self) -> bool:
        """False for a dry run, `--lint`, `--summary` and the like, which Snakemake narrates."""
        workflow = self._workflow
        executes = getattr(workflow, "execution_settings", None) is not None
        return executes and not (workflow.dryrun or workflow.touch)

    @property
    def _is_brief(self) -> bool:
        is_main = self._workflow.is_main_process
        return is_main and self.is_running_jobs and not self._workflow.output_settings.verbose

    def say(self, text: str) -> None:
        with self._lock:
            self._erase_bar()
            encoding = sys.stderr.encoding or "ascii"
            with suppress(OSError):  # A closed pipe is no reason to stop the work.
                plain = text if encoding.lower().startswith("utf") else text.replace("L∞", "Linf")
                print(
                    plain.encode(encoding, "replace").decode(encoding), file=sys.stderr, flush=True
                )

    def advance(self, job: Any, share: float | None) -> None:
        """Note how much of a running job is done; None once it has ended."""
        with self._lock:
            if share is None:
                self._shares.pop(job, None)
            else:
                self._shares[job] = share
                with optional():
                    self._draw_bar()

    def _on_exception(self, kind: type[BaseException], *details: Any) -> None:
        """Until its jobs start, Snakemake leaves Ctrl-C to Python."""
        if issubclass(kind, KeyboardInterrupt):
            self._on_interrupt()
        else:
            self._usual_hook(kind, *details)

    def _on_interrupt(self) -> None:
        if not self._is_interrupted:
            self._is_interrupted = True
            self.say(_STOPPED)

    def _filter(self, record: logging.LogRecord) -> bool:
        with optional():
            return self._is_shown(record)
        return True

    def _is_shown(self, record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), str(record.msg)
        self._is_stopping |= text.startswith("Exiting because")
        if any(words in text for words in _INTERRUPTED):
            self._on_interrupt()
        if text.startswith("Complete log") and not self._is_interrupted:
            self._conclude()
        if not self._is_brief:
            return self._workflow.output_settings.verbose or not text.startswith("Assuming unres")
        with self._lock:
            job = self._jobs.get(getattr(record, "rule_name", ""))
            if event == "job_info" and job is not None:
                self._announce(job)
            elif event == "progress":
                self._done, self._total = record.done, record.total  # type: ignore[attr-defined]
                self._draw_bar()
            is_shown = not self._is_detail(record, event, job)
            if is_shown:
                self._erase_bar()
        return is_shown

    def _is_detail(self, record: logging.LogRecord, event: str, job: str | None) -> bool:
        text = str(record.msg)
        if self._is_interrupted and any(
            words in text for words in (*_INTERRUPTED, *_AFTER_A_FAILURE)
        ):
            return True
        if self.has_failed and any(words in text for words in _AFTER_A_FAILURE):
            return True
        if event == "job_error":
            return self.has_failed and job is not None
        if event in ("job_info", "shellcmd"):
            return job is not None or getattr(record, "rule_name", "") == "default"
        if text.startswith("Complete log"):
            return self._is_interrupted or not self.has_failed
        if text.startswith("Nothing to be done"):
            return False
        return record.levelno <= logging.INFO and record.pathname.startswith(_SNAKEMAKES)

    def _announce(self, job: str) -> None:
        phase = self._phases.get(job)
        if phase and phase not in self._announced and not self._is_quiet:
            self._announced.append(phase)
            self.say(f"{phase}...")
        self._draw_bar()

    def _conclude(self) -> None:
        if self._workflow.touch:
            self.say(_TOUCHED)
        elif not self._is_stopping and self._done == self._total:
            self._summarise()

    def _summarise(self) -> None:
        made: Collection[str] = {str(p) for job in self._workflow.dag.jobs for p in job.output}
        if paths.PROVENANCE in made and Path(paths.RUN_SUMMARY).is_file():
            self.say("\n" + Path(paths.RUN_SUMMARY).read_text("utf-8").rstrip())
        elif f"{paths.VALIDATION}.html" in made:
            self.say(f"The studies are in {paths.VALIDATION}.html.")
        elif paths.WORKBOOK in made:
            self.say(f"The tables are in {paths.TABLES}/.")
        if self._total:
            self.say(f"Done in {time.monotonic() - self._start:.0f} s.")

    @property
    def _is_quiet(self) -> bool:
        quiet = self._workflow.output_settings.quiet or ()
        return any(kind.name in ("PROGRESS", "ALL") for kind in quiet)

    def _draw_bar(self) -> None:
        if not (self._total and self._announced and self._is_brief and sys.stderr.isatty()):
            return
        share = min((self._done + sum(self._shares.values())) / self._total, 1)
        filled = "#" * round(_BAR_WIDTH * share)
        seconds = time.monotonic() - self._start
        line = f"[{filled:-<{_BAR_WIDTH}}] {self._done} of {self._total} jobs, {seconds:.0f} s"
        line = line[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:<{self._drawn}}", end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def _erase_bar(self) -> None:
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0
