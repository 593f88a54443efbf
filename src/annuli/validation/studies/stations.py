"""Standard errors and covariate selection when the shells of one station are alike."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.numbers import fixed, percent, significant
from annuli.models import von_bertalanffy
from annuli.models.mixed.bootstrap import resampled_fits
from annuli.models.mixed.fit import fit_shells
from annuli.models.mixed.selection import select_covariates
from annuli.models.shells import summarise
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)
from annuli.validation.study import Claim, Design, Finding, Listing, Result, Study, finding, pick

STATIONS, STATION_SD, RESAMPLES = 400, 10, 40
_SD_LINF = 14
_SURVEY = replace(UNKNOWN_AGES, shells=6 * STATIONS, shells_per_station=6, yearly_cv=0.05)
_EVERY = {"mixed": "Mixed", "station": "Station", "bootstrap": "Bootstrap"}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    within = np.sqrt(_SD_LINF**2 - design.level**2) / _SURVEY.Linf
    frame = simulate_rings(replace(_SURVEY, station_sd=design.level, cv=within), rng).increments
    station = frame["station_key"]
    frame = frame.assign(noise=rng.normal(size=STATIONS)[station])
    shells = summarise(frame)
    for method in ("station", "mixed"):
        fit, solution = fit_shells(shells, stations=method == "station")
        best = select_covariates(frame, ["noise"], stations=method == "station").best
        yield Result(method, "noise_chosen", np.nan if best is None else best != (0,))
        for name in ("K", "Linf"):
            yield Result(method, name, getattr(fit, name))
            yield Result(method, f"se_{name}", getattr(fit, f"se_{name}"))
    if solution:
        units = np.asarray(station, np.intp)[shells.first_row]
        refits = resampled_fits(
            solution, units, STATIONS, int(rng.integers(2**62)), range(RESAMPLES)
        )
        estimates = pd.concat(
            pd.DataFrame(von_bertalanffy.population(batch.line, batch.shell_covariance))
            for batch in refits
        )
        for name in ("K", "Linf"):
            yield Result("bootstrap", name, getattr(fit, name))
            yield Result("bootstrap", f"se_{name}", estimates[name].std())


def _honesty(summary: pd.DataFrame, level: float, method: str, name: str) -> float:
    """The mean standard error over the sd of the estimates among surveys."""
    stated, found = (
        pick(summary, level=level, method=method, quantity=quantity).iloc[0]
        for quantity in (f"se_{name}", name)
    )
    return stated["mean"] / found["sd"]


def _chosen(summary: pd.DataFrame, level: float, method: str) -> float:
    return pick(summary, level=level, method=method, quantity="noise_chosen")["mean"].iloc[0]


def errors_are_honest(summary: pd.DataFrame) -> Finding:
    ratios = {
        method: [_honesty(summary, STATION_SD, method, name) for name in ("K", "Linf")]
        for method in _EVERY
    }
    parts = (
        f"{_EVERY[method].lower()} {fixed(K)} and {fixed(Linf)}"
        for method, (K, Linf) in ratios.items()
    )
    result = f"Standard error over true sd, for K and L∞: {'; '.join(parts)}."
    return finding(
        result, all(abs(ratio - 1) <= 0.15 for ratio in ratios["station"] + ratios["bootstrap"])
    )


def noise_is_refused(summary: pd.DataFrame) -> Finding:
    station, mixed = (_chosen(summary, STATION_SD, method) for method in ("station", "mixed"))
    return finding(
        f"Chosen in {percent(station, 1)} of surveys, against the mixed model’s "
        f"{percent(mixed, 1)}.",
        station <= 0.02,
    )


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Station sd (mm)": significant(level, 2),
            "Method": name,
            "Standard error over true sd: K": fixed(_honesty(summary, level, method, "K")),
            "Standard error over true sd: L∞": fixed(_honesty(summary, level, method, "Linf")),
            "Noise chosen": ""
            if method == "bootstrap"
            else percent(_chosen(summary, level, method), 1),
        }
        for level in (0, STATION_SD)
        for method, name in _EVERY.items()
    )


STUDY = Study(
    title="Station effects",
    description=[
        f"Each simulated survey has {STATIONS} stations of six shells, as in the study of reading "
        "error, with 1 mm of error and τ 0.05. Of the sd of 14 mm in L∞, either none or "
        f"{STATION_SD} mm lies "
        "between stations. Each station has a covariate of pure noise. The bootstrap has "
        f"{RESAMPLES} "
        "resamples, which is enough for a mean standard error."
    ],
    designs=[Design("station sd", sd) for sd in (0, STATION_SD)],
    replicates=400,
    run=run,
    claims=[
        Claim(
            "annuli",
            "Station and bootstrap standard errors are within 15% of the true sd.",
            errors_are_honest,
        ),
        Claim(
            "annuli",
            "The station model chooses a noise covariate in at most 2% of surveys.",
            noise_is_refused,
        ),
    ],
    listings=[Listing("stations", "Standard errors, and how often BIC chose the noise.", _listing)],
)
