"""Snakemake's side of the workers: start them as needed, and hand each job to one that is free."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Lock

import psutil

from annuli.running.job import Message, Order

# A worker that holds more than this after a job is replaced, so that memory does not pile up.
_MOST_BYTES = 600_000_000
# One thread each: jobs run side by side, and results must not depend on the number of cores.
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_KEEP_MEMORY = {
    # Otherwise glibc returns each large temporary array to the system, and faults it in again.
    "MALLOC_MMAP_THRESHOLD_": str(2**23),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
    # Arrow's own allocator keeps freed memory where NumPy cannot reuse it.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}

Worker = subprocess.Popen[bytes]


class Workers:
    def __init__(self) -> None:
        self._free: list[Worker] = []
        self._lock = Lock()
        self._is_warm = False
        atexit.register(self.close)

    def warm_up(self, count: int) -> None:
        """Start some before their jobs are ready, unless that has been done."""
        with self._lock:
            if not self._is_warm:
                self._is_warm = True
                self._free += [_started() for _ in range(count)]

    def run(self, order: Order, listen: Callable[[Message], None]) -> bool:
        """Whether the job succeeded. A worker that failed is not used again."""
        with self._lock:
            worker = self._free.pop() if self._free else _started()
        succeeded = _carried_out(worker, order, listen)
        if succeeded and _bytes_held(worker) < _MOST_BYTES:
            with self._lock:
                self._free.append(worker)
        else:
            _stop(worker)
        return succeeded

    def close(self) -> None:
        with self._lock:
            while self._free:
                _stop(self._free.pop())


def _started() -> Worker:
    # -P keeps a user's file such as numbers.py, in the analysis folder, from shadowing a module.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "annuli.running.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_KEEP_MEMORY | dict(os.environ) | dict.fromkeys(_THREADS, "1"),
    )


def _carried_out(worker: Worker, order: Order, listen: Callable[[Message], None]) -> bool:
    assert worker.stdin and worker.stdout
    try:
        pickle.dump(order, worker.stdin)
        worker.stdin.flush()
        while (message := pickle.load(worker.stdout))[0] != "end":
            listen(message)
    except (EOFError, OSError, pickle.UnpicklingError):
        if status := worker.wait():
            fix = "If the machine ran out of memory, run again with fewer `--cores`."
            listen(("say", f"error: {order.job} was stopped, with status {status}.\n  Fix: {fix}"))
        return False
    return message[1]


def _bytes_held(worker: Worker) -> float:
    try:
        parent = psutil.Process(worker.pid)  # On Windows, a launcher whose child does the work.
        family = [parent, *parent.children()] if os.name == "nt" else [parent]
        return sum(process.memory_info().rss for process in family)
    except psutil.Error:
        return float("inf")


def _stop(worker: Worker) -> None:
    assert worker.stdin and worker.stdout
    with suppress(OSError):
        worker.stdin.close()
    worker.kill()
    worker.wait()
    worker.stdout.close()
