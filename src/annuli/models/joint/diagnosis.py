"""Data that cannot be fitted, and fits that cannot be taken at face value. Each gives a status."""

import numpy as np

from annuli.models.joint.likelihood import Point
from annuli.models.joint.misread.histories import Readings
from annuli.models.joint.model import READING_VARIANCE, TAU_SQUARED
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series
from annuli.models.joint.solver import LEAST_K, is_straight
from annuli.models.joint.starts import ParallelLines
from annuli.models.joint.statuses import LEAST_SHELLS

# With a larger K, under 5% of the growth is left after one year.
MOST_K = 3.0
# Standard errors by which shrinking increments must outnumber the rest, for growth to slow plainly.
PLAIN_MAJORITY = 4.0
# Identical simulated shells, read with error, show spreads up to about these.
LEAST_CV_K, LEAST_CV_LINF = 0.025, 0.01
MOST_CORRELATION = 0.99
# Simulated proportional errors of 15% or more are taken for a τ above this, and L∞ comes out high.
MOST_TAU = 0.25
# The largest share of the squared scores for a noise variance that one shell may hold.
MOST_SHARE = 0.9
# Odds of one in four. No reader is so often wrong, so the mixture is standing in for something.
MOST_ODDS = 1 / 3


def obstacle(series: Series) -> str:
    if len(series) < LEAST_SHELLS:
        return "too_few_shells"
    increments = np.bincount(np.concatenate([np.flatnonzero(rows >= 0) for rows in series.rows]))
    if increments.max() == 1:
        return "one_increment_per_shell"
    if np.count_nonzero(increments >= 3) < LEAST_SHELLS:
        return "too_few_rings"
    # Noise only flattens this slope, so one near 1 is safe to believe.
    lines = ParallelLines.through(series)
    slows = lines.slope < np.exp(-LEAST_K) and lines.mean_end.sum() > lines.mean_start.sum()
    return "" if slows or plainly_slows(series) else "no_asymptote"


def plainly_slows(series: Series) -> bool:
    """Whether most increments are smaller than the one before, which no wild height can hide."""
    own = Readings.of(series)
    growth = np.diff(own.height, axis=0, prepend=0)
    change = (np.roll(growth, -1, axis=0) - growth)[own.may_be_false]
    grows = np.median(growth[own.is_plain]) > 0
    # Equal increments differ in their last digits, and count for neither side.
    signs = np.sign(change[np.abs(change) > 1e-9 * np.abs(own.height).max()])
    return bool(grows and -signs.sum() > PLAIN_MAJORITY * np.sqrt(len(signs)))


def failure(best: Candidate, values: dict[str, float], series: Series) -> str:
    """Where a search ends is laid to the data only if the search was sound and the data agrees."""
    if best.has_run_away:
        return "no_convergence"
    if is_straight(best.point.model):
        return "no_convergence" if plainly_slows(series) else "no_asymptote"
    if values["K"] > MOST_K:
        return "growth_too_fast"
    return "" if best.converged and np.isfinite(list(values.values())).all() else "no_convergence"


def cautions(fit: ReadingErrorFit, point: Point) -> list[str]:
    model = point.model
    squares = [point.scores[i] ** 2 for i in (READING_VARIANCE, TAU_SQUARED) if model.values[i] > 0]
    applies = {
        "too_many_misread": (model.values[model.odds] > MOST_ODDS).any(),
        "one_shell_dominates": any(own.max() > MOST_SHARE * own.sum() for own in squares),
        "noise_too_large": fit.tau > MOST_TAU,
        "variance_at_boundary": has_uniform_shells(fit),
    }
    return [flag for flag, does in applies.items() if does]


def has_uniform_shells(fit: ReadingErrorFit) -> bool:
    is_uniform = fit.sd_K < LEAST_CV_K * fit.K or fit.sd_Linf < LEAST_CV_LINF * fit.Linf
    return is_uniform or abs(fit.cor_K_Linf) > MOST_CORRELATION
