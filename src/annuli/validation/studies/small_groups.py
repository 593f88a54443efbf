"""Whether the joint model's intervals are honest for a few animals that vary widely."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from annuli.core.numbers import count, percent
from annuli.core.seeds import stream
from annuli.core.statuses import Use, allows
from annuli.models.joint.fit import fit_joint
from annuli.models.matrices.corrected import Increments
from annuli.simulation.rings import UNLIKE_THE_MODEL, Reader, misread, simulate_rings
from annuli.validation.study import Claim, Design, Listing, Result, Study, at_least, pick

GROUP = replace(UNLIKE_THE_MODEL, surveys=1, shells_per_station=2, cv_K=0.45, yearly_cv=0.15)
GROWTH = ["small", "middle", "large"]
HEADINGS = {"recommended": "Recommended", "K": "Covers: K", "Linf": "Covers: L∞"} | {
    name: f"Covers growth: {name}" for name in GROWTH
}


@cache
def population() -> tuple[pd.Series, dict[float, float]]:
    """The means of very many shells, and their growth at three percentiles of size."""
    many = simulate_rings(replace(GROUP, shells=40_000), stream(0, "population"))
    start = many.increments["start"]
    growth = many.increments["end"] - start
    sizes = start.quantile([0.1, 0.5, 0.9])
    return many.shells.mean(), {size: growth[(start - size).abs() < 1].mean() for size in sizes}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    true = simulate_rings(replace(GROUP, shells=int(design.level)), rng).increments
    fit = fit_joint(misread(true, Reader(), rng), "station_key", "growth_year")
    means, growth_at = population()
    yield Result("joint", "recommended", allows(fit.flags, Use.CURVE))
    if fit.population:
        yield Result("joint", "K", fit.K_low <= means["K"] <= fit.K_high)
        yield Result(
            "joint", "Linf", fit.Linf_low <= means["Linf"] and not means["Linf"] > fit.Linf_high
        )
        drawn = Increments(fit.population.increments(), fit.population.extra_margin())
        for name, (size, truth) in zip(GROWTH, growth_at.items(), strict=True):
            growth, margin = drawn.growth_at(size)
            yield Result("joint", name, abs(growth - truth) <= margin)


def coverage(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Animals": count(results["level"].iloc[0])}
        | {
            heading: percent(pick(results, quantity=name)["mean"].iloc[0])
            for name, heading in HEADINGS.items()
        }
        for _, results in summary.groupby("level")
    )


STUDY = Study(
    title="Small and variable groups",
    description=[
        "One survey is simulated as in the study of the joint model, with two animals to a station "
        "and 1 mm of reading error. K has a CV of 45%, and each year’s growth one of 15%. Growth "
        "is judged at the 10th, 50th and 90th percentiles of size."
    ],
    designs=[Design("animals", count) for count in (12, 25, 50)],
    replicates=200,
    run=run,
    claims=[
        Claim("annuli", f"Intervals for {name} cover at least 88%.", at_least(0.88, quantity=own))
        for name, own in (("K", "K"), ("L∞", "Linf"), ("growth at size", GROWTH))
    ],
    listings=[
        Listing(
            "small_groups", "How often K is recommended, and intervals hold the truth.", coverage
        )
    ],
)
