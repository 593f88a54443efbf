"""What every workflow script stands on: its rule's arguments, a log, plain errors and a receipt."""

import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Literal

from annuli.core.files import digest
from annuli.core.paths import SIGNAL
from annuli.core.problems import InputError
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_from
from annuli.running import receipts
from annuli.running.receipts import software

if TYPE_CHECKING:
    import pandas as pd

_PROGRESS_SECONDS = 0.25

Paths = dict[str, str | list[str]]
# A line for the terminal, the share of a job that is done, or whether the job succeeded.
Message = tuple[Literal["say", "progress", "end"], Any]


@dataclass(frozen=True)
class Order:
    """One job: its name, which is its script's, and its rule's arguments as plain values."""

    job: str
    input: Paths
    output: Paths
    params: dict[str, Any]
    wildcards: dict[str, str]
    log: str


@dataclass
class Job:
    order: Order
    send: Callable[[Message], None]
    read: receipts.Hashes = field(default_factory=dict)
    written: list[str] = field(default_factory=list)
    succeeded: bool = False

    def __post_init__(self) -> None:
        order = self.order
        self.input: Any = SimpleNamespace(**order.input)
        self.output: Any = SimpleNamespace(**order.output)
        self.params: Any = SimpleNamespace(**order.params)
        self.wildcards: Any = SimpleNamespace(**order.wildcards)
        self.settings: Settings = settings_from(order.params.get("settings", {}))

    def log(self, message: str, *, show: bool = False) -> None:
        """Add a line to the job's log, and with `show` to the terminal too."""
        if show:
            self.send(("say", message))
        with suppress(OSError), Path(self.order.log).open("a", encoding="utf-8") as stream:
            print(message, file=stream)

    def log_warnings(self, warnings: "pd.DataFrame") -> None:
        if len(warnings):
            self.log(warnings.to_string(index=False))

    def log_statuses(self, name: str, fits: "pd.DataFrame") -> None:
        for fit in fits.to_dict("records"):
            self.log(f"{name}, {fit['method']}: {fit['status']}. {fit['remedy']}")

    def progress(self, steps: int) -> Callable[[int], None]:
        """A function of the steps done, which moves the terminal's bar."""
        sent_at = time.monotonic()

        def report(done: int) -> None:
            nonlocal sent_at
            if time.monotonic() > sent_at + _PROGRESS_SECONDS:
                sent_at = time.monotonic()
                self.send(("progress", done / steps))

        return report

    def also_wrote(self, paths: Iterable[str | Path]) -> None:
        """Own files that the rule cannot name beforehand."""
        self.written += [Path(path).as_posix() for path in paths]


_CURRENT: ContextVar[Job] = ContextVar("job")


@contextmanager
def taking(order: Order, send: Callable[[Message], None]) -> Iterator[Job]:
    """Make this the job that `running` gives, and say plainly why it fails if it does."""
    job = Job(order, send)
    token = _CURRENT.set(job)
    try:
        yield job
    except InputError as error:
        job.log(f"\n{error}\n", show=True)
    except OSError as error:
        fix = "Free some disk space, or close the program that holds the file. Then run again."
        job.log(f"\nerror: {error}\n  Fix: {fix}\n", show=True)
    except Exception:
        job.log(f"\n{traceback.format_exc()}This is a fault in annuli. See {order.log}.", show=True)
    finally:
        _CURRENT.reset(token)


@contextmanager
def running() -> Iterator[Job]:
    """The job for which this script is run. It gets its receipt only if the block ends well."""
    job = _CURRENT.get()
    order, began = job.order, time.process_time()
    declared = sorted(set(flattened(order.input)))
    earlier = receipts.read_receipt(receipts.receipt_path(order.job, order.wildcards))
    # Hashed before they are read, so that an input that changes meanwhile is caught next time.
    receipts.forget_hashes()
    key, job.read = receipts.job_key(order.params), receipts.hashes(declared)
    job.also_wrote(flattened(order.output))
    yield job
    if earlier:
        # One that this run has written is another job's now, as can happen after an upgrade.
        dropped = filter(_predates_this_run, earlier["outputs"].keys() - set(job.written))
        receipts.remove_unchanged({path: earlier["outputs"][path] for path in dropped})
    receipt = receipts.Receipt(
        format=receipts.FORMAT,
        rule=order.job,
        wildcards=order.wildcards,
        key=key,
        software=digest(software()),
        declared=declared,
        inputs=job.read,
        outputs=receipts.hashes(job.written),
    )
    receipts.write_receipt(receipt)
    job.log(f"Wrote {', '.join(job.written)}\nTook {time.process_time() - began:.1f} s of CPU.")
    job.succeeded = True


def _predates_this_run(path: str) -> bool:
    try:
        return Path(path).stat().st_mtime_ns < Path(SIGNAL).stat().st_mtime_ns
    except OSError:
        return False


def flattened(paths: Paths) -> list[str]:
    return [
        path for entry in paths.values() for path in ([entry] if isinstance(entry, str) else entry)
    ]
