"""The relation of weight to height: a power law that may bend.

ln w = level + exponent · x + square · x² + cube · x³, where x = ln(height / centre)
"""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from annuli.core.arrays import Floats

POWERS = np.arange(4)


class Total(NamedTuple):
    """A weight, and how its logarithm moves with the 95% margin of each independent error.

    Totals of one relation share their errors, so those of their ratio are the difference.
    """

    value: float
    errors: Floats

    @property
    def margin(self) -> float:
        return float(np.linalg.norm(self.errors))


class Ratio(NamedTuple):
    """A positive estimate with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, value: float, *margins: float) -> Self:
        """From independent 95% margins of its logarithm."""
        factor = float(np.exp(np.linalg.norm(margins)))
        return cls(value, value / factor, value * factor)

    def reaching(self, other: "Ratio") -> Self:
        """With an interval that holds the other's too."""
        return self._replace(low=min(self.low, other.low), high=max(self.high, other.high))


@dataclass(frozen=True)
class WeightAtHeight:
    """The mean weight at each height, over the stations of one survey.

    `coefficients` are those of the `POWERS` of x. `errors` has a row for each, and a column for
    the 95% margin of each independent error. The curve bends only between the heights of `bent`,
    and goes on from there as a power law. `weighed` is the range of the data, and `sd` that of
    ln weight within a station.
    """

    coefficients: Floats
    centre: float
    errors: Floats = field(default_factory=lambda: np.zeros((len(POWERS), 1)))
    bent: tuple[float, float] = (0, np.inf)
    weighed: tuple[float, float] = (0, np.inf)
    sd: float = np.nan
    flags: tuple[str, ...] = ()

    @classmethod
    def power_law(cls, a: float, b: float) -> Self:
        """Weight is a · height^b, without error."""
        return cls(np.array([np.log(a), b, 0, 0]), centre=1)

    def __call__(self, heights: ArrayLike) -> Floats:
        return np.exp(self.terms(heights) @ self.coefficients)

    def terms(self, heights: ArrayLike) -> Floats:
        """What the coefficients multiply, along a last axis."""
        heights = np.asarray(heights, float)[..., None]
        x, inside = np.log(heights / self.centre), np.log(heights.clip(*self.bent) / self.centre)
        return inside**POWERS + (x - inside) * POWERS * inside ** (POWERS - 1).clip(0)

    def total(self, heights: ArrayLike, numbers: Floats | float = 1) -> Total:
        """The weight of so many animals at each height."""
        weights = np.ravel(self(heights) * numbers)
        mean_terms = weights @ self.terms(heights).reshape(-1, len(POWERS)) / weights.sum()
        return Total(float(weights.sum()), mean_terms @ self.errors)


def condition(totals: list[Total]) -> list[Ratio]:
    """Each survey's weight at one size, against the geometric mean of all of them."""
    logs, margins = np.array([(np.log(one.value), one.margin) for one in totals]).T
    levers = np.eye(len(totals)) - 1 / len(totals)
    return [Ratio.of(float(np.exp(row @ logs)), *(row * margins)) for row in levers]
