"""The size at age that Stock Synthesis is given, against that of the simulated population."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import percent
from annuli.core.seeds import stream
from annuli.models.joint.fit import fit_joint
from annuli.models.joint.own_curves import size_reached
from annuli.simulation.rings import SCALLOP_SURVEY, RingDesign, chosen_by_size, simulate_rings
from annuli.stages.exports.size_at_age import SizeAtAge, following
from annuli.stages.joint.results import joint_row
from annuli.stages.mean_size.results import YearClass, own_curves
from annuli.validation.study import Claim, Design, Listing, Result, Study, pick, signed, within

KNOWN_AGE, OLDEST, OLD_AGES = 2, 20, (10, 14)
WIDE = replace(SCALLOP_SURVEY, cv=25 / 140, cv_K=0.45, correlation=-0.75)
BY_SIZE = "wide, chosen by size"
SURVEYS = {
    "scallops": SCALLOP_SURVEY,
    "wide": WIDE,
    "wide, small when young if slow": replace(WIDE, starts_on_curve=True),
    "wide, last five rings": replace(WIDE, last_rings=5),
    BY_SIZE: replace(WIDE, shells=3000),
    "wide, slow and young": replace(WIDE, K=0.2, yearly_cv=0.25),
}
FOLLOWING, OF_MEANS = "fitted to the mean size", "of the means"
_IN_EACH_CLASS = 40
_YEARS = [1, 3, 8]


@cache
def population(design: RingDesign) -> tuple[pd.DataFrame, Floats]:
    """Of animals that all live to the oldest age: the mean and sd of size at each, and the mean
    that their own curves reach from one size.
    """
    ages = (OLDEST - 1, OLDEST - 1)
    lives = replace(design, shells=40_000, increments=ages, last_rings=None, reading_sd=0)
    many = simulate_rings(lives, stream(0, "population"))
    at_age = many.rings.groupby("ring")["height"].agg(["mean", "std"]).loc[KNOWN_AGE:]
    K, Linf = many.caught[["K", "Linf"]].to_numpy().T
    return at_age, size_reached(np.c_[_YEARS], at_age["mean"].iloc[0], K, Linf).mean(axis=1)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    survey = simulate_rings(SURVEYS[design.experiment], rng)
    rings, raising = survey.increments, None
    if design.experiment == BY_SIZE:
        factors, raising = chosen_by_size(survey.rings, _IN_EACH_CLASS, rng), "raising_factor"
        rings = rings.join(factors, on="shell", how="inner")
    fit = fit_joint(rings, "station_key", raising_factor=raising)
    if not fit.population:
        return
    truth, from_one_size = population(survey.design)
    start, sd = truth.iloc[0]
    year_class = YearClass(joint_row(fit), own_curves(fit)["own_curves"], start, sd / start)
    is_inside = abs(year_class.sizes.mean[_YEARS] - from_one_size) <= year_class.margin()[_YEARS]
    yield Result(FOLLOWING, "covers", is_inside.mean())
    curves = {
        FOLLOWING: following(year_class, KNOWN_AGE),
        OF_MEANS: SizeAtAge(KNOWN_AGE, start, fit.K, fit.Linf, sd / start, fit.sd_Linf / fit.Linf),
    }
    ages = truth.index.to_numpy(float)
    for method, curve in curves.items():
        for age, mean, spread in zip(ages, curve.mean(ages), curve.sd(ages), strict=True):
            yield Result(method, "mean", mean, truth["mean"][age], age)
            if OLD_AGES[0] <= age <= OLD_AGES[1]:
                yield Result(method, "sd", spread, truth["std"][age], age)
        worst = np.abs(curve.mean(ages) / truth["mean"] - 1).max()
        yield Result(method, "within", worst <= 0.03)


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (name, method), results in summary.groupby(["experiment", "method"], sort=False):
        mean, sd = (max(pick(results, quantity=of)["bias"], key=abs) for of in ("mean", "sd"))
        shares = results.set_index("quantity")["mean"]
        rows.append(
            {"Survey": name, "Curve": method, "Mean": signed(mean), "Sd when old": signed(sd)}
            | {"Surveys within 3%": percent(shares["within"])}
            | {"Interval covers": percent(shares.get("covers", np.nan))}
        )
    return pd.DataFrame(rows)


STUDY = Study(
    title="Size at age for Stock Synthesis",
    description=[
        "One survey has about 600 shells aged 4 to 14, read with 1 mm of error. K is gamma. For "
        "scallops its CV is 20%; in the wide surveys it is 45%, and L∞ has an sd of 25 mm and a "
        "correlation of −0.75 with it. The slow animals have a K of 0.2, and not 0.45. The true "
        f"mean and CV at age {KNOWN_AGE} are given as the known size. Means are judged at every "
        f"age up to {OLDEST}, and standard deviations at {OLD_AGES[0]} to {OLD_AGES[1]}. The "
        "interval of mean_size.csv should hold the mean that the true curves reach from one size, "
        "after 1, 3 and 8 years."
    ],
    designs=[Design(name, 0) for name in SURVEYS],
    replicates=24,
    run=run,
    claims=[
        Claim("annuli", statement, within(limit, "age", method=FOLLOWING, quantity=quantity))
        for statement, limit, quantity in (
            ("Its mean length is within 3% of the truth at every age.", 3, "mean"),
            ("Its sd at old ages is within 20%.", 20, "sd"),
        )
    ],
    listings=[
        Listing(
            "mean_size",
            "The largest mean error at any age, by the exported curve and by that of the mean K "
            "and L∞ with a CV of sd over L∞.",
            errors,
        )
    ],
)
