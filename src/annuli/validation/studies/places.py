"""Whether a stunted bed is measured when named and found when not, and a bent effect followed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from annuli.core.numbers import count, fixed, percent
from annuli.models.joint.fit import fit_joint
from annuli.models.joint.result import JointFit
from annuli.models.joint.uncertainty import Estimate
from annuli.models.places.areas import CLEAR_EFFECT
from annuli.models.places.curves import Curve
from annuli.models.places.fit import PlacedFit, fit_places
from annuli.simulation.beds import Bank, Stunting, grow_stations, simulate_bank
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    at_least,
    at_most,
    by_margin,
    pick,
    within,
)

STUNTED: dict[str, tuple[Stunting, float]] = {
    "increments 35% less": ("increments", 0.35),
    "K 35% less": ("K", 0.35),
    "L∞ 20% less": ("Linf", 0.2),
}
LONG, NO_BED, BENT, AREAS = "a long bed", "no bed", "bent", "twelve areas"
DEPTHS = (45, 70, 80, 95)
GROWTH = {"small": 0.25, "middle": 0.5, "large": 0.75}  # Quantiles of the bed's rings.
COVARIATES = ["depth", "latitude"]
_TRUE_STATIONS, _WINDOW = 4000, 2.0
_AREA_SD, _N_AREAS = 6.0, 12


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    bank = design.settings["bank"]
    frame = simulate_bank(bank, rng)
    if design.experiment == AREAS:
        yield from _many_areas(bank, frame, rng)
        return
    fit = _fitted(frame, {})
    if bank.bed:
        yield from _unnamed(fit)
        yield from _named(bank, frame, rng)
        return
    yield Result("joint", "patch", len(fit.patches) > 0)
    yield Result("joint", "bend", any(isinstance(item, Curve) for item in fit.covariates))
    for depth in DEPTHS if bank.is_bent else ():
        found = fit.area("", {"depth": depth}).growth()["Linf"]
        yield from _error(f"Linf at {depth}", found, float(bank.Linf_at(np.array(depth))))


def _fitted(frame: pd.DataFrame, areas: dict[str, np.ndarray]) -> PlacedFit:
    def fitter(rings: pd.DataFrame, covariates: list[str]) -> JointFit:
        return fit_joint(rings, "station_key", covariates=covariates, misread_rings=False)

    return fit_places(frame, fitter, COVARIATES, numeric=COVARIATES, areas=areas)


def _error(name: str, found: Estimate, truth: float) -> Iterator[Result]:
    yield Result("error", name, found.value - truth)
    yield Result("covered", name, abs(found.value - truth) < found.margin)


def _unnamed(fit: PlacedFit) -> Iterator[Result]:
    assert fit.pooling
    in_bed, in_patch = fit.shells["in_bed"].to_numpy(), fit.patches.sum(axis=0) > 0
    yield Result("joint", "found", in_patch[in_bed].mean() >= 0.5)
    of_latitude = next(place for item, place in fit.places_of_terms() if item.name == "latitude")
    yield Result("joint", "latitude", fit.pooling.p_value(of_latitude, ["Linf"]) < CLEAR_EFFECT)


def _named(bank: Bank, frame: pd.DataFrame, rng: np.random.Generator) -> Iterator[Result]:
    """The truth is that of many stations like the bed's, and not of the few that were sampled."""
    area = _fitted(frame, {"bed": frame["in_bed"].to_numpy()}).area("bed", {})
    depths = frame[frame["in_bed"]].groupby("station_key")["depth"].first().to_numpy()
    exact = replace(bank, rings=replace(bank.rings, reading_sd=0))
    true = grow_stations(
        exact, np.resize(depths, _TRUE_STATIONS), np.ones(_TRUE_STATIONS, bool), rng
    )
    yield from _error("Linf", area.growth()["Linf"], true.groupby("shell")["Linf"].first().mean())
    increments = area.at_size(area.increments())
    for name, size in zip(GROWTH, true["start"].quantile(list(GROWTH.values())), strict=True):
        truth = (true["end"] - true["start"])[(true["start"] - size).abs() < _WINDOW].mean()
        growth, margin = increments.growth_at(size)
        yield Result("growth", name, growth, truth)
        yield Result("covered", name, abs(growth - truth) < margin)


