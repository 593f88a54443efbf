"""This package's estimators for tag data, as animals come to differ in L∞."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.core.intervals import ROUNDED_NORMAL_95
from annuli.core.numbers import interval, percent
from annuli.models.tagging.fit import fit_tags
from annuli.simulation.tags import TagStudy, simulate_tags
from annuli.validation.study import (
    Chart,
    Claim,
    Design,
    Finding,
    Panel,
    Result,
    Study,
    finding,
    growth_results,
    low_K_and_high_Linf,
    pick,
    signed,
    within,
)

METHODS = ("fabens", "james", "mixed")
CVS = (0, 0.05, 0.1, 0.15)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    truth = TagStudy(cv_Linf=design.level, cv_K=0, C=0, once=800, yearly=200)
    frame = simulate_tags(rng, truth)
    for method in METHODS:
        fit = fit_tags(frame, method)
        yield from growth_results(method, fit, truth.Linf, truth.K)
        if not np.isnan(fit.K):
            yield Result(method, "covered", abs(fit.K - truth.K) < ROUNDED_NORMAL_95 * fit.se_K)


def james_is_nearer(summary: pd.DataFrame) -> Finding:
    james, fabens = (
        pick(summary, method=method, quantity="K", level=list(CVS[1:])).set_index("level")
        for method in ("james", "fabens")
    )
    errors = [100 * (rows["median"] / rows["truth"] - 1) for rows in (james, fabens)]
    result = (
        f"At CV 0.1 its median K is {signed(errors[0][0.1])} against Fabens’ "
        f"{signed(errors[1][0.1])}, but 90% of its estimates span "
        f"{interval(james['p05'][0.1], james['p95'][0.1])}. "
        f"Fits that gave no estimate: {james['n_failed'].sum()}."
    )
    return finding(result, (errors[0].abs() < errors[1].abs()).all())


def honest_errors(summary: pd.DataFrame) -> Finding:
    shares = {name: pick(summary, method=name, quantity="covered")["mean"] for name in METHODS}
    result = "; ".join(
        f"{name.capitalize()} {percent(rates.min())} to {percent(rates.max())}"
        for name, rates in shares.items()
    )
    return finding(f"Coverage: {result}.", min(shares["james"].min(), shares["mixed"].min()) >= 0.9)


STUDY = Study(
    title="This package’s estimators for tag data",
    description=[
        "Each replicate tags 1,000 animals aged 1 to 5, with mean L∞ 140 and K 0.4, no seasons, "
        "and 0.5 mm of reading error. Of these, 800 are recaptured once, after 1 to 30 months, "
        "and 200 at three yearly visits."
    ],
    designs=[Design("spread", cv) for cv in CVS],
    replicates=100,
    run=run,
    claims=[
        Claim(
            "annuli",
            "Variation in L∞ makes Fabens’ K too low and L∞ too high.",
            low_K_and_high_Linf(0.1, method="fabens"),
        ),
        Claim("annuli", "Where L∞ varies, James’s median K is nearer the truth.", james_is_nearer),
        Claim("annuli", "The mixed model stays within 3%.", within(3, "CV", method="mixed")),
        Claim(
            "annuli",
            "The 95% intervals of K from James and the mixed model hold the truth "
            "90% of the time or more.",
            honest_errors,
        ),
    ],
    charts=[
        Chart(
            "tag_estimators",
            "Medians from simulated recaptures, with 5th to 95th percentiles. "
            "The grey line is the truth.",
            [
                Panel("K", "spread", "CV of L∞", "K (per year)", "median", ["K"]),
                Panel("L∞", "spread", "CV of L∞", "L∞ (mm)", "median", ["Linf"], limits=(100, 220)),
            ],
        )
    ],
)
