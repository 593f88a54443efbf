"""The nearest that growth on a straight line in size, with normal scatter, comes to a matrix."""

from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import ndtr

from annuli.core.arrays import Floats
from annuli.models.matrices.bins import from_passing

_REFERENCE_SHARES = (0.05, 0.95)
_WEIGHT_OF_OVERALL_MEAN = 30
_WEIGHT_OF_SPREAD = 0.3


@dataclass(frozen=True)
class GrowthMatrix:
    """`edges` are the lower ones. `starts` counts the animals sampled in each start bin."""

    edges: Floats
    chances: Floats
    starts: Floats

    @cached_property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @cached_property
    def middles(self) -> Floats:
        return self.edges + self.width / 2

    @cached_property
    def shares(self) -> Floats:
        """Of the starts below the plus group, in which a matrix shows no growth."""
        below = np.append(self.starts[:-1], 0)
        return below / below.sum()

    def moments(self, chances: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of growth from each bin, between bins' middles."""
        steps = self.middles[:, None] - self.middles
        mean = (chances * steps).sum(axis=0)
        return mean, np.sqrt((chances * (steps - mean) ** 2).sum(axis=0).clip(1e-12))

    def central(self) -> slice:
        """The bins that hold the middle nine tenths of the starts."""
        first, last = np.searchsorted(self.shares.cumsum(), _REFERENCE_SHARES)
        return slice(first, max(last, first + 1) + 1)


@dataclass(frozen=True)
class StraightLine:
    """Mean growth at two sizes. Its standard deviation is `cv` times the mean, or `min_sigma`."""

    l_alpha: float
    l_beta: float
    g_alpha: float
    g_beta: float
    cv: float
    min_sigma: float

    def at(self, sizes: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of growth from these sizes."""
        along = (sizes - self.l_alpha) / (self.l_beta - self.l_alpha)
        mean = self.g_alpha + (self.g_beta - self.g_alpha) * along
        return mean, np.maximum(self.cv * mean, self.min_sigma)

    def chances(self, like: GrowthMatrix) -> Floats:
        """Every animal starts from the middle of its bin, and none shrinks."""
        mean, sd = self.at(like.middles)
        passing = ndtr((like.middles + mean - like.edges[:, None]) / sd)
        passing[like.edges[:, None] < like.middles] = 1
        return from_passing(passing)

    def gaps(self, matrix: GrowthMatrix) -> Floats:
        """Its mean growth from each bin, less the matrix's."""
        return matrix.moments(self.chances(matrix))[0] - matrix.moments(matrix.chances)[0]


def nearest_line(matrix: GrowthMatrix, known: tuple[float, ...] = ()) -> StraightLine:
    """Match the mean growth of the sample, and each bin's mean and spread by least squares.

    Both are compared after binning, so the plus group biases neither. `known` holds the first four
    numbers of a model that is a straight line already, of which only the scatter is then found.
    """
    mean, sd = matrix.moments(matrix.chances)
    shares, central = matrix.shares, matrix.central()
    ends = [central.start, central.stop - 1]
    cv = float(shares @ sd) / max(float(shares @ mean), matrix.width / 100)
    least = matrix.width / 4
    (small, large), (at_small, at_large) = matrix.middles[ends], mean[ends]
    guess = StraightLine(small, large, at_small, at_large, cv, max(float(shares @ sd), 2 * least))
    fixed = known or astuple(guess)[:2]

    def misses(free: Floats) -> Floats:
        own_mean, own_sd = matrix.moments(StraightLine(*fixed, *free).chances(matrix))
        by_bin = np.sqrt(shares) * [own_mean - mean, _WEIGHT_OF_SPREAD * (own_sd - sd)]
        overall = _WEIGHT_OF_OVERALL_MEAN * (not known) * shares @ (own_mean - mean)
        return np.append(by_bin, overall) / matrix.width

    free = slice(len(fixed), None)
    lowest = np.array([*[-np.inf] * 4, 0, least])[free]
    found = scipy.optimize.least_squares(
        misses, astuple(guess)[free], bounds=(lowest, np.inf), ftol=1e-4
    )
    return StraightLine(*map(float, (*fixed, *found.x)))
