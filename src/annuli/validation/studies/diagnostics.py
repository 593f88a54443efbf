"""Whether the joint model's diagnostics are quiet on sound surveys, and show planted faults."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from annuli.models.joint.diagnostics import checks, residual_table, retrospective
from annuli.models.joint.fit import fit_joint
from annuli.simulation.rings import FIRST_SURVEY, Reader, RingDesign, misread, simulate_rings
from annuli.validation.study import Claim, Design, Result, Study, at_least

ALIKE, DIFFER, GOMPERTZ, DRIFT = "years alike", "years differ", "Gompertz", "drifting reader"
SURVEY = RingDesign(shells=120, station_sd=5, increments=(2, 9), first_ring=1, sd_year=0)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    true = simulate_rings(replace(SURVEY, **design.settings), rng).increments
    rings = misread(true, Reader(), rng)
    if design.experiment == DRIFT:
        scale = 1 + design.level * (rings["year"] - FIRST_SURVEY)
        rings = rings.assign(start=rings["start"] * scale, end=rings["end"] * scale)
    fit = fit_joint(rings, "station_key", "growth_year")
    assert fit.population
    surveys = rings["year"].to_numpy(float)[fit.population.series.rows[0]]
    found = checks(fit, surveys, retrospective(fit, surveys))
    is_missed = bool(residual_table(fit.population, surveys)["is_clear"].any())
    is_shown = found["drifts"] or found["has_pattern"]
    yield Result("joint", "quiet", not (is_missed or is_shown))
    yield Result("joint", "residuals", is_missed)
    yield Result("joint", "drift or pattern", is_shown)
    yield Result("joint", "inside", found["inside"], 0.95)


STUDY = Study(
    title="Diagnostics of the joint model",
    description=[
        "Each replicate has seven surveys of 120 shells, six to a station, read with 1 mm of "
        "error. Where years differ, their sd is 10%. The planted curve is nearly Gompertz’s. The "
        "drifting reader measures everything 2% larger in each survey than in the one before."
    ],
    designs=[
        Design(ALIKE, 0),
        Design(DIFFER, 0.1, {"sd_year": 0.1}),
        Design(GOMPERTZ, 0.05, {"power": 0.05, "sd_year": 0.1}, share=0.15),
        Design(DRIFT, 0.02, {"sd_year": 0.1}, share=0.3),
    ],
    replicates=120,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "On sound surveys, all are quiet in at least 95%.": at_least(
                0.95, quantity="quiet", experiment=[ALIKE, DIFFER]
            ),
            "The residuals show Gompertz’s curve in at least 90%.": at_least(
                0.9, quantity="residuals", experiment=GOMPERTZ
            ),
            "A drift or a retrospective pattern shows the reader in at least 90%.": at_least(
                0.9, quantity="drift or pattern", experiment=DRIFT
            ),
        }.items()
    ],
)
