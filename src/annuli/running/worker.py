"""A Python that runs one job after another, so that only the first pays for its imports."""

import gc
import os
import pickle
import runpy
import sys
from contextlib import suppress
from typing import BinaryIO


def serve(orders: BinaryIO, replies: BinaryIO) -> None:
    # Imported here, where Ctrl-C is caught. Nearly every job needs the tables, and the first order
    # is still being worked out.
    import annuli.core.tables  # noqa: F401
    from annuli.core.installed import WORKFLOW
    from annuli.running import job
    from annuli.running.job import Message, Order

    def send(message: Message) -> None:
        pickle.dump(message, replies)
        replies.flush()

    while True:
        order: Order = pickle.load(orders)
        with job.taking(order, send) as outcome:
            runpy.run_path(str(WORKFLOW / "scripts" / f"{order.job}.py"))
        send(("end", outcome.succeeded))


if __name__ == "__main__":
    # Whatever a library prints must not mix with the replies.
    replies_file = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.set_threshold(50_000, 20, 20)  # With Python's own, collecting takes a tenth of the time.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):  # Snakemake has ended.
        serve(sys.stdin.buffer, replies_file)
    os._exit(0)