def _many_areas(bank: Bank, frame: pd.DataFrame, rng: np.random.Generator) -> Iterator[Result]:
    """Areas of 1 to 60 stations share out the bank, and one more has none."""
    shares = np.geomspace(1, 60, _N_AREAS)
    ends = np.cumsum(shares / shares.sum() * bank.stations)
    area = np.searchsorted(ends, frame["station_key"], "right").clip(max=_N_AREAS - 1)
    sizes = 1 + rng.normal(0, _AREA_SD, _N_AREAS + 1) / bank.rings.Linf
    frame[["start", "end"]] = frame[["start", "end"]].mul(sizes[area], axis=0)
    fit = _fitted(frame, {str(index): area == index for index in range(_N_AREAS)})
    for name, index in (("one station", 0), ("no station", _N_AREAS)):
        found = fit.area(str(index), {"depth": 70}).growth()["Linf"]
        yield from _error(name, found, sizes[index] * bank.rings.Linf)


def _beds(summary: pd.DataFrame) -> pd.DataFrame:
    rows = pick(summary, experiment=[*STUNTED, LONG]).groupby(["experiment", "level"], sort=False)

    def cells(own: pd.DataFrame) -> dict[str, str]:
        error, growth = pick(own, method="error").iloc[0], pick(own, method="growth")
        return {
            "Stations": count(error["level"]),
            "Found": percent(pick(own, quantity="found")["mean"].iloc[0]),
            "L∞ error: mean": fixed(error["mean"], 1, signed=True),
            "L∞ error: sd": fixed(error["sd"], 1),
        } | {
            f"Growth error (%): {name}": fixed(bias, 1, signed=True)
            for name, bias in zip(growth["quantity"], growth["bias"], strict=True)
        }

    return pd.DataFrame({"Bed": name} | cells(own) for (name, _), own in rows)


def _within_3_mm(quantities: list[str], summary: pd.DataFrame) -> Finding:
    rows = pick(summary, method="error", quantity=quantities)
    size, error = rows["mean"].abs(), 2 * rows["sd"] / np.sqrt(rows["n"])
    worst = rows.iloc[int(size.argmax())]
    result = f"Worst {fixed(worst['mean'], 1, signed=True)} mm (± {fixed(error[size.idxmax()], 1)})"
    return by_margin(
        f"{result}; one survey's sd is up to {fixed(rows['sd'].max(), 1)}.", 3 - size, error
    )


_AT_DEPTHS = [f"Linf at {depth}" for depth in DEPTHS]
STUDY = Study(
    title="Places",
    description=[
        "One survey takes six sea scallops at each of 200 stations, which differ by 6 mm in L∞. "
        "L∞ falls by 0.5 mm for each metre of depth, or where that is bent, by 1.5 mm for each "
        "metre beyond 80. Each fit has depth and latitude, which has no effect.",
        "A bed is the 10 or 20 stations nearest to one; the long bed is four times as long as it "
        "is wide. It is found if patches hold half of it. Growth is judged at the quartiles of its "
        "rings. The twelve areas differ by a further 6 mm.",
    ],
    designs=[
        *(
            Design(name, size, {"bank": Bank(bed=size, stunting=stunting, loss=loss)})
            for (name, (stunting, loss)), size in product(STUNTED.items(), (10, 20))
        ),
        Design(LONG, 20, {"bank": Bank(bed=20, elongation=4)}, share=0.4),
        Design(NO_BED, 0, {"bank": Bank()}, share=3),
        Design(BENT, 0, {"bank": Bank(is_bent=True, Linf_by_depth=-1.5)}),
        Design(AREAS, 0, {"bank": Bank()}, share=1.6),
    ],
    replicates=50,
    run=run,
    claims=[
        Claim("annuli", "A named bed's L∞ is within 3 mm.", partial(_within_3_mm, ["Linf"])),
        Claim(
            "annuli",
            "Its growth at size is within 5%.",
            within(5, "stations", method="growth", quantity=list(GROWTH)),
        ),
        Claim(
            "annuli",
            "The intervals of both cover at least 88%.",
            at_least(0.88, method="covered", quantity=["Linf", *GROWTH]),
        ),
        Claim("annuli", "Unnamed, it is found in at least 90%.", at_least(0.9, quantity="found")),
        Claim(
            "annuli",
            "Latitude then survives in at most 7%.",
            at_most(0.07, quantity="latitude"),
        ),
        Claim(
            "annuli",
            "Without a bed, a patch is found in at most 5%.",
            at_most(0.05, quantity="patch"),
        ),
        Claim(
            "annuli",
            "A straight effect is bent in at most 7%.",
            at_most(0.07, quantity="bend", experiment=NO_BED),
        ),
        Claim(
            "annuli",
            "Under the bent effect, areas' L∞ is within 3 mm.",
            partial(_within_3_mm, _AT_DEPTHS),
        ),
        Claim(
            "annuli",
            "Among areas that differ, one with one station or none is covered in at least 88%.",
            at_least(0.88, method="covered", experiment=AREAS),
        ),
    ],
    listings=[Listing("places", "Stunted beds, unnamed and named. L∞ is in mm.", _beds)],
)
