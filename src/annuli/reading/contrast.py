"""Whether a set of animals grows otherwise than the rest, or is merely chosen by its size.

Both make its animals larger at an age. But given its size, an animal's age says nothing more of a
label that follows size, as maturity does, whereas the fast growers are the younger ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

# More animals than this would only make plain differences plainer.
_MOST_ANIMALS = 4000
_KNOTS = (0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1)
_ANIMALS_A_KNOT = 15
_USUAL_K = 0.3
# Chi-squares that chance gives less than once in a thousand times, and in a million.
CLEAR, PLAIN = 15, 30


@dataclass(frozen=True)
class Difference:
    """How a set differs from others like it, as a share of their size at age or of their growth.

    `size` is the root mean square, which curves that cross have although their `mean` is 0.
    """

    mean: float = 0
    size: float = 0
    chi_square: float = 0


class Animals:
    """Animals with a `size` and an `age`, or with a `start`, a later `size` and `years` between.

    Each is compared within its `group`, and those of one `station` are one piece of evidence.
    A shell has a `last_ring`, which tells its age roughly, and may have another size `at_capture`.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.has_ages = "age" in rows
        needed = ["size", "age"] if self.has_ages else ["size", "start", "years"]
        values = rows[needed].to_numpy(float, na_value=np.nan)
        rows = rows[(values >= 0).all(axis=1) & (values[:, 0] > 0)]
        if len(rows) > _MOST_ANIMALS:
            rows = rows.sample(_MOST_ANIMALS, random_state=0)
        self.rows, self.index = rows, rows.index
        self.size = rows["size"].to_numpy(float)
        self.before = np.log(rows[needed[1]].to_numpy(float) + 0.5)
        self.group = _codes(rows, "group", np.zeros(len(rows), int))
        self.station = _codes(rows, "station", np.arange(len(rows)))
        years = np.inf if self.has_ages else rows["years"].to_numpy(float)
        self.exposure = np.ones(len(rows)) - np.exp(-_USUAL_K * years)

    @cached_property
    def _bases(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each group's rows, and an orthonormal basis of broken lines for its growth."""
        bases = []
        for rows in pd.Series(self.group).groupby(self.group).indices.values():
            x, exposure = self.before[rows], self.exposure[rows, None]
            every = max(1, round(len(_KNOTS) * _ANIMALS_A_KNOT / len(rows)))
            knots = np.unique(np.quantile(x, [*_KNOTS[::every], 1], method="nearest"))
            hats = np.column_stack([np.interp(x, knots, one) for one in np.eye(len(knots))])
            design = np.column_stack([hats * exposure, exposure**2, exposure**2 * x[:, None]])
            basis, lengths, _ = np.linalg.svd(design, full_matrices=False)
            bases.append((np.asarray(rows), basis[:, lengths > 1e-8 * lengths[0]]))
        return bases

    def _net(self, values: np.ndarray) -> np.ndarray:
        net = np.empty(values.shape)
        for rows, basis in self._bases:
            net[rows] = values[rows] - basis @ (basis.T @ values[rows])
        return net

    @cached_property
    def _fit(self) -> tuple[np.ndarray, np.ndarray]:
        """Residuals as shares of the usual size or growth, and the log of each expected size."""
        if self.has_ages:
            residuals = self._net(np.log(self.size))
            return residuals, np.log(self.size) - residuals
        growth = self.size - self.rows["start"].to_numpy(float)
        residuals = self._net(growth)
        usual = abs(growth @ self.exposure) / (self.exposure @ self.exposure or 1)
        return residuals / (usual or 1), np.log(np.maximum(self.size - residuals, self.size / 10))

    @cached_property
    def _seniority(self) -> np.ndarray:
        """How large each animal's age, or else its start and time, leads one to expect it to be."""
        if "last_ring" in self.rows:
            return np.log1p(self.rows["last_ring"].to_numpy(float))
        return self._fit[1].round(9)

    def are_classes(self, labels: pd.Series) -> bool:
        """Whether the labels are mostly classes of age, or are several classes of size."""
        values = pd.DataFrame({"age": self._seniority, "size": self.size})
        told = values.groupby(labels.to_numpy()).transform("mean").var() / values.var()
        return bool(told["age"] > 0.4 or (told["size"] > 0.7 and labels.nunique() > 2))

    def difference(self, members: np.ndarray) -> Difference:
        level = members * self.exposure
        terms = self._net(np.column_stack([level, level * _standard(self.before)]))
        # Without animals of both kinds side by side there is nothing to compare.
        if (overlap := terms[:, 0] @ terms[:, 0]) < 2 * np.mean(self.exposure**2):
            return Difference()
        inverse, scores = np.linalg.pinv(terms.T @ terms, 1e-8), terms.T @ self._fit[0]
        explained = scores @ inverse @ scores
        left = self._fit[0] - terms @ inverse @ scores
        variance = max(left @ left / max(len(left) - len(_KNOTS), 1), 1e-12)
        sums = np.array([np.bincount(self.station, term * left) for term in terms.T])
        by_station = scores @ np.linalg.pinv(sums @ sums.T + 1e-12 * np.eye(2), 1e-8) @ scores
        by_station /= 1 + 10 / sums.shape[1]  # few stations understate their own spread
        size = np.sqrt(max(explained - 2 * variance, 0) / overlap)
        return Difference(scores[0] / overlap, size, min(explained / variance, by_station))

    def are_older(self, members: np.ndarray) -> float:
        """The chance that a member is the older of two."""
        return _chance_above(self._seniority, members)

    def follow_size(self, members: np.ndarray, found: Difference) -> bool:
        """Whether their sizes, and perhaps their ages likewise, are all that mark the members."""
        size, groups = np.log(self.size), np.eye(self.group.max() + 1)[self.group]
        now = np.log(self.rows["at_capture"].to_numpy(float)) if "at_capture" in self.rows else size
        larger = _chance_above(size, members) - 0.5
        older = (self.are_older(members) - 0.5) * np.sign(larger)
        ones, others = size[members], size[~members]
        # Sizes far apart at like ages need no test, whereas classes of size touch each other.
        if (ones.mean() - others.mean()) ** 2 > 5.5 * (ones.var() + others.var()) and older < 0.1:
            return False
        known = np.column_stack([groups, _standard(now), _standard(now) ** 2])
        without, _ = _logistic(known, members)
        deviance, slopes = _logistic(np.column_stack([known, _standard(self._seniority)]), members)
        if slopes[-1] * found.mean > 0 and abs(found.mean) > found.size / 2:
            return True
        # A label may follow a size that the animal reached later, of which its age tells a little.
        return without - deviance < max(
            np.clip(without / 2, 6, CLEAR), without * (0.25 if older > 0.2 else 0.1)
        )


def _codes(rows: pd.DataFrame, name: str, otherwise: np.ndarray) -> np.ndarray:
    return pd.factorize(rows[name], use_na_sentinel=False)[0] if name in rows else otherwise


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() or 1)


def _chance_above(values: np.ndarray, members: np.ndarray) -> float:
    others = np.sort(values[~members])
    below, up_to = (np.searchsorted(others, values[members], side) for side in ("left", "right"))
    return float(np.mean(below + up_to) / 2 / len(others))


def _logistic(design: np.ndarray, members: np.ndarray) -> tuple[float, np.ndarray]:
    """The deviance and slopes of a logistic regression, which a slight penalty keeps finite."""
    penalty, slopes = 1e-3 * np.eye(design.shape[1]), np.zeros(design.shape[1])

    def deviance(slopes: np.ndarray) -> float:
        odds = design @ slopes
        return 2 * (np.logaddexp(0, odds) - members * odds).sum() + slopes @ penalty @ slopes

    best = deviance(slopes)
    for _ in range(30):
        chance = (1 + np.tanh(design @ slopes / 2)) / 2
        curvature = (design.T * chance * (1 - chance)) @ design + penalty
        step = np.linalg.solve(curvature, design.T @ (members - chance) - penalty @ slopes)
        while (trial := deviance(slopes + step)) > best + 1e-6:
            step /= 2
        slopes, gain, best = slopes + step, best - trial, trial
        if gain < 0.05:
            break
    return best, slopes
