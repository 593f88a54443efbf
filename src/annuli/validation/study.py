"""What a simulation study consists of, and the pieces from which it judges its claims."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from annuli.core.numbers import count, fixed, percent, plain, span

SYMBOLS = {"Linf": "L∞", "sd_Linf": "sd of L∞", "sd_K": "sd of K", "reading_sd": "its estimate"}


@dataclass(frozen=True)
class Design:
    """One way to simulate. `experiment` and `level` name it, place it on a chart and seed it.

    A slow design can be run for only a `share` of the study's replicates.
    """

    experiment: str
    level: float
    settings: Mapping[str, Any] = field(default_factory=dict)
    share: float = 1


class Result(NamedTuple):
    """One number from one replicate; NaN if the fit failed. `level` replaces the design's."""

    method: str
    quantity: str
    estimate: float
    truth: float = np.nan
    level: float | None = None


@dataclass(frozen=True)
class Finding:
    """What we measured, as a sentence, and how the claim fares."""

    result: str
    verdict: Literal["holds", "fails", "too_close"]


@dataclass(frozen=True)
class Claim:
    """`judge` is given the study's rows of the summary table."""

    source: str
    statement: str
    judge: Callable[[pd.DataFrame], Finding]


@dataclass(frozen=True)
class Panel:
    """One column of the summary against `level`, with a line for each method and quantity.

    `bias` shades ± `band` percent. `median` adds the 5th to 95th percentiles and the truth.
    Empty `quantities` or `methods` mean all.
    """

    title: str
    experiment: str
    x: str
    y: str = "Error of the mean (%)"
    show: Literal["bias", "median", "mean"] = "bias"
    quantities: Sequence[str] = ()
    methods: Sequence[str] = ()
    band: float = 0
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    panels: Sequence[Panel]

    @property
    def figure_name(self) -> str:
        return f"validation_{self.name}"


@dataclass(frozen=True)
class Listing:
    """A table for the report. `build` turns the study's summary into a frame of text.

    Neighbouring columns named "Heading: one" and "Heading: two" share their heading.
    """

    name: str
    caption: str
    build: Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Study:
    """`run` simulates one replicate of a design and fits it. `description` is its paragraphs."""

    title: str
    description: Sequence[str]
    designs: Sequence[Design]
    replicates: int
    run: Callable[[Design, np.random.Generator], Iterable[Result]]
    claims: Sequence[Claim]
    charts: Sequence[Chart] = ()
    listings: Sequence[Listing] = ()


Judge = Callable[[pd.DataFrame], Finding]


def growth_results(method: str, fit: Any, Linf: float, K: float) -> Iterator[Result]:
    yield Result(method, "K", fit.K, K)
    yield Result(method, "Linf", fit.Linf, Linf)


def pick(summary: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with the given value, or one of a list of them, in each column. Never none."""
    for column, values in wanted.items():
        summary = summary[summary[column].isin(values if isinstance(values, list) else [values])]
    if summary.empty:
        raise ValueError(f"the study has no results for {wanted}")
    return summary


def finding(result: str, holds: Any) -> Finding:
    return Finding(result, "holds" if holds else "fails")


def by_margin(result: str, margin: Any, error: Any = 0) -> Finding:
    """The claim holds if no `margin` is negative, and is too close if one is within `error`."""
    if np.any(margin + error < 0):
        return Finding(result, "fails")
    return Finding(result, "holds" if np.all(margin - error >= 0) else "too_close")


def at_most(limit: float, **wanted: Any) -> Judge:
    """Judge whether every rate is within `limit`, allowing for two Monte Carlo errors."""
    return partial(_rates, limit, 1, wanted)


def at_least(limit: float, **wanted: Any) -> Judge:
    return partial(_rates, limit, -1, wanted)


def _rates(limit: float, sign: int, wanted: dict[str, Any], summary: pd.DataFrame) -> Finding:
    rows = pick(summary, **wanted)
    pooled = np.average(rows["mean"], weights=rows["n"])
    result = f"{span(rows['mean'], lambda rate: percent(rate, 1))}"
    result += f", and {percent(pooled, 1)} in all." if len(rows) > 1 else "."
    return by_margin(result, sign * (limit - rows["mean"]), 2 * rows["sd"] / np.sqrt(rows["n"]))


def signed(percent: float) -> str:
    return fixed(percent, 1, signed=True) + "%"


def within(limit: float, level_name: str, **wanted: Any) -> Judge:
    """Judge whether every mean of K and L∞, or of the `quantity` given, is within `limit` percent.

    The claim is too close to call if two Monte Carlo errors would change the verdict.
    """

    def judge(summary: pd.DataFrame) -> Finding:
        rows = pick(summary, **{"quantity": ["K", "Linf"]} | wanted)
        if rows["bias"].isna().any():
            return Finding("Some designs gave no estimate at all.", "fails")
        size, error = rows["bias"].abs(), 2 * rows["se_bias"]
        worst = rows.loc[size.groupby(rows["quantity"], sort=False).idxmax()]
        parts = [
            f"{SYMBOLS.get(row['quantity'], row['quantity'])} {signed(row['bias'])} "
            f"(± {fixed(2 * row['se_bias'], 1)}) at {level_name} {plain(row['level'])}"
            for row in worst.to_dict("records")
        ]
        result = f"Worst: {'; '.join(parts)}."
        if failed := rows.groupby("quantity")["n_failed"].sum().max():
            result += f" Fits that gave no estimate: {count(failed)}."
        return by_margin(result, limit - size, error)

    return judge


def low_K_and_high_Linf(example: float, **wanted: Any) -> Judge:
    """Judge the direction of the bias wherever animals vary, and quote it at one CV."""

    def judge(summary: pd.DataFrame) -> Finding:
        varied = summary[summary["level"] > 0]
        K, Linf = (pick(varied, quantity=name, **wanted) for name in ("K", "Linf"))
        at_K, at_Linf = (pick(rows, level=example).iloc[0] for rows in (K, Linf))
        result = f"At CV {plain(example)}: K {signed(at_K['bias'])}, L∞ {signed(at_Linf['bias'])}."
        # Where the slope is 1 or more there is no estimate: K is not even positive.
        if failed := K["n_failed"].sum():
            result += f" At high CVs {count(failed)} fits gave no curve at all."
        wrong_way = (K["bias"] >= 0).any() or (Linf["bias"] <= 0).any()
        return finding(result, at_K["n"] and not wrong_way)

    return judge
