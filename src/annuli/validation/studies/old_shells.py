"""The joint model on old shells whose first rings cannot be read."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.numbers import percent
from annuli.models.joint.fit import fit_joint
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.rings import SCALLOP_SURVEY, RingDesign, simulate_rings
from annuli.stages.contrasts.results import Side, joint_contrast
from annuli.stages.joint.results import joint_row
from annuli.validation.study import (
    Claim,
    Design,
    Listing,
    Result,
    Study,
    at_least,
    at_most,
    pick,
    signed,
    within,
)

ALL, AREAS = "All rings", "Open and closed"
_FROM_TWO = {"starts_on_curve": True, "first_ring": 2, "increments": (2, 12)}
LOST: dict[str, dict[str, Any]] = {
    "The last five": {"last_rings": 5},
    "The last four": {"last_rings": 4},
    "The last five, from age 2": {"last_rings": 5, **_FROM_TWO},
    "The last four, from age 2": {"last_rings": 4, **_FROM_TWO},
}
_LIGHT, _USUAL, _FISHED = 0.15, 0.25, 0.6


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    survey = replace(SCALLOP_SURVEY, mortality=design.level, **design.settings)
    if design.experiment == AREAS:
        sides = (_side(area, rng) for area in (survey, replace(survey, mortality=_FISHED)))
        found = joint_contrast({"p_value": np.nan}, *sides)
        yield Result("joint", "differs", found["corrected_p_value"] < 0.05)
        return
    rings = simulate_rings(survey, rng).increments
    fit = fit_joint(rings, "station_key")
    yield Result("joint", "K", fit.K, survey.K)
    yield Result("joint", "covers", fit.K_low <= survey.K <= fit.K_high)
    yield Result("mixed", "K", fit_increments(rings).K, survey.K)


def _side(area: RingDesign, rng: np.random.Generator) -> Side:
    fit = fit_joint(simulate_rings(area, rng).increments, "station_key")
    return Side(joint_row(fit) | {"time_flags": fit.time_flags}, pd.Series(dtype=float))


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    designs = summary[summary["experiment"] != AREAS].groupby(["experiment", "level"], sort=False)
    return pd.DataFrame(
        {
            "Rings read": rings,
            "Mortality": f"{mortality:g}",
            "K: mixed": signed(pick(rows, method="mixed")["bias"].iloc[0]),
            "K: joint": signed(pick(rows, method="joint", quantity="K")["bias"].iloc[0]),
            "Covered": percent(pick(rows, quantity="covers")["mean"].iloc[0]),
        }
        for (rings, mortality), rows in designs
    )


STUDY = Study(
    title="Old shells",
    description=[
        "One survey has 600 shells aged 4 to 14, from 100 stations. K is gamma with a mean of 0.45 "
        "and a CV of 20%, and L∞ has an sd of 11 mm within stations and 6 mm among them. Rings are "
        "read with 1 mm of error, and only the last few can be read. “From age 2” means that no "
        "first ring is ever read, and that shells are on their own curves from the start.",
        "The open and closed areas grow alike and show their last four rings. Mortality is "
        f"{_FISHED} in the one and {_LIGHT} in the other, so their ages differ.",
    ],
    designs=[
        Design(ALL, _USUAL, share=0.3),
        *(Design(name, z, lost) for name, lost in LOST.items() for z in (_LIGHT, _USUAL)),
        Design(AREAS, _LIGHT, {"last_rings": 4}, share=2),
    ],
    replicates=100,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "With the last four or five rings, K is within 3%.": within(
                3, "mortality", method="joint", quantity="K", experiment=list(LOST)
            ),
            "Its interval then covers at least 88%.": at_least(
                0.88, quantity="covers", experiment=list(LOST)
            ),
            "With all rings, K is within 1%.": within(
                1, "mortality", method="joint", quantity="K", experiment=ALL
            ),
            "Areas that differ only in age are said to differ in at most 7%.": at_most(
                0.07, quantity="differs"
            ),
        }.items()
    ],
    listings=[Listing("old_shells", "Mean errors of K, and how often it is covered.", _listing)],
)
