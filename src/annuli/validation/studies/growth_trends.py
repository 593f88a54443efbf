"""How often a change in growth, or an effect of the environment, is claimed falsely or found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from annuli.core.numbers import percent, span
from annuli.models.joint.fit import fit_joint
from annuli.models.joint.years import clear_step, newest, relate, trend
from annuli.simulation.rings import (
    UNLIKE_THE_MODEL,
    Reader,
    RingDesign,
    draw_effects,
    misread,
    simulate_rings,
)
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    at_most,
    by_margin,
    pick,
)


@dataclass(frozen=True)
class Truth:
    """`step` comes with the year 2001, and `slope` is the effect of one sd of the variable."""

    design: RingDesign
    step: float = 0.0
    slope: float = 0.0


ALIKE = replace(UNLIKE_THE_MODEL, shells=70)
VARYING = replace(ALIKE, sd_year=0.1)
STEADY = {
    "Years alike": Truth(ALIKE),
    "Years differ": Truth(VARYING),
    "Years differ, autocorrelation 0.6": Truth(replace(VARYING, autocorrelation=0.6)),
}
TRENDING = {
    "Trend, years alike": Truth(replace(ALIKE, trend=-0.015)),
    "Trend, years differ": Truth(replace(VARYING, trend=-0.015)),
}
OTHERS = {
    "Step of −30%, sd 5%": Truth(replace(ALIKE, sd_year=0.05), step=-0.3),
    "Variable adds 10% an sd, sd 5%": Truth(replace(ALIKE, sd_year=0.05), slope=0.1),
}
TRUTHS = STEADY | TRENDING | OTHERS
CLAIMED = {"trend": "Trend", "newest": "Newest year", "step": "Step", "variable": "Variable"}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    truth = TRUTHS[design.experiment]
    # The variable drifts by two standard deviations in ten years.
    variable = draw_effects(replace(truth.design, sd_year=1, autocorrelation=0.6, trend=0.2), rng)
    effects = draw_effects(truth.design, rng) + truth.slope * variable
    effects += truth.step * (effects.index >= 2001)
    frame = misread(simulate_rings(truth.design, rng, effects).increments, Reader(), rng)
    series = fit_joint(frame, "station_key", "growth_year").year_series
    assert series
    yield Result("joint", "trend", trend(series).is_clear)
    yield Result("joint", "newest", newest(series)[1].is_clear)
    yield Result("joint", "step", np.isfinite(clear_step(series)[0]))
    yield Result("joint", "variable", relate(series, variable).slope.is_clear)
    # The effects are shares of the growth in the years sampled.
    usual = 1 + effects.reindex(frame["growth_year"]).mean()
    yield Result("joint", "yearly change", trend(series).value * usual, truth.design.trend)


def whole_trend(summary: pd.DataFrame) -> Finding:
    sizes, found = (
        pick(summary, experiment=list(TRENDING), quantity=name).set_index("experiment")
        for name in ("yearly change", "trend")
    )
    power = "; ".join(f"{name.lower()}, {percent(found['mean'][name])}" for name in TRENDING)
    estimates = span(sizes["mean"], lambda size: percent(size, 2))
    result = f"Estimates average {estimates}. Power: {power}."
    return by_margin(result, 10 - sizes["bias"].abs(), 2 * sizes["se_bias"])


def rates(summary: pd.DataFrame) -> pd.DataFrame:
    share = summary.set_index(["experiment", "quantity"])["mean"]
    return pd.DataFrame(
        {"Simulated truth": name}
        | {word: percent(share[name, quantity], 1) for quantity, word in CLAIMED.items()}
        for name in TRUTHS
    )


STUDY = Study(
    title="Trends and the environment",
    description=[
        "Seven surveys of 70 shells are simulated as in the study of the joint model, and read "
        "with 1 mm of error. Where years differ, their sd is 10% unless stated. A trend is −1.5% a "
        "year. The variable has an autocorrelation of 0.6 and a trend of its own, and is pure "
        "noise in all but the last design."
    ],
    designs=[Design(name, 0, share=1 if name in STEADY else 0.25) for name in TRUTHS],
    replicates=120,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "A trend is claimed in at most 7% of surveys that have none.": at_most(
                0.07, quantity="trend", experiment=[*STEADY]
            ),
            "An effect of a trending noise variable is claimed in at most 7%.": at_most(
                0.07, quantity="variable", experiment=[*STEADY]
            ),
            "An ordinary newest year is called unusual in at most 7%.": at_most(
                0.07, quantity="newest", experiment=[*STEADY]
            ),
            "A break is suggested in at most 3% of surveys without a step.": at_most(
                0.03, quantity="step", experiment=[*STEADY, *TRENDING]
            ),
            "A trend of 1.5% a year is estimated to within a tenth.": whole_trend,
        }.items()
    ],
    listings=[Listing("growth_trends", "How often each change or effect is claimed.", rates)],
)
