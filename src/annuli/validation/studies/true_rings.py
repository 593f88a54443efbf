"""Shells whose rings are all true: neither the mixture nor the cleaning may do harm."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from annuli.core.config import resolve_config
from annuli.core.numbers import count
from annuli.core.settings.building import settings_of
from annuli.models.joint.reading_error import fit_readings
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)
from annuli.survey.loading import load_survey
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Result,
    Study,
    finding,
    growth_results,
    pick,
    within,
)

METHOD = "reading_error"
POPULATIONS = {
    "steady": UNKNOWN_AGES,
    "yearly": replace(UNKNOWN_AGES, yearly_cv=0.1),
    "varied": replace(UNKNOWN_AGES, yearly_cv=0.1, cv_K=0.25),
    "cleaned": replace(UNKNOWN_AGES, yearly_cv=0.08, recorded_from=-np.inf),
}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    population = replace(POPULATIONS[design.experiment], reading_sd=design.level)
    survey = simulate_rings(population, rng)
    frame, truth = survey.increments, survey.shells.mean()
    if design.experiment == "cleaned":
        strict = fit_readings(
            _cleaned(survey.rings, max_decrease=0), checks=False, misread_rings=False
        )
        yield Result("max_decrease 0", "K", strict.K, truth.K)
        frame = _cleaned(survey.rings)
    fit = fit_readings(frame, checks=False)
    yield from growth_results(METHOD, fit, truth.Linf, truth.K)
    yield Result(METHOD, "mixture_chosen", fit.misread_rings == "found")


def _cleaned(rings: pd.DataFrame, **rules: float) -> pd.DataFrame:
    """The increments that the workflow would make of these rings, were they a user's file."""
    config = {"rings": {"files": "rings.csv", "last_is_edge": False}, "cleaning": rules}
    with TemporaryDirectory() as folder:
        rings[["shell", "ring", "height"]].round(1).to_csv(Path(folder, "rings.csv"), index=False)
        return load_survey(folder, settings_of(resolve_config(config))).increments


def seldom_chosen(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, quantity="mixture_chosen")
    chosen, surveys = round((rows["mean"] * rows["n"]).sum()), rows["n"].sum()
    return finding(f"In {count(chosen)} of {count(surveys)}.", chosen <= 0.05 * surveys)


STUDY = Study(
    title="True rings",
    description=[
        "Each replicate has 2,000 shells as in the study of reading error, and no ring is false or "
        "missed. Three designs have 1 mm of error. The fourth has 2 mm, and is written to a file, "
        "read and cleaned as the workflow does by default."
    ],
    designs=[Design(name, 2 if name == "cleaned" else 1) for name in POPULATIONS],
    replicates=20,
    run=run,
    claims=[
        Claim("annuli", "Misread rings are found in at most 5% of such surveys.", seldom_chosen),
        Claim(
            "annuli",
            "With the default cleaning and 2 mm of error, the reading-error K is within 1.5%.",
            within(1.5, "reading sd", method=METHOD, experiment="cleaned", quantity="K"),
        ),
    ],
)
