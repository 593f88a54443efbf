"""The corrected matrix against the true rings, and what it does to yield per recruit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import percent, span
from annuli.core.seeds import stream
from annuli.models.joint.fit import fit_joint
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments
from annuli.models.matrices.from_rings import EmpiricalMatrix, ModelMatrix
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.simulation.rings import FISHED_FROM, UNLIKE_THE_MODEL, Reader, misread, simulate_rings
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    at_least,
    by_margin,
    pick,
    signed,
    within,
)

BINS = Bins(0, 5, 30)
MISREAD, CLEAN = "8% false, 3% missed, 2 mm", "clean"
READERS = {MISREAD: Reader(2, 0.08, 0.03), CLEAN: Reader(0.1)}
NATURAL, FISHING = 0.1, 0.3
_LEAST_ENTRY = 0.01
_MIDDLES = BINS.edges + BINS.width / 2


def counted(increments: pd.DataFrame) -> tuple[Floats, Floats]:
    """The matrix, and each bin's share of the increments."""
    shells = summarise(increments)
    counting = EmpiricalMatrix(shells, BINS)
    return counting(np.ones(shells.n_shells)), counting.counts / shells.n_increments


@cache
def population() -> tuple[Floats, Floats]:
    many = replace(UNLIKE_THE_MODEL, shells=10_000)
    return counted(simulate_rings(many, stream(0, "population")).increments)


def mean_growth(matrix: Floats, shares: Floats) -> float:
    return float(np.nansum((_MIDDLES @ matrix - _MIDDLES) * shares))


def yield_per_recruit(matrix: Floats) -> float:
    """Of recruits to the bin of 40 mm, whose weight goes as the cube of their size."""
    fishing = FISHING * (_MIDDLES > FISHED_FROM)
    survival = np.exp(-NATURAL - fishing)
    recruits = (BINS.edges == 40).astype(float)
    numbers = np.linalg.solve(np.eye(BINS.count) - np.nan_to_num(matrix) * survival, recruits)
    return float((numbers * (1 - survival) * fishing / (NATURAL + fishing)) @ _MIDDLES**3)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    surveys = replace(UNLIKE_THE_MODEL, shells=round(design.level / UNLIKE_THE_MODEL.surveys))
    true = simulate_rings(surveys, rng).increments
    frame = misread(true, READERS[design.experiment], rng)
    fitted = fit_joint(frame, "station_key", "growth_year").population
    solution = fit_shells(summarise(frame))[1]
    assert fitted and solution
    corrected = Increments(fitted.increments(), fitted.extra_margin()).smoothed(BINS)
    (of_sample, shares), (truth, usual) = counted(true), population()
    of_sample = np.where(shares > 0, of_sample, truth)
    matrices = {"corrected": corrected.probability, "model": ModelMatrix(solution, BINS)(solution)}
    for kind, matrix in matrices.items():
        yield Result(
            kind, "growth", mean_growth(matrix, shares) / mean_growth(of_sample, shares), 1
        )
        yield Result(kind, "yield", yield_per_recruit(matrix) / yield_per_recruit(of_sample), 1)
        yield Result(kind, "distance", np.nansum(np.abs(matrix - truth) * usual) / 2)
    is_inside = (corrected.low <= truth) & (truth <= corrected.high)
    yield Result("corrected", "covers", is_inside[:, :-1][truth[:, :-1] > _LEAST_ENTRY].mean())


def no_further(summary: pd.DataFrame) -> Finding:
    ours, published = (
        pick(summary, experiment=CLEAN, method=kind, quantity="distance")["mean"].to_numpy()
        for kind in ("corrected", "model")
    )
    shares = (span(means, lambda share: percent(share, 1)) for means in (ours, published))
    return by_margin("Misplaced: {}, against {}.".format(*shares), published - ours)


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (name, shells, kind), results in summary.groupby(
        ["experiment", "level", "method"], sort=False
    ):
        by = results.set_index("quantity")
        rows.append(
            {"Rings": name, "Shells": f"{shells:,.0f}", "Matrix": kind}
            | {"Mean growth": signed(by["bias"]["growth"]), "Yield": signed(by["bias"]["yield"])}
            | {"Misplaced": percent(by["mean"]["distance"], 1)}
        )
    return pd.DataFrame(rows)


STUDY = Study(
    title="The corrected matrix",
    description=[
        "Surveys are simulated as in the study of the joint model, and bins are 5 mm wide. Mean "
        "growth and yield per recruit are set against those of the same shells’ true increments. "
        f"Natural mortality is {NATURAL}, and fishing {FISHING} above {FISHED_FROM:g} mm. "
        "“Misplaced” is the share of increments that must change bin to give the matrix of 70,000 "
        "shells, whose entries over 1% the intervals should hold."
    ],
    designs=[Design(MISREAD, 2500), Design(CLEAN, 2500), Design(CLEAN, 200)],
    replicates=16,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "With misread rings, its mean growth is within 1.5%.": within(
                1.5, "shells", method="corrected", experiment=MISREAD, quantity="growth"
            ),
            "Yield per recruit is then within 2%.": within(
                2, "shells", method="corrected", experiment=MISREAD, quantity="yield"
            ),
            "On clean rings it is no further from the truth than the model matrix.": no_further,
            "Its entries’ intervals cover at least 90%.": at_least(0.9, quantity="covers"),
        }.items()
    ],
    listings=[Listing("corrected_matrix", "Mean errors of each matrix.", errors)],
)
