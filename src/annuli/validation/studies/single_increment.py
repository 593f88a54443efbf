"""Hart & Chute's (2009) fifth set: a tagging experiment with one increment for each animal."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.models.mixed.fit import fit_naive
from annuli.simulation import published
from annuli.simulation.published import SCALLOP_K, SCALLOP_LINF
from annuli.validation.studies.hart_chute import CV_AXIS, CVS
from annuli.validation.study import (
    Chart,
    Claim,
    Design,
    Finding,
    Panel,
    Result,
    Study,
    growth_results,
    pick,
    signed,
    within,
)

METHOD = "random intercept"
SOURCE = "Hart & Chute, Figure 2f"


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    Linf, K = published.growth_parameters(rng, 1000, design.level)
    age = rng.integers(2, 5, Linf.shape)
    if design.experiment == "own_size":
        heights = published.perturbed_heights(rng, Linf, K, age + np.arange(2.0), 0.01)
    else:
        start = SCALLOP_LINF * -np.expm1(-SCALLOP_K * age)
        to_grow = (Linf - start) * np.exp(-K * np.arange(2))
        heights = Linf - to_grow * (1 - rng.normal(0, 0.01, to_grow.shape))
    fit = fit_naive(published.as_increments(heights))
    yield from growth_results(METHOD, fit, SCALLOP_LINF, SCALLOP_K)
    if design.level:
        # All the scatter is put down to the intercept, L∞ (1 − m).
        spread = fit.sigma / (1 - fit.m) if fit.m < 1 else np.nan
        yield Result(METHOD, "sd_Linf", spread, design.level * SCALLOP_LINF)


def slightly_low_K(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, experiment="independent_size", quantity="K", level=[0.2, 0.25])
    result = f"K {' and '.join(map(signed, rows['bias']))} at CVs 0.2 and 0.25."
    beyond, noise = (rows["bias"] + 3.5).abs() - 1.5, 2 * rows["se_bias"]
    if not (beyond <= noise).all():
        return Finding(result, "fails")
    return Finding(result, "holds" if (beyond <= -noise).all() else "too_close")


STUDY = Study(
    title="One increment for each animal: Hart & Chute (2009)",
    description=[
        "The paper fits a random intercept to one increment for each of 1,000 animals. With equal "
        "times at large, that intercept and the residual cannot be told apart, so the maximum "
        "likelihood line is the naive one, and that is what is fitted here.",
        "The paper does not say how starting sizes were drawn, so both ways are run. In the "
        "first, an animal starts from its own height at age 2, 3 or 4, as a tagged animal does. "
        "In the second it starts from the mean height at that age, whatever its own K and L∞.",
    ],
    designs=[Design(start, cv) for start in ("own_size", "independent_size") for cv in CVS],
    replicates=200,
    run=run,
    claims=[
        Claim(
            SOURCE,
            "One increment each recovers the means well (taken as within 2%) for CVs under 0.1, "
            "with animals starting from their own size.",
            within(2, "CV", experiment="own_size", level=[0, 0.05]),
        ),
        Claim(
            SOURCE,
            "The same, with starting size independent of the animal’s own growth.",
            within(2, "CV", experiment="independent_size", level=[0, 0.05]),
        ),
        Claim(SOURCE, "At high CVs, K is 2 to 5% low (independent starts).", slightly_low_K),
        Claim(
            "Hart & Chute, Results",
            "The sd of L∞ is biased by under 3% (independent starts).",
            within(3, "CV", experiment="independent_size", quantity="sd_Linf"),
        ),
    ],
    charts=[
        Chart(
            "single_increment",
            "Error with one increment for each animal, as in Hart & Chute’s Figure 2f. "
            "The band is 2%. Errors beyond the axes are not shown.",
            [
                Panel(
                    "Starting from own size",
                    "own_size",
                    CV_AXIS,
                    quantities=["K", "Linf"],
                    band=2,
                    limits=(-100, 100),
                ),
                Panel("Starting from an independent size", "independent_size", CV_AXIS, band=2),
            ],
        )
    ],
)
