"""Weight at height beside lme4's `glmer`, and on many more surveys. Times are of the CPU."""

import shutil
import statistics
import time
from pathlib import Path
from subprocess import CalledProcessError
from tempfile import TemporaryDirectory

import pandas as pd

from annuli.core.installed import ROOT
from annuli.models.weight.fit import fit_weights
from benchmarks.fits import Timing, compare, rscript
from benchmarks.timing import duration, print_header, print_row

SCALLOPS = ROOT.parent / "shared/data/sea_scallop_ages_weights.csv"
_COLUMNS = {"YEAR": "year", "ID": "station", "HEIGHT": "height", "WET_MEAT_WGT": "weight"}


def main() -> None:
    if not SCALLOPS.exists():
        print("The weights of the sea scallops need the public data.\n")
        return
    animals = pd.read_csv(SCALLOPS).rename(columns=_COLUMNS)[list(_COLUMNS.values())].dropna()
    surveys = animals["year"].nunique()
    print_header("Work", "annuli", "Peer", "Its time", "Ratio", "Log-likelihood")
    work = f"Weight at height of {len(animals):,} sea scallops in {surveys} surveys"
    compare(work, Timing(_seconds(animals), None), "glmer", _glmer(animals))
    print()
    print_header("Surveys", "Time", "For each")
    for copies in (1, 10, 100):
        more = pd.concat(animals.assign(year=animals["year"] + 100 * n) for n in range(copies))
        seconds, count = _seconds(more), copies * surveys
        print_row([str(count), duration(seconds), duration(seconds / count)])
    print()


def _seconds(animals: pd.DataFrame) -> float:
    seconds = []
    for _ in range(5):
        start = time.process_time()
        for _, rows in animals.groupby("year"):
            fit_weights(*rows[["height", "weight"]].to_numpy().T, rows["station"].factorize()[0])
        seconds.append(time.process_time() - start)
    return statistics.median(seconds)


def _glmer(animals: pd.DataFrame) -> Timing | None:
    if not shutil.which("Rscript"):
        return None
    with TemporaryDirectory() as folder:
        animals.to_csv(path := Path(folder, "weights.csv"), index=False)
        try:
            return Timing(rscript("weight_fit.R", path)["seconds"].median(), None)
        except CalledProcessError as error:
            if "no package called" not in error.stderr:
                raise
            return None


if __name__ == "__main__":
    main()
