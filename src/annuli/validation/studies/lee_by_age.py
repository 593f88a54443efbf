"""Vaughan & Burton's (1994) Figures 2 and 5: the mortality curve and the diagnostic by age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from annuli.core.numbers import fixed, plain
from annuli.models.lee.comparison import as_rings
from annuli.models.lee.diagnosis import differences_by_age
from annuli.simulation.published import grouper_annuli
from annuli.validation.study import (
    Chart,
    Claim,
    Design,
    Finding,
    Panel,
    Result,
    Study,
    finding,
    pick,
)

SELECTIONS = (0, 0.05, 0.1, 0.2)
OLDEST = 8
DIFFERENCE = "last minus all"


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    b = design.level
    if design.experiment == "mortality":
        annuli = grouper_annuli(rng, 500, b)
        nearest_ten = np.round(annuli["residual"].to_numpy(), -1)
        dies = annuli["is_last"].to_numpy()
        for residual in range(-60, 61, 10):
            deaths = dies[nearest_ten == residual]
            share = deaths.mean() if len(deaths) else np.nan
            yield Result(f"b = {plain(b)}", "mortality", share, level=residual)
        return
    table = differences_by_age(as_rings(grouper_annuli(rng, 50, b)))
    # As in the paper, a sample's oldest age counts, although its difference can only be zero.
    found = (table["mean_last"] - table["mean_all"]).set_axis(table["age"]).dropna()
    for age in found.index[found.index <= OLDEST]:
        yield Result(DIFFERENCE, "difference", found[age], 0, level=age)
    yield Result(DIFFERENCE, "trend", np.polyfit(found.index, found, 1)[0])
    yield Result(
        DIFFERENCE, "trend_without_oldest", np.polyfit(found.index[:-1], found.iloc[:-1], 1)[0]
    )


def differences(summary: pd.DataFrame, b: float) -> pd.DataFrame:
    return pick(summary, experiment=f"b={b}", quantity="difference")


def centred_on_zero(summary: pd.DataFrame) -> Finding:
    rows = differences(summary, 0)
    worst = (rows["mean"].abs() / rows["sd"] * np.sqrt(rows["n"])).max()
    result = (
        f"Means of {fixed(rows['mean'].min(), 1)} to {fixed(rows['mean'].max(), 1)} mm, at most "
        f"{fixed(worst, 1)} Monte Carlo errors from zero."
    )
    return finding(result, worst < 3)


def positive(summary: pd.DataFrame) -> Finding:
    means = pd.concat([differences(summary, b)["mean"] for b in SELECTIONS[1:]])
    result = f"Means of {fixed(means.min(), 0)} to {fixed(means.max(), 0)} mm to age {OLDEST}."
    return finding(result, means.min() > 0)


def falling(summary: pd.DataFrame) -> Finding:
    selective = [f"b={b}" for b in SELECTIONS[1:]]
    whole, younger = (
        pick(summary, experiment=selective, quantity=name)["mean"]
        for name in ("trend", "trend_without_oldest")
    )
    spans = [
        " to ".join(fixed(end, 1, signed=True) for end in (means.min(), means.max()))
        for means in (whole, younger)
    ]
    result = (
        f"A sample’s trend averages {spans[0]} mm a year; without its oldest age, where the "
        f"difference is zero by construction, {spans[1]}."
    )
    return finding(result, whole.max() < 0)


def printed_intercept(summary: pd.DataFrame) -> Finding:
    found = pick(summary, experiment="mortality", method="b = 0")["mean"].mean()
    implied = float(expit(0.369))
    result = (
        f"That intercept would kill {fixed(implied)} a year at R = 0. The design that matches "
        f"Table 1 kills {fixed(found)}: 0.369 is the mortality itself."
    )
    return finding(result, abs(found - implied) < 0.02)


STUDY = Study(
    title="The diagnostic by age: Vaughan & Burton (1994)",
    description=[
        "The fish are simulated as for Table 1 of the paper. At each age the diagnostic is the "
        "mean length of the fish whose last annulus it is, minus the mean of all that reached it."
    ],
    designs=[
        *(Design("mortality", b) for b in (-0.2, -0.1, -0.05, *SELECTIONS)),
        *(Design(f"b={b}", b) for b in SELECTIONS),
    ],
    replicates=200,
    run=run,
    claims=[
        Claim(
            "Vaughan & Burton, Figure 2",
            "Mortality is logistic(0.369 + b R), as the caption prints it.",
            printed_intercept,
        ),
        Claim(
            "Vaughan & Burton, Figure 5a",
            "Without selection the differences vary around zero.",
            centred_on_zero,
        ),
        Claim(
            "Vaughan & Burton, Figure 5b to d",
            "With Lee’s phenomenon they are positive.",
            positive,
        ),
        Claim("Vaughan & Burton, Figure 5b to d", "They then tend to fall with age.", falling),
    ],
    charts=[
        Chart(
            "selective_mortality",
            "The share of simulated fish that die at each residual, as in Vaughan & Burton’s "
            "Figure 2.",
            [Panel("", "mortality", "Residual length, R (mm)", "Annual mortality", "mean")],
        ),
        Chart(
            "lee_by_age",
            "The diagnostic in samples of 50 fish, as in Vaughan & Burton’s Figure 5: medians "
            "with 5th to 95th percentiles.",
            [
                Panel(
                    f"b = {b}",
                    f"b={b}",
                    "Age",
                    "Last minus all (mm)",
                    "median",
                    ["difference"],
                    limits=(-100, 160),
                )
                for b in SELECTIONS
            ],
        ),
    ],
)
