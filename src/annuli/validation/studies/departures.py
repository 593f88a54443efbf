"""The joint model beside the published one, under each departure from what either assumes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import MISSING, percent
from annuli.core.statuses import Use, allows
from annuli.core.wording import listed
from annuli.models.joint.fit import fit_joint
from annuli.models.joint.result import JointFit
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments, as_one_draw
from annuli.models.matrices.from_rings import ModelMatrix
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.simulation.rings import (
    SCALLOP_SURVEY,
    Reader,
    SimulatedRings,
    chosen_by_size,
    misread,
    simulate_rings,
)
from annuli.stages.survey.raising import moves
from annuli.validation.study import Claim, Design, Finding, Listing, Result, Study, finding, signed

PLAIN = replace(SCALLOP_SURVEY, surveys=4, shells=150, station_sd=0, reading_sd=0, recorded_from=40)
BINS = Bins(40, 5, 30)
RANGES = {"small": (40, 80), "middle": (80, 110), "large": (110, np.inf)}
# The joint model is clearly the worse if its error is so many points larger, beyond chance.
WORSE_BY = 1.5
USUALLY = 0.8
_CAUGHT_FOR_EACH_READ, _IN_EACH_CLASS = 8, 55
_COUNTS = ("shells", "shells_per_station")
_METHODS = {"joint": "Joint", "mixed": "Published"}


@dataclass(frozen=True)
class Departure:
    """What is changed in the `PLAIN` survey, how it is read, and how its shells are chosen."""

    survey: dict[str, Any] = field(default_factory=dict)
    reader: Reader = field(default_factory=lambda: Reader(0.2))
    by_size: Literal["no", "raised", "not raised"] = "no"
    least_seen: float = 0  # The outer rings are not seen from the first that is closer than this.


_YEARS, _STATIONS = {"sd_year": 0.1, "autocorrelation": 0.5}, {"station_sd": 10, "same_age": 0.5}
_LOST, _SLOW, _FISHED = {"last_rings": 5}, {"slow_years": 0.1}, {"fishing": 0.6}
_VARIED, _BENT = {"cv_K": 0.45, "correlation": -0.7}, {"power": 0.5}
_ALL_BUT_THE_CURVE = _YEARS | _STATIONS | _LOST | _SLOW | _FISHED | _VARIED
_CARELESS = Reader(2, false_rate=0.06, missed_rate=0.02)
DEPARTURES = {
    "None": Departure(),
    "Reading error of 2 mm": Departure(reader=Reader(2)),
    "8% false rings, 3% missed": Departure(reader=Reader(1, 0.08, 0.03)),
    "False rings at small sizes": Departure(reader=Reader(1, 0.08, where="small_sizes")),
    "Good and poor years": Departure(_YEARS),
    "Stations that differ": Departure(_STATIONS),
    "K with a CV of 45%": Departure(_VARIED),
    "Only the last five rings": Departure(_LOST, Reader(1)),
    "The last four, mortality 0.15": Departure({"last_rings": 4, "mortality": 0.15}, Reader(1)),
    "Older shells more worn": Departure({"unreadable": "older"}, Reader(1)),
    "Outer rings under 2 mm apart unseen": Departure(least_seen=2),
    "Chosen by size, raised": Departure(by_size="raised"),
    "Chosen by size, not raised": Departure(by_size="not raised"),
    "A tenth of years at half pace": Departure(_SLOW, Reader(1)),
    "Fishing of 0.6 above 90 mm": Departure(_FISHED),
    "First increment 30% short": Departure({"first_increment": 0.7}),
    "Richards’s curve": Departure(_BENT),
    "Gompertz’s curve": Departure({"power": 0.01}),
    "All but another curve": Departure(_ALL_BUT_THE_CURVE, _CARELESS, "raised"),
    "All at once": Departure(_ALL_BUT_THE_CURVE | _BENT, _CARELESS, "raised"),
}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    departure = DEPARTURES[design.experiment]
    catch, read = _sampled(departure, rng)
    raised = "raising" if departure.by_size == "raised" else None
    joint = fit_joint(read, "station_key", "growth_year", raising_factor=raised)
    mixed, solution = fit_shells(summarise(read))

    # Only a doubt of the spreads leaves K, L∞ and growth without a caution.
    is_flagged = any(
        allows(flag, Use.SPREADS) or not allows(flag, Use.CURVE) for flag in joint.flags
    )
    if departure.by_size == "not raised":
        is_flagged |= any(row["is_clear"] for row in moves(read, [read["raising"].to_numpy()]))
    yield Result("joint", "flagged", is_flagged)

    # Another curve has an asymptote, but no K to compare with.
    truth = catch.shells.mean()
    for name in ("K", "Linf") if catch.design.power == 1 else ("Linf",):
        yield Result("joint", name, getattr(joint, name) / truth[name], 1)
        yield Result("mixed", name, getattr(mixed, name) / truth[name], 1)
    if catch.design.power == 1:
        yield Result("joint", "covers", joint.K_low <= truth["K"] <= joint.K_high)
    matrices = {
        "joint": _corrected(joint, read if raised else read.drop(columns="raising")),
        "mixed": ModelMatrix(solution, BINS)(solution) if solution else None,
    }
    for method, matrix in matrices.items():
        for name, sizes in RANGES.items():
            ratio = np.nan if matrix is None else _growth_ratio(matrix, catch.increments, *sizes)
            yield Result(method, name, ratio, 1)


def _sampled(departure: Departure, rng: np.random.Generator) -> tuple[SimulatedRings, pd.DataFrame]:
    """All that were caught, and the increments that were read with each one's `raising`."""
    design = replace(PLAIN, **departure.survey)
    if departure.by_size == "no":
        catch = simulate_rings(design, rng)
        true = catch.increments.assign(raising=1.0)
        is_unseen = (true["end"] - true["start"] < departure.least_seen).groupby(true["shell"])
        return catch, misread(true[~is_unseen.cummax()], departure.reader, rng)
    many = {name: _CAUGHT_FOR_EACH_READ * getattr(design, name) for name in _COUNTS}
    catch = simulate_rings(replace(design, **many), rng)
    factors = chosen_by_size(catch.rings, _IN_EACH_CLASS, rng)
    true = catch.increments.assign(raising=catch.increments["shell"].map(factors))
    return catch, misread(true.dropna(subset="raising"), departure.reader, rng)


