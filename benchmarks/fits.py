"""Single fits, selection and bootstraps beside lme4, statsmodels, mixedlm-rs and R's nls."""

import io
import shutil
import subprocess
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import annuli
from annuli.core.config import load_config
from annuli.core.installed import ROOT
from annuli.core.settings.building import settings_of
from annuli.models.matrices.bins import Bins
from annuli.models.mixed.bootstrap import resampled_fits, sampling_units
from annuli.models.mixed.fit import fit_shells
from annuli.models.mixed.selection import select_covariates
from annuli.models.shells import summarise
from annuli.stages.bootstrap.results import replicate_tables
from annuli.survey.loading import load_survey
from benchmarks.timing import duration, print_header, print_row, timed

HERE = Path(__file__).parent
BONITO = ROOT.parent / "shared/data/bonito_length_at_age.csv"
COVARIATES = ["depth", "latitude", "density"]
REPLICATES = 999
PEER_REPLICATES = 25
# Each one's module, its turns, and its fits in a turn.
PYTHON_PEERS = {
    "statsmodels": ("statsmodels.regression.mixed_linear_model", 1, 1),
    "mixedlm-rs": ("mixedlm_rs", 21, 5),
}


class Timing(NamedTuple):
    seconds: float
    logliks: ArrayLike | None


def main() -> None:
    increments = load_survey(ROOT, settings_of(load_config(ROOT / "config.yaml"))).increments
    data = increments.loc[
        increments["region"] == "GB", ["shell", "station_key", "ring", "start", "end", *COVARIATES]
    ]
    data.attrs = {}
    print(
        f"Simulated Georges Bank: {data['shell'].nunique():,} shells, {len(data):,} increments.\n"
    )
    print_header(
        "Work", "annuli", "Peer", "Its time", "Ratio", "Log-likelihood short of the peer's"
    )

    units, shells = sampling_units(data), summarise(data)
    solution = fit_shells(shells)[1]
    assert solution
    resamples = list(
        resampled_fits(
            solution, units[shells.first_row], units.max() + 1, 1, range(PEER_REPLICATES)
        )
    )
    lme4 = _lme4(data, [own[shells.shell_of] for batch in resamples for own in batch.weights])

    # Every solver gets its shells numbered, as lme4 gets a factor.
    numbered = data[["start", "end"]].assign(shell=pd.factorize(data["shell"])[0])
    seconds, fit = timed(lambda: annuli.fit_increments(numbered), 201)
    compare("One fit", Timing(seconds, fit.loglik), "lme4", lme4.get("fit"))
    for name in PYTHON_PEERS:
        _beside_python_peer("One fit", name, numbered)
    _beside_python_peer("One fit, with text ids", "mixedlm-rs", data[["shell", "start", "end"]])

    seconds, selection = timed(lambda: select_covariates(data, COVARIATES), 9)
    logliks = [candidate.loglik for candidate in selection.candidates.values()]
    compare("Selection over 27 models", Timing(seconds, logliks), "lme4", lme4.get("selection"))

    seconds, _ = timed(
        lambda: replicate_tables(
            data.assign(sampling_unit=units), units.max() + 1, Bins(40, 5, 22), 1, range(REPLICATES)
        ),
        3,
    )
    logliks = np.nan_to_num(np.concatenate([batch.loglik for batch in resamples]), nan=-np.inf)
    peer = f"lme4, scaled up from {PEER_REPLICATES} refits"
    compare(
        f"{REPLICATES} station bootstraps, with matrices",
        Timing(seconds, logliks),
        peer,
        lme4.get("bootstrap"),
    )

    if BONITO.exists():
        compare(
            f"Three curves, {REPLICATES} bootstraps each, on the bonito", _curves(), "nls", _nls()
        )
    print()


def compare(work: str, ours: Timing, peer: str, theirs: Timing | None) -> None:
    if theirs is None:
        print_row([work, duration(ours.seconds), peer, "not installed", "", ""])
        return
    short = "another model"
    if ours.logliks is not None and theirs.logliks is not None:
        short = f"{max(np.max(np.subtract(theirs.logliks, ours.logliks)), 0):.4f}"
    ratio = theirs.seconds / ours.seconds
    print_row(
        [
            work,
            duration(ours.seconds),
            peer,
            duration(theirs.seconds),
            f"{ratio:,.{int(ratio < 10)}f}×",
            short,
        ]
    )


def rscript(script: str, *arguments: object) -> pd.DataFrame:
    done = subprocess.run(
        ["Rscript", str(HERE / script), *map(str, arguments)],
        capture_output=True,
        text=True,
        check=True,
    )
    return pd.read_csv(io.StringIO(done.stdout))


def _lme4(data: pd.DataFrame, copies: list[np.ndarray]) -> dict[str, Timing]:
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(lme4)"], capture_output=True).returncode
    ):
        return {}
    with TemporaryDirectory() as folder:
        data.to_csv(Path(folder, "increments.csv"), index=False)
        pd.DataFrame(np.transpose(copies).astype(int)).to_csv(
            Path(folder, "copies.csv"), index=False
        )
        rows = rscript("lme4.R", folder)
    fits = {"fit": 1, "bootstrap": REPLICATES}
    return {
        str(work): Timing(
            fits[str(work)] * own["seconds"].median() if work in fits else own["seconds"].sum(),
            own["loglik"].to_numpy(),
        )
        for work, own in rows.groupby("work")
    }


def _beside_python_peer(work: str, name: str, data: pd.DataFrame) -> None:
    """The two take turns, so that a machine whose speed drifts favours neither."""
    module, turns, repeats = PYTHON_PEERS[name]
    model = import_module(module).MixedLM if find_spec(module.partition(".")[0]) else None
    scaled = (data["start"] - data["start"].mean()) / data["start"].std()
    design = np.column_stack([np.ones(len(data)), scaled])
    arrays = data["end"].to_numpy(), design, data["shell"].to_numpy(), design
    ours, theirs = [], []
    for _ in range(turns):
        ours.append(timed(lambda: annuli.fit_increments(data).loglik, 9))
        if model:
            with warnings.catch_warnings(action="ignore"):
                theirs.append(timed(lambda: model(*arrays).fit(reml=False).llf, repeats))
    peer = Timing(*np.median(theirs, axis=0)) if theirs else None
    compare(work, Timing(*np.median(ours, axis=0)), name, peer)


def _curves() -> Timing:
    fish = pd.read_csv(BONITO).rename(columns={"fl": "length"})

    def work() -> list[float]:
        fits = [
            annuli.fit_length_at_age(fish, curve)
            for curve in ("von_bertalanffy", "somers", "pauly")
        ]
        for fit in fits:
            fit.intervals(REPLICATES, 1)
        return [fit.loglik for fit in fits]

    return Timing(*timed(work, 3))


def _nls() -> Timing | None:
    if not shutil.which("Rscript"):
        return None
    rows = rscript("seasonal_curves.R", BONITO, REPLICATES)
    return Timing(rows["seconds"].sum(), rows["loglik"].to_numpy())
