"""Francis's model and the growth matrix, on recaptures with wild values."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import fixed, percent, span
from annuli.core.seeds import stream
from annuli.models.matrices.bins import Bins
from annuli.models.tagging.fit import ESTIMATORS, Sample
from annuli.models.tagging.matrix import TrueGrowth
from annuli.models.tagging.recaptures import recaptures
from annuli.models.tagging.search import lowest_aic
from annuli.simulation.tags import SizeBasedStudy
from annuli.validation.study import Claim, Design, Finding, Result, Study, finding, pick, within

SIZES = {"g_alpha": 50.0, "g_beta": 115.0}
WILD = 0.02
BINS = Bins(40, 5, 18)
_MATRIX_LIMIT = 0.02


@cache
def _counted(truth: SizeBasedStudy) -> Floats:
    return truth.counted_matrix(stream(1, "tag matrix"), BINS)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    truth = SizeBasedStudy(wild=design.level, skewed=design.experiment == "gamma")
    sample = Sample(recaptures(truth.recaptures(rng)), (SIZES["g_alpha"], SIZES["g_beta"]))
    rates = dict(zip(SIZES, truth.mean_growth(np.array(sample.sizes)), strict=True))
    francis, fabens = vars(sample.fit("francis")), vars(sample.fit("fabens"))
    for name, rate in rates.items():
        yield Result("francis", name, francis[name], rate)
        yield Result("fabens", name, fabens[name], rate)
        is_covered = francis[f"{name}_low"] <= rate <= francis[f"{name}_high"]
        yield Result("francis", f"{name} covered", is_covered)
    growth = TrueGrowth.of(sample.search, lowest_aic(sample.models(ESTIMATORS)))
    gaps = growth.matrix(BINS) - _counted(truth)
    yield Result("best", "largest gap", np.abs(gaps).max())
    for place in np.flatnonzero(np.tri(BINS.count) - np.tri(BINS.count, k=-13)):
        yield Result("best", "gap", gaps.flat[place], level=float(place))


def intervals_cover(summary: pd.DataFrame) -> Finding:
    shares = pick(summary, quantity=[f"{name} covered" for name in SIZES])["mean"]
    return finding(f"Coverage: {span(shares, percent)}.", shares.min() >= 0.9)


def matrix_is_near(summary: pd.DataFrame) -> Finding:
    normal, skewed = (
        pick(summary, experiment=growth, quantity="gap")["mean"].abs().max()
        for growth in ("normal", "gamma")
    )
    typical = pick(summary, experiment="normal", quantity="largest gap")["median"].item()
    result = (
        f"The mean matrix is off by at most {fixed(normal, 3)} in any entry, but by "
        f"{fixed(skewed, 3)} where growth is skewed. In one sample of {SizeBasedStudy().n}, the "
        f"largest gap is typically {fixed(typical, 3)}."
    )
    return finding(result, normal <= _MATRIX_LIMIT)


STUDY = Study(
    title="Francis’s model and growth matrices from tags",
    description=[
        "Each replicate releases 300 animals of 40 to 125 mm for 1 to 24 months. Mean growth has "
        "L∞ 140, K 0.4 and seasons of amplitude 0.5, and is multiplied by a normal or a gamma "
        "variate with a CV of 0.2. Both sizes have 1 mm of error, and 2% of the recaptures slip "
        "by 10 to 60 mm. The model shares neither the skew, nor the error at release, nor the "
        "form of the slips. Its terms and the best curve are chosen afresh each time. Growth is "
        "given from 50 and 115 mm, and the matrix has bins of 5 mm."
    ],
    designs=[Design(growth, WILD) for growth in ("normal", "gamma")],
    replicates=100,
    run=run,
    claims=[
        Claim(
            "annuli",
            "With 2% wild values, Francis’s growth rates are within 3% on average.",
            within(3, "a wild share of", method="francis", quantity=list(SIZES)),
        ),
        Claim(
            "annuli", "Their 95% intervals hold the truth 90% of the time or more.", intervals_cover
        ),
        Claim(
            "annuli",
            "With normal growth, the matrix is on average within 0.02 of a count of true growth.",
            matrix_is_near,
        ),
    ],
)
