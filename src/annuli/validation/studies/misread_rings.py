"""The reading-error model on shells with false and missed rings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.numbers import count, fixed, percent
from annuli.models.joint.reading_error import fit_readings, misreading_probabilities
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    Reader,
    misread,
    simulate_rings,
)
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    finding,
    growth_results,
    pick,
    signed,
    within,
)

METHOD = "reading_error"
NEARLY_SURE = 0.9
READERS = {
    "3% false, 3% missed": Reader(false_rate=0.03, missed_rate=0.03),
    "8% false": Reader(false_rate=0.08),
    "8% false, 3% missed": Reader(false_rate=0.08, missed_rate=0.03),
    "the same, outermost rings too": Reader(false_rate=0.08, missed_rate=0.03, false_ends=True),
    "the same, on a fifth of shells": Reader(1, 0.08, 0.03, "some_shells"),
    "the same, at small sizes": Reader(1, 0.08, 0.03, "small_sizes"),
}
EVEN = [name for name, reader in READERS.items() if reader.where == "anywhere"]
CLUSTERED = [name for name in READERS if name not in EVEN]
_RATES = {"false_ring_rate": "false_rate", "missed_ring_rate": "missed_rate"}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    reader = READERS[design.experiment]
    shown = (4, 9) if reader.false_ends else (2, 7)
    survey = simulate_rings(
        replace(UNKNOWN_AGES, reading_sd=0, yearly_cv=0.08, increments=shown), rng
    )
    frame, truth = misread(survey.increments, reader, rng), survey.shells.mean()
    fit = fit_readings(frame, checks=False)
    yield from growth_results(METHOD, fit, truth.Linf, truth.K)
    yield Result("as read", "K", fit.K_as_read, truth.K)
    yield Result("mixed", "K", fit_increments(frame).K, truth.K)
    for rate, setting in _RATES.items():
        yield Result(METHOD, rate, getattr(fit, rate), getattr(reader, setting))
    is_named = misreading_probabilities(fit, frame).to_numpy() > NEARLY_SURE
    is_misread = frame[["start_is_false", "end_is_false", "n_missed"]].to_numpy() > 0
    yield Result(METHOD, "named", is_named.sum())
    yield Result(METHOD, "rightly_named", (is_named & is_misread).sum())
    yield Result(METHOD, "misread", is_misread[:, 1:].sum())


def finds_the_rates(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, experiment=EVEN, quantity=list(_RATES))
    errors = 100 * (rows["mean"] - rows["truth"])
    worst = rows.iloc[errors.abs().argmax()]
    noise = 200 * worst["sd"] / np.sqrt(worst["n"])
    result = (
        f"Worst: {percent(worst['mean'], 1)} (± {fixed(noise, 1)}) for a true "
        f"{percent(worst['truth'])}, with {worst['experiment']}."
    )
    return finding(result, errors.abs().max() <= 1.5 and not rows["n_failed"].any())


def names_the_right_rings(summary: pd.DataFrame) -> Finding:
    rows = pick(summary.assign(total=summary["mean"] * summary["n"]), method=METHOD)
    totals = rows.pivot(index="experiment", columns="quantity", values="total")
    shares = totals["rightly_named"] / totals["named"]
    named = totals["named"].iloc[shares.argmin()]
    result = (
        f"Worst: {percent(shares.min(), 1)}, of {count(named)} rings. "
        f"They are {percent(totals['rightly_named'].sum() / totals['misread'].sum())} of all "
        "the misreadings."
    )
    return finding(result, (shares >= 0.85).all())


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, results in summary.groupby("experiment", sort=False):
        by_key = {(row["method"], row["quantity"]): row for row in results.to_dict("records")}
        ours = by_key[METHOD, "K"]
        rows.append(
            {
                "Design": name,
                "K: mixed": signed(by_key["mixed", "K"]["bias"]),
                "K: as read": signed(by_key["as read", "K"]["bias"]),
                "K: corrected": f"{signed(ours['bias'])} (± {fixed(2 * ours['se_bias'], 1)})",
                "L∞": signed(by_key[METHOD, "Linf"]["bias"]),
                "Rate found: false": percent(by_key[METHOD, "false_ring_rate"]["mean"], 1),
                "Rate found: missed": percent(by_key[METHOD, "missed_ring_rate"]["mean"], 1),
            }
        )
    return pd.DataFrame(rows)


_FALSE = "false rings (%)"
STUDY = Study(
    title="False and missed rings",
    description=[
        "Each replicate has 2,000 shells as in the study of reading error, with τ 0.08 and 1 mm of "
        "error. False rings fall evenly in time, where the model has them even in size. In the "
        "last two designs they cluster, on a fifth of the shells or in the smaller half of the "
        "years, where the model gives every year one rate. “As read” is the reading-error model "
        "with every ring taken as true."
    ],
    designs=[Design(name, round(100 * reader.false_rate)) for name, reader in READERS.items()],
    replicates=8,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "With up to 8% false and 3% missed rings, K is within 1.5%.": within(
                1.5, _FALSE, method=METHOD, experiment=EVEN, quantity="K"
            ),
            "L∞ is then within 0.5%.": within(
                0.5, _FALSE, method=METHOD, experiment=EVEN, quantity="Linf"
            ),
            "Each rate is then within 1.5 points.": finds_the_rates,
            "Where false rings cluster, K is still within 1.5%.": within(
                1.5, _FALSE, method=METHOD, experiment=CLUSTERED, quantity="K"
            ),
            "Of rings given a probability over 0.9, at least 85% are misread.": (
                names_the_right_rings
            ),
        }.items()
    ],
    listings=[
        Listing(
            "misread_rings",
            "Mean errors of K and L∞, with two Monte Carlo errors, and the mean rates found.",
            _listing,
        )
    ],
)
