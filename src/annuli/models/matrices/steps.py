"""Growth matrices for steps of less than a year, from a yearly one."""

import numpy as np
import scipy
from scipy.special import softmax

from annuli.core.arrays import Floats

LARGE_STEP_ERROR = 0.05

_PULL_TO_GUESS = 0.1  # Keeps the shorter step from a jagged root that fits barely better.
# In the first guess, this share makes its year's move in one step. That keeps long moves possible.
_AT_ONCE = 0.03
_MOST_TILT = 30.0
# Every bin keeps some chance of staying and of moving on, so that a tilt can reach any mean.
_LEAST_CHANCE = 1e-9


def shorter_step(annual: Floats, guess: Floats, steps: int) -> tuple[Floats, float]:
    """A matrix whose power `steps` is near `annual`, and the largest error of an entry of it.

    An exact root of a growth matrix has negative entries. This refines `guess` by the EM
    algorithm for a chain seen once in `steps` moves, which keeps every entry a probability.
    Each step blurs sizes within a bin, so only narrower bins can bring the error near zero.
    """
    step = guess
    for _ in range(int(np.clip(4e9 / (steps * len(annual) ** 3), 5, 300))):
        powers = [np.eye(len(step))]
        for _ in range(steps):
            powers.append(step @ powers[-1])
        ratio = annual / np.maximum(powers[-1], 1e-12)
        moves = step * sum(powers[k].T @ ratio @ powers[steps - 1 - k].T for k in range(steps))
        moves += _PULL_TO_GUESS * guess
        step = moves / moves.sum(axis=0)
    return step, _largest_error(step, annual, steps)


def step_with_same_growth(annual: Floats, steps: int) -> tuple[Floats, float]:
    """As `shorter_step`, and a year of its steps gives every bin the mean growth of `annual`.

    Nothing shrinks, so a bin's year depends only on its own step and those of the bins above.
    They are therefore set from the top down, each by tilting its column towards larger or
    smaller moves.
    """
    at_once = annual / steps + np.eye(len(annual)) * (1 - 1 / steps)
    guess = (1 - _AT_ONCE) * _in_proportion(annual, steps) + _AT_ONCE * at_once
    step = shorter_step(annual, guess, steps)[0]
    for start in reversed(range(len(annual) - 1)):
        step[start:, start] = _first_column(step[start:, start:], annual[start:, start], steps)
    return step, _largest_error(step, annual, steps)


def _first_column(step: Floats, yearly: Floats, steps: int) -> Floats:
    """That of `step`, tilted until so many steps from the first bin have the `yearly` mean."""
    moves = np.arange(len(step))
    with np.errstate(divide="ignore"):
        logs = np.log(step[:, 0] + _LEAST_CHANCE * (moves < 2))

    def excess(tilt: float) -> float:
        found = column = softmax(logs + tilt * moves)
        for _ in range(steps - 1):
            found = column * found[0] + step[:, 1:] @ found[1:]
        return float(moves @ (found - yearly))

    tilt = -_MOST_TILT if excess(-_MOST_TILT) >= 0 else _MOST_TILT
    if tilt > 0 and excess(tilt) > 0:
        tilt = scipy.optimize.brentq(excess, -_MOST_TILT, _MOST_TILT, xtol=1e-6)
    return softmax(logs + tilt * moves)


def _in_proportion(annual: Floats, steps: int) -> Floats:
    """Each move cut to its share of the year, and split between the two nearest bins."""
    bins = np.arange(len(annual))
    columns = []
    for start in bins:
        ends = start + (bins - start).clip(0) / steps
        columns.append((1 - np.abs(bins[:, None] - ends)).clip(0) @ annual[:, start])
    return np.column_stack(columns)


def _largest_error(step: Floats, annual: Floats, steps: int) -> float:
    return float(np.abs(np.linalg.matrix_power(step, steps) - annual).max())
