"""How often `poor_fit` is raised on sound rings, and on a first increment off the curve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.numbers import count, percent, plain
from annuli.models.mixed.misfit import chains_of, diagnose
from annuli.models.shells import summarise
from annuli.simulation.rings import (
    SMALL_SURVEY,
    Reader,
    misread,
    simulate_rings,
)
from annuli.stages.estimates.results import fit_mixed
from annuli.validation.study import Claim, Design, Finding, Listing, Result, Study, finding, pick

_SOUND = {
    "reading error of 2 mm": (SMALL_SURVEY, Reader(2)),
    "year effects in one survey": (replace(SMALL_SURVEY, sd_year=0.1), Reader()),
    "years and misread rings": (
        replace(SMALL_SURVEY, sd_year=0.1, surveys=7),
        Reader(false_rate=0.03, missed_rate=0.03),
    ),
}
_OFF = "first increment off"
_SHIFT, _NARROWLY = 0.2, 0.25


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    if design.experiment in _SOUND:
        population, reader = _SOUND[design.experiment]
        shells = round(design.level / population.surveys)
        true = simulate_rings(replace(population, shells=shells, reading_sd=0), rng).increments
        yield Result("mixed", "false alarms", _fitted(misread(true, reader, rng))[1])
        return
    population = replace(SMALL_SURVEY, reading_sd=design.level)
    seed, factor = int(rng.integers(2**62)), 1 + rng.choice([-1, 1]) * rng.uniform(0.18, 0.45)
    sound, off = (
        simulate_rings(replace(population, first_increment=share), seed).increments
        for share in (1, factor)
    )
    K, is_poor = _fitted(off)
    if (shift := abs(K / fit_mixed(sound).K - 1)) >= _SHIFT:
        yield Result("mixed", "found", is_poor)
        if shift < _NARROWLY:
            yield Result("mixed", "found at 20% to 25%", is_poor)


def _fitted(frame: pd.DataFrame) -> tuple[float, bool]:
    fit, chains = fit_mixed(frame), chains_of(summarise(frame), frame["growth_year"])
    return fit.K, bool(np.isfinite(fit.K) and diagnose(fit, chains, fit_mixed).fault)


def rarely_raised(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, quantity="false alarms")
    raised = (rows["mean"] * rows["n"]).groupby(rows["level"]).sum()
    rates = raised / rows.groupby("level")["n"].sum()
    parts = (f"{percent(rate, 1)} with {count(size)}" for size, rate in rates.items())
    return finding(f"Raised in {'; '.join(parts)} animals.", (rates <= 0.02).all())


def mostly_found(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, quantity="found").to_dict("records")
    parts = (f"{percent(row['mean'])} with {plain(row['level'])} mm" for row in rows)
    holds = all(row["mean"] >= 0.9 for row in rows)
    return finding(f"Raised in {' and '.join(parts)} of reading error.", holds)


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Rings": row["experiment"].capitalize(),
            "Design": f"{plain(row['level'])} {'mm' if row['experiment'] == _OFF else 'animals'}",
            "Counted": row["quantity"].capitalize(),
            "Surveys": count(row["n"]),
            "Poor fit": percent(row["mean"], 1),
        }
        for row in summary.to_dict("records")
    )


STUDY = Study(
    title="The test of fit",
    description=[
        "Animals have a gamma K and a normal L∞ with means 0.4 and 140 mm and a CV of 10%, three "
        "to eight rings from age 1 or 2, and 10% of noise in each year’s growth. Reading error is "
        "1 mm unless stated. Year effects have an sd of 10%, and 3% of years have a false ring and "
        "3% a missed one.",
        "For the misfit, the first increment of 100 animals is made 18% to 45% longer or shorter. "
        "A survey counts if that moves the mixed model’s K by 20% or more.",
    ],
    designs=[
        *(Design(name, size) for name in _SOUND for size in (30, 100, 1000, 5000)),
        *(Design(_OFF, sd) for sd in (1, 2)),
    ],
    replicates=150,
    run=run,
    claims=[
        Claim("annuli", "At most 2% of sound surveys get poor_fit.", rarely_raised),
        Claim(
            "annuli",
            "At least 90% get it where a first increment moves K by 20% or more.",
            mostly_found,
        ),
    ],
    listings=[Listing("goodness_of_fit", "Surveys given the status poor_fit.", _listing)],
)
