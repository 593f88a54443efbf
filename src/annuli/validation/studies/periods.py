"""How often like periods are said to differ, and how well a true change is measured."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.numbers import count, percent
from annuli.models.joint.fit import fit_joint
from annuli.simulation.rings import UNLIKE_THE_MODEL, Reader, draw_effects, misread, simulate_rings
from annuli.validation.study import Claim, Design, Listing, Result, Study, at_most, pick, within

PERIODS = {"early": (1990, 2000), "late": (2001, 2006)}
READERS = {"2 mm of error": Reader(2), "3% false rings": Reader(1, 0.03)}
YEARS = {"years alike": 0, "years differ": 0.1}
LIKE = {
    f"{reading}, {years}": {"reader": READERS[reading], "sd_year": YEARS[years]}
    for reading, years in product(READERS, YEARS)
}
FALL, RISE = "growth falls by 15%", "L∞ rises by 8 mm"
CHANGES: dict[str, dict[str, float]] = {FALL: {"step": -0.15}, RISE: {"rise": 8}}
CONTRASTS = {"K": "K", "Linf": "L∞", "effect": "Growth"}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    given: dict[str, Any] = {"reader": Reader(2), "sd_year": 0, "step": 0, "rise": 0}
    given |= design.settings
    later = PERIODS["late"][0]
    truth = replace(
        UNLIKE_THE_MODEL,
        shells=round(design.level / UNLIKE_THE_MODEL.surveys),
        sd_year=given["sd_year"],
        Linf_rise=(later, given["rise"]),
    )
    effects = draw_effects(truth, rng)
    effects += given["step"] * (effects.index >= later)
    frame = misread(simulate_rings(truth, rng, effects).increments, given["reader"], rng)
    fit = fit_joint(frame, "station_key", "growth_year", periods=PERIODS)
    assert fit.periods is not None and fit.period_contrasts is not None
    gap, (early, late) = fit.period_contrasts.iloc[0], fit.periods["effect"]
    for name in CONTRASTS:
        yield Result("joint", name, gap[f"{name}_low"] > 0 or gap[f"{name}_high"] < 0)
    yield Result("joint", "fall", (1 + late) / (1 + early) - 1, given["step"])
    yield Result("joint", "rise", gap["Linf_difference"], given["rise"])


def rates(summary: pd.DataFrame) -> pd.DataFrame:
    rows = pick(summary, experiment=list(LIKE)).groupby(["level", "experiment"], sort=False)
    return pd.DataFrame(
        {
            "Shells": count(results["level"].iloc[0]),
            "Design": name,
            "Surveys": count(results["n"].max()),
        }
        | {
            word: percent(pick(results, quantity=quantity)["mean"].iloc[0], 1)
            for quantity, word in CONTRASTS.items()
        }
        for (_, name), results in rows
    )


STUDY = Study(
    title="Periods",
    description=[
        "Seven surveys are simulated as in the study of the joint model. The periods are the "
        "growth years to 2000 and from 2001. Where years differ, their sd is 10%. The true changes "
        "are measured on 2,500 shells with 2 mm of error."
    ],
    designs=[
        *(Design(name, 150, settings) for name, settings in LIKE.items()),
        *(Design(name, 2500, settings, share=0.4) for name, settings in LIKE.items()),
        *(Design(name, 2500, settings, share=0.08) for name, settings in CHANGES.items()),
    ],
    replicates=150,
    run=run,
    claims=[
        *(
            Claim(
                "annuli",
                f"Like periods are said to differ in {word} in at most 7% of surveys.",
                at_most(0.07, quantity=name, experiment=[*LIKE]),
            )
            for name, word in (CONTRASTS | {"effect": "growth"}).items()
        ),
        Claim(
            "annuli",
            "A fall of 15% in growth comes out within a tenth.",
            within(10, "shells", quantity="fall", experiment=FALL),
        ),
        Claim(
            "annuli",
            "So does a rise of 8 mm in L∞.",
            within(10, "shells", quantity="rise", experiment=RISE),
        ),
    ],
    listings=[Listing("periods", "How often like periods are said to differ.", rates)],
)
