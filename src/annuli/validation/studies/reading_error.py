"""The reading-error model beside the mixed model, on data that shares neither's assumptions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.numbers import fixed, plain
from annuli.models.joint.reading_error import fit_reading_error
from annuli.models.mixed.fit import fit_increments
from annuli.simulation import published
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)
from annuli.validation.study import (
    Chart,
    Claim,
    Design,
    Finding,
    Judge,
    Listing,
    Panel,
    Result,
    Study,
    finding,
    growth_results,
    pick,
    signed,
    within,
)

METHOD = "reading_error"
BY_READING_SD = {
    "steady": UNKNOWN_AGES,
    "yearly": replace(UNKNOWN_AGES, yearly_cv=0.1),
    "varied": replace(UNKNOWN_AGES, yearly_cv=0.1, cv_K=0.25),
}
BY_CORRELATION = {"correlated 1 mm": 1.0, "correlated 2 mm": 2.0}
_NAMES = {
    "steady": "τ 0; reading sd",
    "yearly": "τ 0.1; reading sd",
    "varied": "τ 0.1, CV of K 25%; reading sd",
    "correlated 1 mm": "τ 0.1, reading sd 1; correlation",
    "correlated 2 mm": "τ 0.1, reading sd 2; correlation",
    "proportional": "The paper’s design; σ",
}


def _simulated(
    design: Design, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The increments, each shell's K and L∞, and the reading sd."""
    if design.experiment == "proportional":
        return *published.reading_noise(rng, design.level), design.level
    if design.experiment in BY_CORRELATION:
        reading_sd = BY_CORRELATION[design.experiment]
        population = replace(
            BY_READING_SD["yearly"], reading_sd=reading_sd, correlation=design.level
        )
    else:
        population = replace(BY_READING_SD[design.experiment], reading_sd=design.level)
    survey = simulate_rings(population, rng)
    return survey.increments, survey.shells, population.reading_sd


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    frame, shells, reading_sd = _simulated(design, rng)
    truth, correlation = shells.mean(), shells["K"].corr(shells["Linf"])
    separated = fit_reading_error(frame, checks=False)
    yield Result(METHOD, "reading_sd", separated.reading_sd, reading_sd)
    for method, fit in (("mixed", fit_increments(frame)), (METHOD, separated)):
        yield from growth_results(method, fit, truth.Linf, truth.K)
        yield Result(method, "correlation", fit.cor_K_Linf, correlation)


def _K_biases(summary: pd.DataFrame) -> pd.DataFrame:
    rows = pick(summary, quantity="K")
    return rows.pivot(index=["experiment", "level"], columns="method", values="bias")


def halves_the_bias(summary: pd.DataFrame) -> Finding:
    with_error = summary[(summary["level"] > 0) | summary["experiment"].isin(BY_CORRELATION)]
    biases = _K_biases(with_error[with_error["experiment"] != "proportional"])
    worst = biases.reset_index().iloc[(biases[METHOD] / biases["mixed"]).abs().argmax()]
    experiment, level, ours, mixed = worst[["experiment", "level", METHOD, "mixed"]]
    result = f"Worst: {signed(ours)} against {signed(mixed)} ({_NAMES[experiment]} {plain(level)})."
    return finding(result, biases.notna().all(axis=None) and abs(ours) <= abs(mixed) / 2)


def finds_the_correlation(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, experiment=list(BY_CORRELATION), quantity="correlation")
    worst = (rows["mean"] - rows["truth"]).abs().groupby(rows["method"]).max(skipna=False)
    result = (
        f"Worst error: {fixed(worst[METHOD])}, against the mixed model’s {fixed(worst['mixed'])}."
    )
    return finding(result, worst[METHOD] <= 0.15)


def _ours_within(limit: float, level_name: str = "reading sd", **wanted: object) -> Judge:
    return within(limit, level_name, method=METHOD, **wanted)


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, results in summary.groupby(["experiment", "level"], sort=False):
        by_key = {(row["method"], row["quantity"]): row for row in results.to_dict("records")}
        experiment, level = results[["experiment", "level"]].iloc[0]
        row = {"Design": f"{_NAMES[experiment]} {plain(level)}"}
        for method, name in (("mixed", "Mixed"), (METHOD, "Reading error")):
            row[f"{name}: K"] = signed(by_key[method, "K"]["bias"])
            row[f"{name}: L∞"] = signed(by_key[method, "Linf"]["bias"])
            row[f"{name}: correlation"] = fixed(by_key[method, "correlation"]["mean"])
        rows.append(row | {"Reading error: sd found": fixed(by_key[METHOD, "reading_sd"]["mean"])})
    return pd.DataFrame(rows)


_ALL_CONSTANT = [*BY_READING_SD, *BY_CORRELATION]
_EITHER = "reading sd or correlation"
STUDY = Study(
    title="Reading error",
    description=[
        "Each replicate has 2,000 shells with a gamma K of mean 0.4, a normal L∞ of mean 140, and "
        "10% CV in each unless stated. First rings are at ages 1 to 3, a shell has 3 to 8 rings, "
        "and "
        "those under 40 mm are dropped. τ is the CV of a year’s growth, and reading sds are in mm. "
        "The last designs are the paper’s own, with error proportional to the growth that remains."
    ],
    designs=[
        *(Design(name, sd) for name in BY_READING_SD for sd in (0, 1, 2)),
        *(Design(name, correlation) for name in BY_CORRELATION for correlation in (-0.5, 0.6)),
        *(Design("proportional", sigma) for sigma in (0.05, 0.1)),
    ],
    replicates=24,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "With reading error, its bias in K is at most half the mixed model’s.": halves_the_bias,
            "Its K is within 2.5%.": _ours_within(
                2.5, _EITHER, experiment=_ALL_CONSTANT, quantity="K"
            ),
            "Its L∞ is within 0.5%.": _ours_within(
                0.5, _EITHER, experiment=_ALL_CONSTANT, quantity="Linf"
            ),
            "Its reading sd is within 15%.": _ours_within(
                15, experiment=list(BY_READING_SD), level=[1, 2], quantity="reading_sd"
            ),
            "Its correlation of K and L∞ is within 0.15.": finds_the_correlation,
            "With no reading error it does no harm: K and L∞ are within 1%.": _ours_within(
                1, experiment=list(BY_READING_SD), level=0
            ),
            "On the paper’s design at σ = 0.1, its K and L∞ are within 3%.": _ours_within(
                3, "σ", experiment="proportional", level=0.1
            ),
        }.items()
    ],
    charts=[
        Chart(
            "reading_error",
            "Error of the mean K as reading error grows. The band is ± 2.5%.",
            [
                Panel(
                    _NAMES[name].partition(";")[0],
                    name,
                    "Reading sd (mm)",
                    quantities=["K"],
                    band=2.5,
                )
                for name in BY_READING_SD
            ],
        )
    ],
    listings=[
        Listing(
            "reading_error", "Mean errors of K and L∞, and mean estimates of the rest.", _listing
        )
    ],
)
