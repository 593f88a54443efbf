"""The joint model, with stations, fishing, depth, good and poor years and misread rings at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.intervals import NORMAL_95
from annuli.core.numbers import fixed
from annuli.models.joint.fit import fit_joint
from annuli.models.joint.result import JointFit
from annuli.models.joint.years import trend
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.rings import (
    UNLIKE_THE_MODEL,
    Reader,
    SimulatedRings,
    misread,
    simulate_rings,
)
from annuli.stages.contrasts.results import Side, joint_contrast
from annuli.stages.joint.results import joint_row
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Result,
    Study,
    at_least,
    at_most,
    by_margin,
    growth_results,
    pick,
    within,
)

ALIKE, DIFFER, TWINS = "years alike", "years differ", "twin groups"
DEEPENING = replace(UNLIKE_THE_MODEL, Linf_by_depth=-0.5)
SURVEYS = {
    ALIKE: DEEPENING,
    DIFFER: replace(DEEPENING, sd_year=0.1),
    TWINS: replace(UNLIKE_THE_MODEL, sd_year=0.1, shells=40),
}
READER = Reader(reading_sd=1, false_rate=0.06, missed_rate=0.02)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    survey = simulate_rings(SURVEYS[design.experiment], rng)
    if design.experiment == TWINS:
        twins = (survey, simulate_rings(survey.design, rng, survey.effects))
        found = joint_contrast({"p_value": np.nan}, *(_side(twin, rng) for twin in twins))
        yield Result("joint", "differs", found["long_run_p_value"] < 0.05)
        return
    frame = misread(survey.increments, READER, rng)
    fit = fit_joint(frame, "station_key", "growth_year", ["depth"])
    truth = survey.shells.mean()
    yield from growth_results("joint", fit, truth["Linf"], truth["K"])
    yield from growth_results("mixed", fit_increments(frame), truth["Linf"], truth["K"])
    yield Result("joint", "covers", fit.K_low <= truth["K"] <= fit.K_high)
    yield Result("joint", "half width", (fit.K_high - fit.K_low) / 2)
    yield Result("joint", "error of K", fit.K - truth["K"])
    yield from _years(survey, fit)
    assert fit.population
    shallow, deep = (
        fit.population.growth(at=fit.covariates[0].terms_at(depth)[0])["Linf"] for depth in (60, 80)
    )
    slope = np.polyfit(survey.shells["depth"], survey.shells["Linf"], 1)[0]
    yield Result("joint", "depth", (deep - shallow).value / 20 / slope, 1)


def _years(survey: SimulatedRings, fit: JointFit) -> Iterator[Result]:
    assert fit.years is not None and fit.year_series
    growth = 1 + survey.effects
    true = growth / growth.reindex(survey.increments["growth_year"]).mean() - 1
    errors = (fit.years.set_index("growth_year")["effect"] - true).dropna()
    yield Result("joint", "squared error", (errors**2).mean())
    yield Result("joint", "trend", trend(fit.year_series).is_clear)


def _side(survey: SimulatedRings, rng: np.random.Generator) -> Side:
    fit = fit_joint(misread(survey.increments, Reader(), rng), "station_key", "growth_year")
    assert fit.years is not None
    row = joint_row(fit) | {"time_flags": fit.time_flags}
    return Side(row, fit.years.set_index("growth_year")["effect"])


def effects_are_found(summary: pd.DataFrame) -> Finding:
    error = np.sqrt(pick(summary, experiment=DIFFER, quantity="squared error")["mean"].iloc[0])
    return by_margin(
        f"{fixed(error, 3)}, over the years with ten increments or more.", 0.025 - error
    )


def is_not_too_wide(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, experiment=DIFFER).query("method == 'joint'").set_index("quantity")
    needed = NORMAL_95 * np.hypot(*rows.loc["error of K", ["mean", "sd"]].to_numpy(float))
    ratio = rows["mean"]["half width"] / needed
    return by_margin(f"{fixed(ratio, 2)} times.", 1.5 - ratio)


STUDY = Study(
    title="The joint model",
    description=[
        "Each replicate has seven surveys and 2,499 shells, six to a station, grown in ways that "
        "the model does not share. K is gamma with a mean of 0.45 and a CV of 20%. A shell shows 3 "
        "to 12 rings, and up to two before them have worn away. Stations differ in L∞ with an sd "
        "of 7 mm, and fishing takes shells above 90 mm at 0.4 a year. The truth is the mean of the "
        "shells caught.",
        "Here L∞ also falls by 0.5 mm for each metre of depth. Rings are read with 1 mm of error; "
        "6% of years hold a false ring and 2% of rings are missed, which misdates the earlier "
        "increments. Where years differ, their sd is 10%. Twin groups have 280 shells each, the "
        "same years, and no misread rings.",
    ],
    designs=[Design(ALIKE, 0, share=0.3), Design(DIFFER, 0.1), Design(TWINS, 0.1)],
    replicates=80,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "K and L∞ are within 1%.": within(1, "year sd", method="joint", experiment=ALIKE),
            "Where years differ, their effects are within 0.025 (root mean square).": (
                effects_are_found
            ),
            "The interval then covers the long-run K in at least 90% of surveys.": at_least(
                0.9, quantity="covers", experiment=DIFFER
            ),
            "It is at most 1.5 times as wide as one that would just cover 95%.": is_not_too_wide,
            "A trend is claimed in at most 7%.": at_most(0.07, quantity="trend"),
            "The effect of depth on L∞ is within 7%.": within(7, "year sd", quantity="depth"),
            "Twin groups are said to differ in at most 7%.": at_most(0.07, quantity="differs"),
        }.items()
    ],
)
