"""Shells chosen by size, raised by a column of factors or to the size frequency."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from annuli.core.numbers import percent
from annuli.core.seeds import stream
from annuli.core.settings.files import SizeFrequency
from annuli.models.joint.fit import fit_joint
from annuli.models.matrices.corrected import Increments, as_one_draw
from annuli.reading.findings import Findings
from annuli.simulation.rings import SCALLOP_SURVEY, RingDesign, chosen_by_size, simulate_rings
from annuli.stages.survey.raising import moves, trial_factors
from annuli.survey.raising import FACTOR, factors_from_frequency, of_rows, shells_read
from annuli.survey.size_bins import with_edges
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

BY_SIZE, RANDOM, NO_EDGES = "chosen by size", "random", "random, without sizes at capture"
UNRAISED, BY_COLUMN, BY_FREQUENCY = "not raised", "by its factors", "to the size frequency"
RAISED = [BY_COLUMN, BY_FREQUENCY]
SIZES = (50, 70, 90, 110, 130)
# The youngest have too few rings to be used, and only the size frequency and the count show them.
CATCH = replace(SCALLOP_SURVEY, shells=6000, shells_per_station=60, increments=(2, 14))
IN_EACH_CLASS, CLASS_WIDTH, BIN_WIDTH = 55, 10, 5
_SPEC = SizeFrequency(files=("simulated",))


class Catch(NamedTuple):
    """Every animal's rings, and the numbers at size."""

    rings: pd.DataFrame
    frequency: pd.DataFrame


def caught(design: RingDesign, rng: np.random.Generator) -> Catch:
    """The animals are caught half way to what would have been their last ring."""
    rings = simulate_rings(design, rng).rings
    edges = rings.groupby("shell").tail(2).groupby("shell")["height"].mean()
    rings = rings[~rings["is_last"]].assign(shell_height=rings["shell"].map(edges))
    bins = ((edges // BIN_WIDTH + 0.5) * BIN_WIDTH).rename("height")
    frequency = bins.value_counts().rename("number").reset_index()
    return Catch(rings, frequency.assign(year=rings["year"].iloc[0], file="simulated"))


def increments_of(rings: pd.DataFrame) -> pd.DataFrame:
    pairs = rings.assign(start=rings["height"], end=rings.groupby("shell")["height"].shift(-1))
    pairs = pairs.dropna(subset="end")
    return pairs[pairs.groupby("shell")["end"].transform("size") >= 2].reset_index(drop=True)


@cache
def true_growth() -> dict[int, float]:
    """Of all the animals that are found within 2 mm of each size, among 200,000."""
    many = replace(CATCH, shells=200_000, shells_per_station=1, reading_sd=0)
    true = increments_of(caught(many, stream(0, "population")).rings)
    growth = true["end"] - true["start"]
    return {size: growth[(true["start"] - size).abs() < 2].mean() for size in SIZES}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    rings, frequency = caught(CATCH, rng)
    if design.experiment == BY_SIZE:
        at_capture = rings.assign(height=rings["shell_height"])
        factors = chosen_by_size(at_capture, IN_EACH_CLASS, rng, CLASS_WIDTH)
        chosen = factors.index.to_numpy()
    else:
        chosen = rng.permutation(rings["shell"].unique())[: int(design.level)]
    rings = rings[rings["shell"].isin(chosen)]
    rings = rings.drop(columns="shell_height") if design.experiment == NO_EDGES else rings
    increments = increments_of(rings)

    trials = [
        of_rows(one, increments) for one in trial_factors(rings, increments, frequency, _SPEC)
    ]
    yield Result(UNRAISED, "warned", any(row["is_clear"] for row in moves(increments, trials)))
    if design.experiment == BY_SIZE:
        shells, bins = shells_read(rings, increments), with_edges(frequency, _SPEC)
        to_frequency = factors_from_frequency(shells, shells["at_capture"], bins, Findings())
        yield from _growth(UNRAISED, Increments(as_one_draw(increments)))
        for method, own in ((BY_COLUMN, factors), (BY_FREQUENCY, to_frequency)):
            yield from _raised(method, increments.assign(**{FACTOR: of_rows(own, increments)}))


def _raised(method: str, increments: pd.DataFrame) -> Iterator[Result]:
    fit = fit_joint(increments, "station_key", raising_factor=FACTOR)
    assert fit.population
    for name, truth in (("K", CATCH.K), ("Linf", CATCH.Linf)):
        low, high = getattr(fit, f"{name}_low"), getattr(fit, f"{name}_high")
        yield Result(method, name, getattr(fit, name), truth)
        yield Result(method, f"covers {name}", low <= truth <= high)
    yield from _growth(method, Increments(fit.population.increments()))


def _growth(method: str, increments: Increments) -> Iterator[Result]:
    for size, truth in true_growth().items():
        growth, margin = increments.growth_at(size)
        yield Result(method, "growth", growth, truth, size)
        yield Result(method, "covers", abs(growth - truth) <= margin, level=size)


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    table = {"From (mm)": list(map(str, SIZES))}
    for method in (UNRAISED, *RAISED):
        growth, covers = (pick(summary, method=method, quantity=q) for q in ("growth", "covers"))
        table[f"{method.capitalize()}: Error"] = list(map(signed, growth["bias"]))
        table[f"{method.capitalize()}: Covered"] = list(map(percent, covers["mean"]))
    return pd.DataFrame(table)


STUDY = Study(
    title="Shells chosen by size",
    description=[
        f"A survey of 100 stations catches {CATCH.shells:,} scallops, and counts them in bins of "
        f"{BIN_WIDTH} mm. K is gamma with a CV of 20%, L∞ differs within and among stations, and "
        "rings are read with 1 mm of error. The youngest animals show too few rings to be used. "
        f"Either {IN_EACH_CLASS} shells are read from each class of {CLASS_WIDTH} mm at capture, "
        "about 700 in all, or a random sample is. True growth at a size is that of 200,000 "
        "animals. Growth that is not raised is as read."
    ],
    designs=[
        Design(BY_SIZE, 700, share=0.5),
        *(Design(name, shells) for name in (RANDOM, NO_EDGES) for shells in (60, 600, 3000)),
    ],
    replicates=200,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "Raised either way, growth is within 5% at every size.": within(
                5, "size", method=RAISED, quantity="growth"
            ),
            "Its intervals cover at least 88%.": at_least(0.88, method=RAISED, quantity="covers"),
            "K and L∞ are within 2%.": within(2, "shells", method=RAISED),
            "Their intervals cover at least 88%.": at_least(
                0.88, quantity=["covers K", "covers Linf"]
            ),
            "At most 5% of random samples draw the warning.": at_most(
                0.05, experiment=[RANDOM, NO_EDGES], quantity="warned"
            ),
            "At least 90% of those chosen by size do.": at_least(
                0.9, experiment=BY_SIZE, quantity="warned"
            ),
        }.items()
    ],
    listings=[
        Listing("raising", "Mean errors of growth at size, and how often it is covered.", errors)
    ],
)
