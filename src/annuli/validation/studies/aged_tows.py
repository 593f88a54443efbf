"""Intervals and tests for lengths at age, where the animals of one tow are alike."""

from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd

from annuli.core.numbers import count, percent, span
from annuli.models.length_at_age.fit import LengthAtAgeFit, compare, fit_length_at_age
from annuli.simulation.length_at_age import simulate_tows
from annuli.validation.study import Claim, Design, Finding, Listing, Result, Study, finding, pick

_TRUTH = {"Linf": 140.0, "K": 0.4}
_TOW_SD = 0.06
_METHODS = {"independent": None, "by station": "tow"}
_HEADINGS = {"K": "Covers K", "Linf": "Covers L∞", "differ": "False differences"}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    tows = int(design.level)
    frame, seed = simulate_tows(2 * tows, _TOW_SD, rng, **_TRUTH), int(rng.integers(2**31))
    halves = [half for _, half in frame.groupby(frame["tow"] < tows)]
    for method, station in _METHODS.items():
        fits = [cast(LengthAtAgeFit, fit_length_at_age(half, station=station)) for half in halves]
        ends = fits[0].intervals(199, seed).set_index("parameter").fillna({"high": np.inf})
        for name, truth in _TRUTH.items():
            covers = name in ends.index and ends["low"][name] <= truth <= ends["high"][name]
            yield Result(method, name, covers)
        yield Result(method, "differ", compare(fits, singly=False)["p_value"].iloc[0] < 0.05)
        yield Result(method, "poor fit", fits[0].status == "poor_fit")


def _shares(summary: pd.DataFrame, *quantities: str) -> tuple[pd.Series, str]:
    by_station, other = (
        pick(summary, method=method, quantity=list(quantities))["mean"]
        for method in ("by station", "independent")
    )
    return (
        by_station,
        f"{span(by_station, percent)} by station, and {span(other, percent)} without.",
    )


def intervals_cover(summary: pd.DataFrame) -> Finding:
    shares, words = _shares(summary, *_TRUTH)
    return finding(f"They cover {words}", (shares >= 0.9).all())


def equal_groups_seldom_differ(summary: pd.DataFrame) -> Finding:
    shares, words = _shares(summary, "differ")
    return finding(f"They differ in {words}", (shares <= 0.1).all())


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    shares = summary.pivot(index=["level", "method"], columns="quantity", values="mean")
    return pd.DataFrame(
        {"Tows": count(row["level"]), "Method": row["method"].capitalize()}
        | {heading: percent(row[name], 1) for name, heading in _HEADINGS.items()}
        | {"Poor fit": percent(row["poor fit"], 1)}
        for row in shares.reset_index().to_dict("records")
    )


STUDY = Study(
    title="Lengths at age from tows",
    description=[
        "Each tow holds 10 to 49 aged animals and its own mix of ages. L∞ differs among tows by "
        "6%, year classes within a tow by 3%, and animals by 7%. Intervals are from 199 refits. "
        "A second group of as many tows has the same growth, and is tested against the first."
    ],
    designs=[Design("tows", tows) for tows in (8, 20, 60)],
    replicates=200,
    run=run,
    claims=[
        Claim("annuli", "95% intervals by station cover at least 90%.", intervals_cover),
        Claim(
            "annuli",
            "By station, equal groups differ at the 5% level in at most 10%.",
            equal_groups_seldom_differ,
        ),
    ],
    listings=[Listing("aged_tows", "Shares of surveys with tow effects.", _listing)],
)
