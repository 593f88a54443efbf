"""What every workflow script stands on: its rule's arguments, a log, plain errors and a receipt.

A script imports this first, since NumPy and Arrow read their settings as they load.
"""

import copy
import gc
import multiprocessing
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

from annuli.core.files import read_json
from annuli.core.paths import ERRORS
from annuli.core.problems import InputError
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_from
from annuli.running import receipts

if TYPE_CHECKING:
    import pandas as pd

# Results must not depend on the number of cores, so each process does its sums on one thread.
for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
    os.environ[f"{library}_THREADS"] = "1"
# Arrow's own allocator keeps freed memory where NumPy cannot reuse it.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
gc.set_threshold(1_000_000)  # Loading libraries leaves no garbage to look for.

_COLLECTING = (100_000, 20, 20)  # With Python's own thresholds, it takes a tenth of the time.
_PROGRESS_SECONDS = 5
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"

Key = TypeVar("Key")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Job:
    """One run of a script.

    `input` and `output` hold the rule's files by name, and `settings` only those that the rule
    lists. `read` has the SHA-256 of each input.
    """

    def __init__(self, snakemake: Any) -> None:
        self.input: Any = _by_name(snakemake.input)
        self.output: Any = _by_name(snakemake.output)
        self.wildcards: Any = snakemake.wildcards
        self.threads: int = snakemake.threads
        self.log_file: str = snakemake.log[0]
        self.receipt = receipts.receipt_of(snakemake.input, dict(snakemake.wildcards.items()))
        self.name = self.receipt.name.partition(".")[0]
        # Hashed before they are read, so that an input that changes meanwhile is caught next time.
        self.read = receipts.hashes(p for p in map(str, snakemake.input) if not receipts.is_note(p))
        given = snakemake.input.get("settings", [])
        self.settings: Settings = settings_from({Path(p).stem: read_json(p) for p in given})
        self.written = list(map(str, snakemake.output))

    def each(
        self, work: Callable[[Item], Result], items: Mapping[Key, Item], noun: str
    ) -> dict[Key, Result]:
        """`work` done on each item, on the rule's threads. Long work says how far it is."""
        if min(self.threads, len(items)) < 2:
            # On a copy, as in another process, so that what it caches goes when it is done.
            return self._gathered(items, (work(copy.deepcopy(i)) for i in items.values()), noun)
        context = multiprocessing.get_context(_START_METHOD)
        workers = min(self.threads, len(items))
        with ProcessPoolExecutor(workers, context, gc.set_threshold, _COLLECTING) as pool:
            return self._gathered(items, pool.map(work, items.values()), noun)

    def _gathered(
        self, items: Mapping[Key, Any], results: Iterable[Result], noun: str
    ) -> dict[Key, Result]:
        done, said_at = {}, time.monotonic()
        for key, result in zip(items, results, strict=True):
            done[key] = result
            if time.monotonic() > said_at + _PROGRESS_SECONDS and len(done) < len(items):
                said_at = time.monotonic()
                self.log(f"{self.name}: {len(done)} of {len(items)} {noun} done", show=True)
        return done

    def log(self, message: str, *, show: bool = False) -> None:
        """Add a line to the job's log, and with `show` to the terminal too."""
        if show:
            print(message, file=sys.stderr, flush=True)
        _append(self.log_file, message)

    def log_warnings(self, warnings: "pd.DataFrame") -> None:
        if len(warnings):
            self.log(warnings.to_string(index=False))

    def log_statuses(self, name: str, fits: "pd.DataFrame") -> None:
        for fit in fits.to_dict("records"):
            self.log(f"{name}, {fit['method']}: {fit['status']}. {fit['remedy']}")

    def also_wrote(self, paths: Iterable[str | Path]) -> None:
        """Own files that the rule cannot name beforehand."""
        self.written += [Path(path).as_posix() for path in paths]


def run(main: Callable[[Job], None], snakemake: Any) -> None:
    """Run a script's `main`. It leaves a receipt if it ends well, and else says plainly why not."""
    gc.freeze()  # What is loaded by now stays, so the collector need not search it again.
    gc.set_threshold(*_COLLECTING)
    job = Job(snakemake)
    try:
        main(job)
        receipts.write_receipt(job.receipt, job.read, job.written)
    except InputError as error:
        _fail(job, str(error))
    except FileNotFoundError as error:
        _fail(job, f"error: {error}\n  Fix: If it was moved during the run, run `snakemake` again.")
    except OSError as error:
        fix = "Free some disk space, or close the program that holds the file. Then run again."
        _fail(job, f"error: {error}\n  Fix: {fix}")
    except (BrokenExecutor, MemoryError):
        fix = "If the machine ran out of memory, run again with fewer `--cores`."
        _fail(job, f"error: {job.name} was stopped.\n  Fix: {fix}")
    except KeyboardInterrupt:
        _fail(job, "Stopped. Running `snakemake` again is safe: it keeps what is finished.")
    except Exception:
        _fail(job, f"{traceback.format_exc()}This is a fault in annuli. See {job.log_file}.")
    job.log(f"Wrote {', '.join(job.written)}\nTook {sum(os.times()[:4]):.1f} s of CPU.")


def _fail(job: Job, message: str) -> None:
    job.log(f"\n{message}\n", show=True)
    _append(ERRORS, message)
    sys.exit(1)


def _append(path: str, message: str) -> None:
    with suppress(OSError), Path(path).open("a", encoding="utf-8") as stream:
        print(message, file=stream)


def _by_name(files: Any) -> SimpleNamespace:
    """Without the stamps that stand beside the user's files."""
    return SimpleNamespace(
        **{
            name: str(entry)
            if isinstance(entry, str)
            else [path for path in map(str, entry) if not receipts.is_stamp(path)]
            for name, entry in files.items()
        }
    )
