"""The curve by year and tow beside nlme, and on many more surveys. Times are of the CPU."""

import shutil
import statistics
import time
from pathlib import Path
from subprocess import CalledProcessError
from tempfile import TemporaryDirectory

import pandas as pd

from annuli import fit_length_at_age
from benchmarks.fits import Timing, compare, rscript
from benchmarks.timing import duration, print_header
from benchmarks.weight_fit import SCALLOPS

TARGET = 10
_COLUMNS = {"YEAR": "year", "ID": "tow", "AGE": "age", "HEIGHT": "length"}


def main() -> None:
    if not SCALLOPS.exists():
        print("The ages of the sea scallops need the public data.\n")
        return
    aged = pd.read_csv(SCALLOPS).rename(columns=_COLUMNS)[list(_COLUMNS.values())].dropna()
    print(f"Length at age by year and tow. The target is {TARGET} times nlme.\n")
    print_header(
        "Work", "annuli", "Peer", "Its time", "Ratio", "Log-likelihood short of the peer's"
    )
    compare(f"A curve through {len(aged):,} sea scallops", _ours(aged, 7), "nlme", _nlme(aged))
    more = pd.concat(aged.assign(year=aged["year"] + 100 * copy) for copy in range(10))
    print(f"\nOn ten times the surveys: {duration(_ours(more, 1).seconds)}.\n")


def _ours(aged: pd.DataFrame, repeats: int) -> Timing:
    """With the search for starting values and the tests of fit, which nlme is spared."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        fit = fit_length_at_age(aged, station="tow", year="year")
        seconds.append(time.process_time() - start)
    return Timing(statistics.median(seconds), fit.loglik)


def _nlme(aged: pd.DataFrame) -> Timing | None:
    if not shutil.which("Rscript"):
        return None
    with TemporaryDirectory() as folder:
        aged.to_csv(path := Path(folder, "ages.csv"), index=False)
        try:
            rows = rscript("age_fit.R", path)
        except CalledProcessError as error:
            if "no package called" not in error.stderr:
                raise
            return None
    return Timing(rows["seconds"].median(), rows["loglik"].max())


if __name__ == "__main__":
    main()
