"""Cluster-robust errors, Student's multiplier, and the correlation of years."""

import numpy as np
import scipy

from annuli.core.arrays import Floats, Indices


def cluster_totals(values: Floats, cluster: Indices) -> Floats:
    """Sums along the last axis, for each cluster number from 0."""
    if values.ndim == 1:
        return np.asarray(np.bincount(cluster, values), float)
    return np.array([np.bincount(cluster, row) for row in values])


def cluster_errors(
    influence: Floats, cluster: Indices, n_parameters: int = 1, df: float | None = None
) -> Floats:
    """Each cluster's part E in the error of some estimates, whose sandwich covariance is E E′.

    `influence` has a row for each estimate and a column for each observation. Clusters are taken
    as independent. Their totals are enlarged for the `n_parameters` that were fitted to them or,
    where only a few carry the estimate, for its `df`.
    """
    count = int(np.count_nonzero(np.bincount(cluster)))
    correction = (df + 1) / df if df else count / max(count - n_parameters, 1)
    return cluster_totals(influence, cluster) * np.sqrt(correction)


def cluster_se(
    influence: Floats, cluster: Indices, n_parameters: int = 1, df: float | None = None
) -> Floats:
    """The sandwich standard errors that follow from `cluster_errors`."""
    return np.linalg.norm(cluster_errors(influence, cluster, n_parameters, df), axis=-1)


def effective_count(weights: Floats) -> float:
    """Kish's: how many equally weighted observations would give as good a mean."""
    return float(weights.sum() ** 2 / (weights @ weights))


def student_95(df: float) -> float:
    """The multiplier of a standard error for a 95% interval."""
    return float(scipy.special.stdtrit(df, 0.975))


def year_correlations(years: Floats | Indices, autocorrelation: Floats | float) -> Floats:
    """Those of a first-order autoregression: the autocorrelation to the power of the lag."""
    return np.power(autocorrelation, np.abs(years[:, None] - years))