def _corrected(fit: JointFit, read: pd.DataFrame) -> Floats:
    """The matrix that a run recommends: of the rings as read, where no curve fits them."""
    population = None if "poor_fit" in fit.flags else fit.population
    increments = population.increments() if population else as_one_draw(read)
    return Increments(increments).smoothed(BINS).probability


def _growth_ratio(matrix: Floats, true: pd.DataFrame, low: float, high: float) -> float:
    """A matrix's mean growth over the true increments', from the bins in which those start."""
    own = true[true["start"].between(low, high, inclusive="left")]
    start, end = (BINS.index(own[name].to_numpy()) for name in ("start", "end"))
    expected = np.arange(BINS.count) @ matrix[:, start]
    return float((expected - start).sum() / (end - start).sum())


def worse_in(results: pd.DataFrame) -> list[str]:
    """The quantities of one departure in which the joint model is clearly the worse."""
    joint, mixed = (
        results[results["method"] == method].set_index("quantity") for method in _METHODS
    )
    chance = 2 * np.hypot(joint["se_bias"], mixed["se_bias"])
    excess = joint["bias"].abs().sub(mixed["bias"].abs()).sub(chance)
    return list(excess.index[excess > WORSE_BY])


def flagged_where_worse(summary: pd.DataFrame) -> Finding:
    shares = {
        str(name): results.loc[results["quantity"] == "flagged", "mean"].iloc[0]
        for name, results in summary.groupby("experiment", sort=False)
        if worse_in(results)
    }
    cases = listed(f"“{name}” ({percent(share)} flagged)" for name, share in shares.items())
    result = f"It is the worse in {cases}." if shares else "It is nowhere clearly the worse."
    return finding(result, all(share >= USUALLY for share in shares.values()))


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, results in summary.groupby("experiment", sort=False):
        by, row = results.set_index(["method", "quantity"]), {"Departure": name}
        for title, quantities in {"K": ["K"], "L∞": ["Linf"], "Growth": list(RANGES)}.items():
            for method, heading in _METHODS.items():
                biases = by["bias"][method].reindex(quantities).dropna()
                row[f"{title}: {heading}"] = (
                    signed(max(biases, key=abs)) if len(biases) else MISSING
                )
        rates = by["mean"]["joint"]
        row["Joint model: K covered"] = percent(rates.get("covers", np.nan))
        row["Joint model: Flagged"] = percent(rates["flagged"])
        rows.append(row | {"Joint model: Worse": "yes" if worse_in(results) else ""})
    return pd.DataFrame(rows)


STUDY = Study(
    title="The joint and the published model under each departure",
    description=[
        "Four surveys give 600 scallops aged 4 to 14, with a mortality of 0.25 and rings from 40 "
        "mm. K is gamma with a mean of 0.45 and a CV of 20%. Rings are read to 0.2 mm, or to 1 mm "
        "where they are lost, misread or slow. Each row changes one thing. The last two combine "
        "2 mm of reading error, 6% false and 2% missed rings, years, stations, a K with a CV of "
        "45%, the last five rings, slow years, fishing and raised sampling by size.",
        "The truth is that of the animals caught. Growth is that of the corrected and of the model "
        "matrix, in whichever of three ranges of size it is furthest out. The joint model is the "
        f"worse if its error in K, L∞ or any range is larger by {WORSE_BY} points beyond chance. "
        "Shells chosen by size and not raised are flagged only if a size frequency is given.",
    ],
    designs=[Design(name, PLAIN.surveys * PLAIN.shells) for name in DEPARTURES],
    replicates=16,
    run=run,
    claims=[
        Claim(
            "annuli",
            f"Wherever the joint model is clearly the worse, at least {percent(USUALLY)} of its "
            "fits are flagged.",
            flagged_where_worse,
        )
    ],
    listings=[Listing("departures", "Mean errors of both models under each departure.", errors)],
)
