"""The simulation in the growth appendix of the 2007 sea scallop assessment (NEFSC 2007)."""

from collections.abc import Iterator

import numpy as np

from annuli.models.mixed.fit import fit_naive, fit_shells
from annuli.models.shells import summarise
from annuli.simulation import published
from annuli.simulation.published import SCALLOP_LINF
from annuli.validation.studies.hart_chute import CV_AXIS, CVS
from annuli.validation.study import (
    Chart,
    Claim,
    Design,
    Panel,
    Result,
    Study,
    growth_results,
    low_K_and_high_Linf,
    within,
)

MEAN_K = 0.5
SOURCE = "NEFSC 2007, Figure App3-1"


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    Linf, K = published.growth_parameters(rng, 1000, design.level, mean_K=MEAN_K, gamma=True)
    frame = published.as_increments(published.perturbed_growth(rng, Linf, K, 4, 0.1))
    yield from growth_results("mixed", fit_shells(summarise(frame))[0], SCALLOP_LINF, MEAN_K)
    yield from growth_results("naive", fit_naive(frame), SCALLOP_LINF, MEAN_K)


STUDY = Study(
    title="The mixed model: the 2007 assessment appendix",
    description=[
        "Each replicate has 1,000 animals whose L∞ and K follow gamma distributions with means "
        "140 and 0.5. Each gives four increments, which vary with a CV of 0.1. The appendix "
        "states neither the first age nor the CVs; here they are Hart & Chute’s."
    ],
    designs=[Design("gamma", cv) for cv in CVS],
    replicates=100,
    run=run,
    claims=[
        Claim(SOURCE, "Mixed estimates are within 3%.", within(3, "CV", method="mixed")),
        Claim(
            SOURCE,
            "The naive K is too low and L∞ too high.",
            low_K_and_high_Linf(0.1, method="naive"),
        ),
    ],
    charts=[
        Chart(
            "assessment_appendix",
            "Error in mean K and L∞, as in the appendix’s Figure App3-1. The band is the claimed "
            "3%. Naive errors beyond the axes are not shown.",
            [
                Panel("Both fits", "gamma", CV_AXIS, band=3, limits=(-100, 100)),
                Panel("Mixed only", "gamma", CV_AXIS, methods=["mixed"], band=3),
            ],
        )
    ],
)
