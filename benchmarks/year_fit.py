"""The year method beside lme4, and alone on a hundred times the demo. Times are of the CPU."""

import shutil
import statistics
import time
import tracemalloc
from pathlib import Path
from subprocess import CalledProcessError
from tempfile import TemporaryDirectory

import pandas as pd

import annuli
from annuli.simulation.rings import RingDesign, simulate_rings
from benchmarks.fits import Timing, compare, rscript
from benchmarks.timing import duration, print_header

DEMO_SHELLS = 585  # In each of seven surveys of Georges Bank.
TARGET = 20


def main() -> None:
    data = _simulated(DEMO_SHELLS)
    print(f"The year method on {_size(data)}. The target is {TARGET} times lme4.\n")
    print_header(
        "Work", "annuli", "Peer", "Its time", "Ratio", "Log-likelihood short of the peer's"
    )
    for stations, work in ((False, "One year fit"), (True, "One year fit with stations")):
        compare(work, _ours(data, stations, 15), "lme4", _lme4(data, stations))

    data = _simulated(100 * DEMO_SHELLS)
    seconds = _ours(data, True, 1).seconds
    tracemalloc.start()
    _ours(data, True, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"\nWith stations, on {_size(data)}: {duration(seconds)} and {peak / 1e6:,.0f} MB.\n")


def _simulated(shells: int) -> pd.DataFrame:
    return simulate_rings(RingDesign(shells=shells, station_sd=5, reading_sd=0.7), 1).increments


def _size(data: pd.DataFrame) -> str:
    return f"{data['shell'].nunique():,} simulated shells with {len(data):,} increments"


def _ours(data: pd.DataFrame, stations: bool, repeats: int) -> Timing:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        fit = annuli.fit_increments(
            data, station="station_key" if stations else None, year="growth_year"
        )
        seconds.append(time.process_time() - start)
    return Timing(statistics.median(seconds), fit.loglik)


def _lme4(data: pd.DataFrame, stations: bool) -> Timing | None:
    if not shutil.which("Rscript"):
        return None
    with TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "increments.csv"), index=False)
        try:
            rows = rscript("year_fit.R", path, stations)
        except CalledProcessError as error:
            if "no package called" not in error.stderr:
                raise
            return None
    return Timing(rows["seconds"].median(), rows["loglik"].max())


if __name__ == "__main__":
    main()
