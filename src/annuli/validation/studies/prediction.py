"""Cross-validation of the four methods where the truth is known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.numbers import fixed, percent, plain
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)
from annuli.stages.prediction.results import comparison_tables
from annuli.validation.study import Claim, Design, Finding, Listing, Result, Study, finding, pick

METHODS = ["mixed", "naive", "station", "reading_error"]  # These shells are undated.
_SURVEY = replace(
    UNKNOWN_AGES, shells=1200, shells_per_station=6, station_sd=10, cv=0.07, yearly_cv=0.1
)
_SCORES = ("rmse", "coverage", "log_score")


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    frame = simulate_rings(replace(_SURVEY, reading_sd=design.level), rng).increments
    scores = comparison_tables(frame.drop(columns="growth_year"), METHODS, int(rng.integers(2**62)))
    for row in scores["cross_validation"].to_dict("records"):
        yield from (Result(row["method"], name, row[name]) for name in _SCORES)


def _means(summary: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return pick(summary, quantity=quantity).pivot(index="level", columns="method", values="mean")


def reading_error_predicts_best(summary: pd.DataFrame) -> Finding:
    scores = _means(summary, "log_score")
    lead = scores["reading_error"] - scores.drop(columns="reading_error").max(axis=1)
    parts = (f"{fixed(gap, 3, signed=True)} at {plain(level)} mm" for level, gap in lead.items())
    return finding(f"Its lead in mean log score: {'; '.join(parts)}.", (lead > 0).all())


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    rmse, coverage, log_score = (_means(summary, name) for name in _SCORES)
    return pd.DataFrame(
        {
            "Reading sd (mm)": plain(level),
            "Method": method.replace("_", " ").capitalize(),
            "RMS error (mm)": fixed(rmse[method][level]),
            "Coverage": percent(coverage[method][level], 1),
            "Log score": fixed(log_score[method][level], 3),
        }
        for level in rmse.index
        for method in METHODS
    )


STUDY = Study(
    title="Which method predicts best",
    description=[
        "Each simulated survey has 200 stations of six shells, with a station sd in L∞ of 10 mm "
        "and "
        "τ 0.1. Five-fold cross-validation by station predicts each ring from a shell’s earlier "
        "ones."
    ],
    designs=[Design("reading sd", sd) for sd in (0.5, 2)],
    replicates=10,
    run=run,
    claims=[
        Claim(
            "annuli",
            "The reading-error model predicts held-out rings best.",
            reading_error_predicts_best,
        )
    ],
    listings=[Listing("prediction", "Mean scores of held-out predictions.", _listing)],
)
