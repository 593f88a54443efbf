"""The recommended curve of lengths at age, over survey years and in samples chosen by length."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.models.length_at_age.design import quota_of
from annuli.models.length_at_age.estimate import CurveEstimate
from annuli.models.length_at_age.fit import fit_length_at_age
from annuli.simulation.length_at_age import AgedSurveys, chosen_by_length
from annuli.validation.study import (
    Claim,
    Design,
    Result,
    Study,
    at_least,
    at_most,
    growth_results,
    within,
)

_YEARS = (5, 8, 15)
_SURVEYS, _CLASSES = "surveys differ", "year classes differ"
_BY_LENGTH = ["by length", "by length from tows"]
_COVERED = ["covers K", "covers Linf"]


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    truth = AgedSurveys(years=int(design.level), **design.settings)
    frame = truth.simulate(rng)
    if design.experiment not in _BY_LENGTH:
        yield Result("check", "warned", _is_warned_of(frame))
        fit = fit_length_at_age(frame, station="tow", year="year")
        assert isinstance(fit, CurveEstimate)
        yield from _judged("recommended", fit, truth)
        yield Result("recommended", "misfit", bool({"poor_fit", "modest_misfit"} & set(fit.flags)))
        return
    aged = chosen_by_length(frame, 10, 20, rng)
    yield Result("check", "warned", _is_warned_of(aged))
    station = "tow" if truth.cv_tows else None
    for method, column in (("raised", "raising_factor"), ("not raised", None)):
        fit = fit_length_at_age(aged, station=station, year="year", raising_factor=column)
        assert isinstance(fit, CurveEstimate)
        yield from _judged(method, fit, truth)


def _is_warned_of(aged: pd.DataFrame) -> bool:
    parts = (aged, *(rows for _, rows in aged.groupby("year")))
    return any(quota_of(rows["length"].to_numpy()) for rows in parts)


def _judged(method: str, fit: CurveEstimate, truth: AgedSurveys) -> Iterator[Result]:
    yield from growth_results(method, fit, truth.Linf, truth.K)
    ends = fit.intervals().set_index("parameter").fillna(np.inf)
    for name in ("K", "Linf"):
        covers = ends["low"][name] <= getattr(truth, name) <= ends["high"][name]
        yield Result(method, f"covers {name}", covers)


STUDY = Study(
    title="Lengths at age over years, and chosen by length",
    description=[
        "Each survey ages about 25 animals from each of 20 tows, with L∞ 150 and K 0.25. Animals, "
        "tows and surveys differ by skewed factors, so the spread of length rises with age. Where "
        "year classes differ, it is instead each calendar year’s growth that varies, by 10%, and "
        "a year class carries that into later surveys.",
        "In the samples by length, 20 animals of each 10 mm class are aged out of 4,000 measured "
        "each year, in one survey whose tows are alike or in eight whose tows differ.",
    ],
    designs=[
        *(Design(_SURVEYS, years) for years in _YEARS),
        *(Design(_CLASSES, years, {"cv_years": 0, "growth_years": 0.1}) for years in _YEARS),
        Design(
            _BY_LENGTH[0], 1, {"animals": 200, "cv_animals": 0.08, "cv_tows": 0, "cv_years": 0}, 0.5
        ),
        Design(_BY_LENGTH[1], 8, {"animals": 200, "cv_animals": 0.08}, 0.5),
    ],
    replicates=120,
    run=run,
    claims=[
        Claim(
            "annuli",
            "With 5 to 15 surveys, the intervals cover the long run’s K and L∞ in at least 88%.",
            at_least(0.88, experiment=_SURVEYS, quantity=_COVERED),
        ),
        Claim(
            "annuli",
            "They do so too where year classes carry good and poor years.",
            at_least(0.88, experiment=_CLASSES, quantity=_COVERED),
        ),
        Claim(
            "annuli",
            "A misfit is claimed in at most 2% of those.",
            at_most(0.02, quantity="misfit"),
        ),
        Claim(
            "annuli",
            "Chosen by length and raised, K and L∞ are within 3%.",
            within(3, "surveys:", method="raised"),
        ),
        Claim(
            "annuli",
            "Their intervals then cover at least 88%.",
            at_least(0.88, method="raised", quantity=_COVERED),
        ),
        Claim(
            "annuli",
            "Without raising factors, at least 95% of such samples are warned of.",
            at_least(0.95, experiment=_BY_LENGTH, quantity="warned"),
        ),
        Claim(
            "annuli",
            "At most 1% of random samples are.",
            at_most(0.01, experiment=[_SURVEYS, _CLASSES], quantity="warned"),
        ),
    ],
)
