"""A covariate whose effect bends: a natural cubic spline in place of its straight line."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats
from annuli.models.joint.series import Spline
from annuli.models.mixed.covariates import Covariate
from annuli.models.places.stations import Regression

# Strict, since a report tests each covariate of each group.
LEVEL = 0.005
LEAST_STATIONS = 30
# The test has the fewest knots. The curve has more, since its interval omits a cut corner.
_FEWEST_KNOTS, _MOST_KNOTS, _STATIONS_FOR_EACH_KNOT = 4, 7, 25


class Bend(NamedTuple):
    """The terms that a curve adds to a straight line, in a value less `centre`, over `scale`."""

    spline: Spline
    centre: float
    scale: float

    @classmethod
    def over(cls, values: Floats, knots: int) -> "Bend":
        known = values[np.isfinite(values)]
        centre, scale = float(known.mean()), float(known.std())
        return cls(Spline.over((known - centre) / scale, knots), centre, scale)

    def __call__(self, values: Floats) -> Floats:
        """A row for each term. Beyond the values sampled they run straight."""
        return self.spline((values - self.centre) / self.scale)[2:]

    def of_shells(self, values: Floats) -> Floats:
        """The same, and at their mean for a shell that lacks the value."""
        return np.nan_to_num(self(values))


@dataclass(frozen=True)
class Curve(Covariate):
    """A numeric covariate with its straight term first, and then the `kept` terms of its `bend`."""

    bend: Bend
    kept: tuple[int, ...]

    def terms_at(self, value: str | float | None) -> tuple[Floats, list[str]]:
        if value is None:
            return super().terms_at(None)
        straight = Covariate(self.name, (), self.means[:1], self.scales[:1], self.terms[:1])
        raw = np.append(float(value), self.bend(np.array([float(value)]))[list(self.kept)])
        return (raw - self.means) / self.scales, straight.terms_at(value)[1]


def supported_bend(regression: Regression, values: Floats) -> Bend | None:
    """The curve in the shells' values that the stations support, if they rule out a line.

    The regression must hold the straight line.
    """
    stations = regression.stations
    if len(stations) < LEAST_STATIONS:
        return None
    tested = stations.mean(Bend.over(values, _FEWEST_KNOTS).of_shells(values))
    if not len(tested) or regression.gain(tested)[1] >= LEVEL:
        return None
    knots = np.clip(len(stations) // _STATIONS_FOR_EACH_KNOT, _FEWEST_KNOTS, _MOST_KNOTS)
    return Bend.over(values, int(knots))
