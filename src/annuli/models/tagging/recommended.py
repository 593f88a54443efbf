"""The K and L∞ to quote from a group's recaptures.

A fit of growth on size at release gives too low a K where animals differ in L∞, since the large
ones at release are those with most growth in them. Two estimators weight by time alone and escape
that, but they need repeated recaptures or a large sample. Failing them, the K is flagged.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from annuli.core import numbers
from annuli.core.arrays import Floats
from annuli.core.inference import student_95
from annuli.core.statuses import Use, allows, flags_of
from annuli.models.tagging.fabens import fit_james, fit_within_animals
from annuli.models.tagging.fit import Sample
from annuli.models.tagging.recaptures import Recaptures, growing_years
from annuli.models.tagging.result import RECOMMENDED, TagFit
from annuli.models.tagging.search import Optimum, lowest_aic
from annuli.models.von_bertalanffy import parameter_interval

# Of K. With a larger standard error, an unbiased estimate is no nearer the truth than a biased one.
MOST_ERROR = 0.15
_MOST_CHANGE = 1.5  # Of K, between the smaller animals and the larger.
# The tags seldom show how much K varies among animals. Intervals allow for this CV.
ALLOWED_CV_K = 0.15
# What is wrong with the data, and so with any estimator.
_OF_ANY_ESTIMATOR = {"many_outliers", "one_sided_outliers", "one_season"}


def recommended_curve(sample: Sample, models: Sequence[Optimum]) -> TagFit:
    """`models` are the sample's fits by likelihood, of any curve; none if it has a fault."""
    data = sample.data
    if not models:
        return _flagged(TagFit("", data.n, data.n_animals), sample.fault)
    if not (straight := [model for model in models if model.model.curve == "francis"]):
        method = lowest_aic(list(models)).model.curve
        return _flagged(TagFit(method, data.n, data.n_animals), "other_curve", method=method)
    by_size = sample.described(best := lowest_aic(straight), models)
    if _OF_ANY_ESTIMATOR.intersection(by_size.flags):
        return by_size
    data, elapsed = _on_growing_time(data, by_size), data.elapsed
    # Differences among animals bend growth at size, though each follows a curve of its own.
    if "poor_fit" in by_size.flags and not _slows_alike_at_all_sizes(data, elapsed):
        return by_size
    terms = "seasons" if by_size.u > 0 else ""
    fits = (fit_within_animals(data, elapsed), fit_james(data))
    sound = [_with_intervals(replace(fit, terms=terms), data) for fit in fits if not fit.flags]
    unbiased = min(sound, key=lambda fit: fit.se_K / fit.K, default=None)
    if unbiased and unbiased.se_K < MOST_ERROR * unbiased.K:
        return unbiased
    if not allows(by_size.flags, Use.CURVE):
        return by_size
    other = ""
    if unbiased:
        ends = numbers.interval(unbiased.K_low, unbiased.K_high, 2)
        other = f": a method without that bias gives a K of {ends}"
    # L∞ = a / K, on the likelihood's own scale.
    (a, K), covariance = best.values[:2], best.covariances[0][:2, :2]
    by_Linf = np.array([1, -a / K])
    correlation = (
        by_Linf @ covariance[1] / np.sqrt(by_Linf @ covariance @ by_Linf * covariance[1, 1])
    )
    return _flagged(replace(by_size, cor_estimates=float(correlation)), "biased_rate", other=other)


def _on_growing_time(data: Recaptures, by_size: TagFit) -> Recaptures:
    """With times at large that allow for any seasons of the fit `by_size`."""
    if data.released is None or not by_size.u > 0:
        return data
    years = growing_years(data.released, data.years, by_size.u, by_size.w)
    return replace(data, years=years.clip(1e-6))


def _slows_alike_at_all_sizes(data: Recaptures, elapsed: Floats) -> bool:
    """Whether the smaller and the larger half of the animals recaptured twice show one K."""
    counts = np.bincount(data.animal)
    if not (repeats := (counts > 1)[data.animal]).any():
        return False
    size = (np.bincount(data.animal, data.start + data.end) / counts.clip(1))[data.animal]
    is_small, rates = size < np.median(size[repeats]), []
    for rows in (repeats & is_small, repeats & ~is_small):
        half = Recaptures(data.start[rows], data.end[rows], data.years[rows], data.animal[rows])
        rates.append(fit_within_animals(half, elapsed[rows]).K)
    return bool(np.max(rates) < _MOST_CHANGE * np.min(rates))


def _with_intervals(fit: TagFit, data: Recaptures) -> TagFit:
    """Where K varies, the growth that is left at a size belongs mostly to the animals of low K.

    That lowers the estimate by its CV squared, times K and the age.
    """
    to_come = np.mean(fit.Linf - data.end) / fit.Linf
    drift = ALLOWED_CV_K**2 * -np.log(np.clip(to_come, 0.05, 1)) * fit.K
    se_K = float(np.hypot(fit.se_K, drift))
    # The drift moves L∞ as a sampling error of K does.
    with_K = fit.cor_estimates * fit.se_Linf * se_K / fit.se_K
    se_Linf = float(np.hypot(with_K, fit.se_Linf * np.sqrt(1 - min(fit.cor_estimates**2, 1))))
    repeated = int((np.bincount(data.animal) > 1).sum())
    t = student_95((repeated if fit.method == "within_animals" else fit.n_animals) - 2)
    ends = parameter_interval("K", fit.K, t * se_K) | parameter_interval(
        "Linf", fit.Linf, t * se_Linf
    )
    return replace(fit, se_K=se_K, se_Linf=se_Linf, cor_estimates=with_K / se_Linf, **ends)  # type: ignore[arg-type]


def _flagged(fit: TagFit, flag: str, **details: object) -> TagFit:
    row = RECOMMENDED.added(fit.row(), flag, **details)
    return replace(fit, status=row["status"], remedy=row["remedy"], flags=flags_of(row))
