"""The search for patches and bends beside the joint fit that it follows. Times are of the CPU."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from annuli.models.joint.fit import fit_joint
from annuli.models.places.fit import fit_places
from annuli.simulation.beds import Bank, simulate_bank
from benchmarks.timing import duration, print_header, print_row


def main(sizes: tuple[int, ...] = (1000, 10_000)) -> None:
    print_header("Stations", "Joint fit", "Its memory", "Scan with a bed", "Its memory")
    for stations in sizes:
        print_row([f"{stations:,}", *_row(stations)])
    print()


def _row(stations: int) -> list[str]:
    frame = simulate_bank(Bank(stations=stations, bed=20), np.random.default_rng(1))
    fits = []

    def fit() -> None:
        fits.append(fit_joint(frame, "station_key", covariates=["depth"]))

    def scan() -> None:
        # The fit is handed over, so this is all that places add but for fitting again.
        fit_places(frame, lambda *_: fits[0], ["depth"], numeric=["depth", "latitude"])

    return [*_cost(fit), *_cost(scan)]


def _cost(work: Callable[[], None]) -> tuple[str, str]:
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return duration(seconds), f"{peak / 1e6:.0f} MB"


if __name__ == "__main__":
    main()
