"""How often this package's own verdict on Lee's phenomenon is a false alarm, or misses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.numbers import fixed, interval, percent
from annuli.models.lee.comparison import Rings, YearSpread, as_rings
from annuli.models.lee.diagnosis import at_own_size, compare_known_ages, compare_unknown_ages
from annuli.models.mixed.fit import fit_years
from annuli.simulation.rings import KNOWN_AGES, simulate_rings
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Judge,
    Listing,
    Result,
    Study,
    finding,
    pick,
)

KNOWN, UNKNOWN = "known ages", "unknown ages"
USUAL = replace(KNOWN_AGES, reading_sd=1, unreadable="random")
SILENT = {
    "Variation in K and L∞ alone": KNOWN_AGES,
    "Usual": USUAL,
    "100 shells": replace(USUAL, shells=100),
    "5,000 shells": replace(USUAL, shells=5000),
    "CV 0.2, 2 mm of error": replace(USUAL, cv=0.2, correlation=0.65, reading_sd=2),
    "Fewer old shells": replace(USUAL, increments=(2, 11), mortality=0.3),
    "Older shells lose more rings": replace(USUAL, unreadable="older"),
    "Stations differ": replace(USUAL, station_sd=10, same_age=0.7),
    "Rings under 40 mm not recorded": replace(KNOWN_AGES, reading_sd=1, recorded_from=40),
    "Years differ, 7 surveys": replace(USUAL, sd_year=0.1, surveys=7, shells=144),
}
UNDATED = {"Years differ, 1 survey": replace(USUAL, sd_year=0.1)}
FISHED = {
    "F 0.3": replace(USUAL, fishing=0.3),
    "F 0.6": replace(USUAL, fishing=0.6),
    "F 0.6, 4,000 shells": replace(USUAL, fishing=0.6, shells=4000),
}
DATED = {
    "Years differ, 1 survey, dated": replace(USUAL, sd_year=0.1),
    "Years differ by 0.04, 1 survey, dated": replace(USUAL, sd_year=0.04),
}
FISHED_AND_DATED = {"F 0.6, dated": FISHED["F 0.6"]}
SAMPLES = SILENT | UNDATED | DATED | FISHED | FISHED_AND_DATED
OUTCOMES = {"lee": "Lee", "reverse": "reverse", "none": "none"}


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    dated = design.experiment in DATED | FISHED_AND_DATED
    rings = as_rings(simulate_rings(SAMPLES[design.experiment], rng).rings, dated=dated)
    years = _year_spread(rings) if dated else None
    verdicts = {
        KNOWN: compare_known_ages(rings, years),
        UNKNOWN: compare_unknown_ages(rings, years)[0],
    }
    for method, found in verdicts.items():
        yield from (Result(method, name, found.verdict == name) for name in OUTCOMES)
        yield Result(method, "alarm", found.verdict in ("lee", "reverse"))
    if design.experiment == "Usual":
        start, ends = rings.increments()
        plain = at_own_size(start, ends.height - start, ends.is_last)
        yield Result("own size", "difference", plain, 0)


def _year_spread(rings: Rings) -> YearSpread | None:
    start, ends = rings.increments()
    columns = {"shell": ends.shell, "start": start, "end": ends.height, "grew": ends.year_formed}
    return YearSpread.of(fit_years(pd.DataFrame(columns), "grew")[0])


def own_size_misleads(summary: pd.DataFrame) -> Finding:
    row = pick(summary, method="own size").iloc[0]
    spread = interval(row["p05"], row["p95"], 1)
    result = f"Last increments seem {fixed(-row['mean'], 1)} mm smaller; 90% of samples: {spread}."
    return finding(result, row["p95"] < 0)


def rate(quantity: str, names: list[str], low: float, high: float) -> Judge:
    """Judge whether a verdict's rate is from `low` to `high`, within two Monte Carlo errors."""

    def judge(summary: pd.DataFrame) -> Finding:
        rows = pick(summary, experiment=names, quantity=quantity)
        noise = 2 * rows["sd"] / np.sqrt(rows["n"])
        parts = []
        for method in (KNOWN, UNKNOWN):
            ends = pick(rows, method=method)["mean"].agg(["min", "max"]).unique()
            parts.append(f"{' to '.join(percent(end, 1) for end in ends)} with {method}")
        result = "; ".join(parts) + "."
        if not rows["mean"].between(low - noise, high + noise).all():
            return Finding(result, "fails")
        clear = ((rows["mean"] - noise >= low) | (low == 0)) & (
            (rows["mean"] + noise <= high) | (high == 1)
        )
        return Finding(result, "holds" if clear.all() else "too_close")

    return judge


def rates(summary: pd.DataFrame) -> pd.DataFrame:
    share = summary.set_index(["experiment", "method", "quantity"])["mean"]
    return pd.DataFrame(
        {"Simulated sample": name}
        | {
            f"{method.capitalize()}: {word}": percent(share[name, method, outcome], 1)
            for method in (KNOWN, UNKNOWN)
            for outcome, word in OUTCOMES.items()
        }
        for name in SAMPLES
    )


STUDY = Study(
    title="This package’s verdict on Lee’s phenomenon",
    description=[
        "The usual sample has 1,000 live shells aged 3 to 8, six to a station. K and L∞ have a CV "
        "of 0.1, rings are read with 1 mm of error, and up to two first rings are missing. Where "
        "years differ, all shells share a factor on growth with an sd of 0.1. Mortality is "
        "selective only in the samples named F, where it rises by F a year above 90 mm."
    ],
    designs=[Design(name, 0) for name in SAMPLES],
    replicates=200,
    run=run,
    claims=[
        Claim(
            "annuli",
            "Without selective mortality, false alarms are no more than 5%.",
            rate("alarm", list(SILENT), 0, 0.05),
        ),
        Claim(
            "annuli",
            "A limit: in one undated survey, good and poor years cause false alarms in over 20%.",
            rate("alarm", list(UNDATED), 0.2, 1),
        ),
        Claim(
            "annuli",
            "With its increments dated, they cause false alarms in no more than 5%.",
            rate("alarm", list(DATED), 0, 0.05),
        ),
        Claim(
            "annuli",
            "With 4,000 shells, a fishing mortality of 0.6 is found at least 80% of the time.",
            rate("lee", ["F 0.6, 4,000 shells"], 0.8, 1),
        ),
        Claim(
            "annuli",
            "Matching shells on their own size shows the reverse phenomenon where there is none.",
            own_size_misleads,
        ),
    ],
    listings=[
        Listing(
            "lee_verdicts", "How often each verdict is given. The rest are “cannot tell”.", rates
        )
    ],
)
