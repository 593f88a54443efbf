"""Smooth functions of a shell's first reading, which stands in for its unknown age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline basis, orthonormal over the readings that it was built on.

    Its first function is 1 and its second is the standardised reading.
    """

    knots: NDArray
    whitening: NDArray

    @classmethod
    def over(cls, readings: NDArray, size: int) -> "Spline":
        """At most `size` functions: fewer where the readings are too much alike to carry more."""
        # Knots that are readings themselves keep the functions independent, whatever the ties.
        knots = np.quantile(readings, np.linspace(0.03, 0.97, size), method="nearest")
        knots = knots[np.diff(knots, prepend=-np.inf) > 1e-3 * max(np.ptp(knots), 1)]
        triangle = np.linalg.qr(_truncated_powers(readings, knots).T, mode="r")
        triangle *= np.sign(np.diag(triangle))[:, None] / np.sqrt(len(readings))
        return cls(knots, np.linalg.inv(triangle.T))

    def __len__(self) -> int:
        return len(self.knots)

    def __call__(self, readings: NDArray) -> NDArray:
        """A row for each function. Beyond the outer knots they run straight."""
        return self.whitening @ _truncated_powers(readings, self.knots)

    def levelled(self, readings: NDArray) -> NDArray:
        """The same, but level beyond the outer knots, for what must not be extrapolated."""
        return self(np.clip(readings, self.knots[0], self.knots[-1]))


def _truncated_powers(readings: NDArray, knots: NDArray) -> NDArray:
    past = np.maximum(readings - knots[:, None], 0)
    cubes = past * past * past
    curves = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return np.vstack([np.ones_like(readings), readings, curves[:-1] - curves[-1:]])[: len(knots)]
