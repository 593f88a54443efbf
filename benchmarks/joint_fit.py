"""The joint fit beside R's nlme and the last release, and on more shells and more rings."""

import shutil
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from annuli import fit_joint
from annuli.simulation.rings import LONG_LIVED, UNLIKE_THE_MODEL, Reader, misread, simulate_rings
from benchmarks import release
from benchmarks.fits import rscript
from benchmarks.timing import duration, print_header, print_row, timed

SHELLS = 3500
READER = Reader(reading_sd=1, false_rate=0.03, missed_rate=0.01)
# Run by either version's Python, on the file that it is given.
_WITH_ALL_TERMS = """
import sys, timeit, pandas, annuli
rings, fit = pandas.read_csv(sys.argv[1]), annuli.fit_joint
print(*timeit.repeat(lambda: fit(rings, "station_key", "growth_year", ["depth"]), number=1))
"""


def main() -> None:
    print(f"{SHELLS:,} simulated shells with up to 12 rings.\n")
    print_header("Work", "Time", "Compared with", "Ratio", "Target")
    sound = _rings(SHELLS, Reader())
    plain, _ = timed(partial(fit_joint, sound, "station_key"), 5)
    if peer := _nlme(sound):
        print_row(
            [
                "nlme",
                duration(peer),
                f"`fit_joint`, {duration(plain)}",
                f"{peer / plain:.1f}",
                "10 or more",
            ]
        )
    terms = ("station_key", "growth_year", ["depth"])
    fits = [partial(fit_joint, _rings(count, READER), *terms) for count in (SHELLS, 10 * SHELLS)]
    whole, larger = timed(fits[0], 5)[0], timed(fits[1], 1)[0]
    work = "With years, depth and misread rings"
    print_row([work, duration(whole), "Without them", f"{whole / plain:.1f}", "under 5"])
    ours, released = _beside_release(_rings(SHELLS, READER))
    beside = f"{release.COMMIT}, {duration(released)}"
    print_row(["The same", duration(ours), beside, f"{ours / released:.2f}", "1 or less"])
    print_row(["Ten times the shells", duration(larger), "The last", f"{larger / whole:.1f}", "10"])
    less, more = map(_peak_megabytes, fits)
    print_row(["Their memory", f"{more:.0f} MB", f"{less:.0f} MB", f"{more / less:.1f}", "10"])
    short, long = (_long_lived(rings) for rings in (30, 120))
    beside = f"30 rings, {duration(short)}"
    print_row(["40 clams of 120 rings", duration(long), beside, f"{long / short:.1f}", "4"])
    print()


def _beside_release(rings: pd.DataFrame) -> tuple[float, float]:
    pythons = sys.executable, release.python_of(release.USUAL_PLACE)
    seconds: dict[str, list[float]] = {python: [] for python in pythons}
    with TemporaryDirectory() as folder:
        rings.to_csv(path := Path(folder, "rings.csv"), index=False)
        for python in pythons * 3:
            printed = subprocess.check_output([python, "-c", _WITH_ALL_TERMS, path])
            seconds[python] += map(float, printed.split())
    ours, released = (float(np.median(seconds[python])) for python in pythons)
    return ours, released


def _long_lived(rings: int) -> float:
    """The median time over five simulated groups, since each takes its own number of steps."""
    design = replace(LONG_LIVED, increments=(rings * 4 // 5, rings))
    groups = (simulate_rings(design, seed).increments for seed in range(5))
    fits = (partial(fit_joint, group, "station_key", "growth_year") for group in groups)
    return float(np.median([timed(fit, 1)[0] for fit in fits]))


def _rings(count: int, reader: Reader) -> pd.DataFrame:
    design = replace(UNLIKE_THE_MODEL, shells=count // 7, sd_year=0.05, Linf_by_depth=-0.5)
    return misread(simulate_rings(design, 1).increments, reader, np.random.default_rng(1))


def _nlme(increments: pd.DataFrame) -> float | None:
    if not shutil.which("Rscript"):
        return None
    by_shell = increments.groupby("shell")["start"]
    rings = increments.assign(first=by_shell.transform("first"), years=by_shell.cumcount() + 1)
    with TemporaryDirectory() as folder:
        rings.to_csv(path := Path(folder, "rings.csv"), index=False)
        return rscript("nlme.R", path)["seconds"].median()


def _peak_megabytes(work: partial) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    main()
