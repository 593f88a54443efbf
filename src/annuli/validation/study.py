"""What a simulation study consists of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd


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
