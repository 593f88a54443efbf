"""The first four sets of simulations of Hart & Chute (2009)."""

from collections.abc import Iterator

import numpy as np

from annuli.models.mixed.fit import fit_naive, fit_shells
from annuli.models.shells import summarise
from annuli.simulation import published
from annuli.simulation.published import SCALLOP_K, SCALLOP_LINF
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

CVS = (0, 0.05, 0.1, 0.15, 0.2, 0.25)
SIGMAS = (0, 0.025, 0.05, 0.1, 0.15, 0.2)
CV_AXIS = "CV of K and L∞"


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    given = {"cv": 0.1, "sigma": 0.01, "correlation": 0.0} | dict(design.settings)
    Linf, K = published.growth_parameters(
        rng, 1000, given["cv"], gamma=design.experiment == "gamma", correlation=given["correlation"]
    )
    if design.experiment == "growth_noise":
        heights = published.perturbed_growth(rng, Linf, K, 3, given["sigma"])
    else:
        heights = published.perturbed_heights(rng, Linf, K, np.arange(2.0, 6), given["sigma"])
    frame = published.as_increments(heights)
    yield from growth_results("mixed", fit_shells(summarise(frame))[0], SCALLOP_LINF, SCALLOP_K)
    if "cv" in design.settings:
        yield from growth_results("naive", fit_naive(frame), SCALLOP_LINF, SCALLOP_K)


STUDY = Study(
    title="The mixed model: Hart & Chute (2009)",
    description=[
        "Each replicate has 1,000 animals with mean L∞ 140 and mean K 0.4, measured at ages 2 to "
        "5. A height L is read as L + N(0, σ)(L∞ − L). Unless it is the thing varied, K and L∞ "
        "are independent and normal with a CV of 0.1, and σ is 0.01.",
        "The paper says that this error is proportional to the year’s increment. So the set on "
        "measurement error is also run in a second way, which the paper does not describe: each "
        "true increment varies with a CV of σ, and heights are read exactly.",
    ],
    designs=[
        *(Design(shape, cv, {"cv": cv}) for shape in ("normal", "gamma") for cv in CVS),
        *(Design("reading_noise", sigma, {"sigma": sigma}) for sigma in SIGMAS),
        *(Design("growth_noise", sigma, {"sigma": sigma}) for sigma in SIGMAS[1:]),
        *(Design("correlation", r, {"correlation": r}) for r in (-1, -0.5, 0, 0.5, 1)),
    ],
    replicates=100,
    run=run,
    claims=[
        Claim(
            "Hart & Chute, Figure 2b",
            "The mixed model finds mean K and L∞ within 2% for CVs from 0 to 0.25.",
            within(2, "CV", experiment="normal", method="mixed"),
        ),
        Claim(
            "Hart & Chute, Figure 2c",
            "That is still so when K and L∞ follow gamma distributions.",
            within(2, "CV", experiment="gamma", method="mixed"),
        ),
        Claim(
            "Hart & Chute, Figure 2b, c",
            "Variation among animals makes the naive K too low and L∞ too high.",
            low_K_and_high_Linf(0.1, experiment=["normal", "gamma"], method="naive"),
        ),
        Claim(
            "Hart & Chute, Figure 2d",
            "The means stay within 2% with measurement error up to σ = 0.2.",
            within(2, "σ", experiment="reading_noise", method="mixed"),
        ),
        Claim(
            "Hart & Chute, Figure 2d",
            "The same, if the error is taken to be in the true increments.",
            within(2, "σ", experiment="growth_noise", method="mixed"),
        ),
        Claim(
            "Hart & Chute, Figure 2e",
            "A correlation of K and L∞, from −1 to 1, has no effect (taken as within 2%).",
            within(2, "correlation", experiment="correlation", method="mixed"),
        ),
    ],
    charts=[
        Chart(
            "hart_chute",
            "Error in mean K and L∞, as in Hart & Chute’s Figure 2b to e. The band is the claimed "
            "2%. Naive errors beyond the axes are not shown.",
            [
                Panel("Normal (2b)", "normal", CV_AXIS, band=2, limits=(-100, 100)),
                Panel("Gamma (2c)", "gamma", CV_AXIS, band=2, limits=(-100, 100)),
                Panel("Normal, mixed only", "normal", CV_AXIS, methods=["mixed"], band=2),
                Panel("Gamma, mixed only", "gamma", CV_AXIS, methods=["mixed"], band=2),
                Panel("Error in readings (2d)", "reading_noise", "σ", band=2),
                Panel("Error in true growth", "growth_noise", "σ", band=2),
                Panel("Correlation (2e)", "correlation", "Correlation of K and L∞", band=2),
            ],
        )
    ],
)
