"""The one result that is recommended for a group's recaptures, and its tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables
from annuli.models.sizes import rounded_down
from annuli.models.tagging.at_size import GrowthAtSize
from annuli.models.tagging.fit import AS_FRANCIS, Sample
from annuli.models.tagging.matrix import TrueGrowth
from annuli.models.tagging.recommended import recommended_curve
from annuli.models.tagging.result import RECOMMENDED, TagFit
from annuli.models.tagging.search import Optimum
from annuli.models.thresholds import MIN_SHELLS
from annuli.models.von_bertalanffy import size_after
from annuli.stages.recommendation.data_sets import chosen_sizes, recommendation_tables, with_ends

_REASONS = {
    "within_animals": "K and L∞ are from how each animal’s growth slows between its recaptures",
    "james": "K and L∞ are by James’s estimator",
}
_CURVES = {
    "francis": "von Bertalanffy’s",
    "inverse_logistic": "the inverse logistic",
    "gompertz": "Gompertz’s",
}
_NEAR = 0.1  # of the range of sizes at release
_GROWN, _YEARS = 0.98, (5, 60)  # Mean size is given until this share of L∞, within these years.


def recommended_tables(
    sample: Sample,
    models: Sequence[Optimum],
    best: tuple[TrueGrowth, TagFit, GrowthAtSize] | None,
    doubts: Sequence[str],
    name: str,
    settings: Settings,
) -> Tables:
    """`best` is the model of lowest AIC, and `doubts` are the flags that the input gives."""
    if best is None and not sample.fault:  # Only methods without a likelihood were listed.
        fabens = sample.search.fit(AS_FRANCIS["fabens"])
        models = [fabens]
        best = (
            TrueGrowth.of(sample.search, fabens),
            sample.described(fabens),
            GrowthAtSize(fabens, models),
        )
    data, curve = sample.data, recommended_curve(sample, models)
    sizes = chosen_sizes(settings.tagging[name].sizes or settings.sizes, data.start)
    if best is None:
        row = curve.row() | {"method": None, "reason": "No model could be fitted."}
        return recommendation_tables(row, None, data.start, sizes, sizes * np.nan)

    growth, fit, at_size = best
    doubts = [*doubts, *["matrix_unconfirmed"] * ("poor_fit" in fit.flags)]

    def growth_from(sizes: Floats) -> pd.DataFrame:
        return with_ends("growth", *at_size(sizes), multiplier=1).assign(sd=growth.sd(sizes))

    # What is wrong with growth at size must be said beside the recommendation, too.
    of_growth = RECOMMENDED.added(fit.row(), *doubts)
    grave = [flag for flag in fit.flags if not allows(flag, Use.MATRIX)]
    row = _row(sample, curve, fit) | RECOMMENDED.added(curve.row(), *grave, *doubts)
    observed = _observed_growth(growth.optimum, sizes)
    tables = recommendation_tables(row, (growth_from, of_growth), data.start, sizes, observed)
    if allows(row, Use.CURVE):
        start = settings.start_size
        if start is None or start >= min(data.start.max(), curve.Linf):
            start = rounded_down(data.start.min())
        tables["mean_size_by_data_set"] = _mean_size(row, start)
    return tables


def _row(sample: Sample, curve: TagFit, best: TagFit) -> dict[str, Any]:
    is_unbiased, of_growth = curve.method in _REASONS, _CURVES[best.method]
    reason = "Growth at size follows the animals released near each size. Each is moved to a whole "
    reason += f"year along the model of lowest AIC, which has {of_growth} curve."
    if is_unbiased:
        reason += f" {_REASONS[curve.method]}, which differences among animals do not bias."
    elif allows(curve.flags, Use.CURVE):
        reason += " K and L∞ are by the best von Bertalanffy model of growth at size."
    allowed = {
        "differences among individuals": is_unbiased,
        "seasons": "seasons" in curve.terms,
        "outliers": "outliers" in curve.terms,
    }
    row = curve.row() | {"parameters": "mean", "reason": reason}
    row["allows_for"] = ", ".join(name for name, is_allowed in allowed.items() if is_allowed)
    if is_unbiased and allows((mixed := sample.fit("mixed")).flags, Use.SPREADS):
        row |= {"sd_K": mixed.sd_K, "sd_Linf": mixed.sd_Linf}
    return row


def _observed_growth(optimum: Optimum, sizes: Floats) -> Floats:
    """That of the animals at large for about a year that were released near each size."""
    data = optimum.likelihood.data
    # Each is moved to that size, and to a whole year, along the model's curve.
    off = data.end - data.start - optimum.expected
    near = data.is_annual & (np.abs(data.start - sizes[:, None]) <= _NEAR * np.ptp(data.start))
    counts = near.sum(axis=1)
    return optimum.growth(sizes)[0] + near @ off / np.where(counts >= MIN_SHELLS, counts, np.nan)


def _mean_size(fit: dict[str, Any], start: float) -> pd.DataFrame:
    """The estimators without bias give the curve of mean size, which needs no more averaging."""
    K, Linf = fit["K"], fit["Linf"]
    to_come = (1 - _GROWN) * Linf / (Linf - start)
    years = np.arange(np.clip(np.ceil(-np.log(to_come) / K), *_YEARS) + 1)
    left = np.exp(-K * years)
    by_K, by_Linf = (Linf - start) * years * left, 1 - left
    of_K, of_Linf = by_K * fit["se_K"], by_Linf * fit["se_Linf"]
    errors = np.sqrt((of_K**2 + of_Linf**2 + 2 * fit["cor_estimates"] * of_K * of_Linf).clip(0))
    means = with_ends("mean", size_after(years, start, K, Linf), errors, NORMAL_95)
    return means.assign(years=years, sd=np.hypot(by_K * fit["sd_K"], by_Linf * fit["sd_Linf"]))
