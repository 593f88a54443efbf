"""An optimum of the likelihood in the terms that users know, and the statuses of any tag fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr

from annuli.core.arrays import Floats
from annuli.core.numbers import significant
from annuli.core.statuses import OK, Statuses, flags_of
from annuli.models.misfit import departure, is_far_beyond, is_outgrown
from annuli.models.tagging.likelihood import ASYMPTOTES, BIAS, LN_19, LOG_S, NU, SD, SIZE, P, U, W
from annuli.models.tagging.recaptures import Recaptures, candidate_rates
from annuli.models.tagging.result import AT_SIZE, MANY_OUTLIERS, TAGGING, TagFit
from annuli.models.tagging.search import Optimum
from annuli.models.thresholds import MISFIT_LEVEL, NO_ASYMPTOTE

Sizes = tuple[float, float]
# Each parameter's value, and its derivatives by the values of the optimum.
Parameters = dict[str, tuple[float, Floats]]
NO_TERMS = "none"
_BY = np.eye(SIZE)
_OF_ASYMPTOTE = ("Linf", "se_Linf", "Linf_low", "Linf_high", "K", "se_K", "K_low", "K_high")
_OF_PLATEAU = ("max_increment", "L50", "delta")

# A misfit matters from this share of the mean increment.
_MATTERS = 0.25
_TELLING_OUTLIERS = 0.03  # Of the rows.


def reference_sizes(start: Floats) -> Sizes:
    """Round sizes near the 10th and 90th percentiles of those at release."""
    low, high = np.quantile(start, [0.1, 0.9]) if len(start) else (0, 0)
    if low == high and len(start):
        low, high = start.min(), start.max()
    if low == high:
        return np.nan, np.nan
    places = -int(np.floor(np.log10(min((high - low) / 2, low))))
    return round(float(low), places), round(float(high), places)


def candidates(fits: list[Optimum], sizes: Sizes) -> pd.DataFrame:
    """A row for each model, from the lowest AIC up."""
    rows = []
    for fit in sorted(fits, key=lambda optimum: optimum.aic):
        found = {name: value for name, (value, _) in _parameters(fit, sizes).items()}
        if ASYMPTOTES in fit.model.terms:
            found["growth_sd"] = fit.likelihood.scale * fit.values[SD]
        rows.append(_summary(fit, sizes) | found)
    table = pd.DataFrame(rows)
    return table.assign(delta_aic=table["aic"] - table["aic"].min())


def estimates(
    optimum: Optimum, sizes: Sizes, among: Sequence[Optimum] = (), *, is_steady: bool = False
) -> TagFit:
    """`among` are the fits from which this one was chosen.

    `is_steady` says that a curve with no L∞ in sight fits as well, so the data does not fix one.
    """
    data, parameters = optimum.likelihood.data, _parameters(optimum, sizes)
    errors = optimum.errors(np.column_stack([by for _, by in parameters.values()]))
    errors[:2] = optimum.growth_errors(np.array(sizes, float), among)
    columns: dict[str, float] = {}
    for (name, (value, _)), error in zip(parameters.items(), errors.tolist(), strict=True):
        columns |= {name: value, f"se_{name}": error or np.nan}
        if name in ("g_alpha", "g_beta", "K"):
            margin = optimum.multiplier * error
            columns |= {f"{name}_low": value - margin, f"{name}_high": value + margin}
    if "Linf" in columns:
        columns["Linf_low"], columns["Linf_high"] = _asymptote_interval(optimum)
    sound = optimum.outlier_chance < 0.5
    residuals = data.end - data.start - optimum.expected
    spare = max(sound.sum() - len(optimum.model.free) + 1, 1)
    columns["sd_residual"] = float(np.sqrt((residuals[sound] ** 2).sum() / spare))
    fields: dict = _summary(optimum, sizes) | columns
    fit = TagFit(n=data.n, n_animals=data.n_animals, **fields)

    # Rows are counted, as p can be large without any outlier where the increments span little.
    flags = ["many_outliers"] * bool(1 - sound.mean() > MANY_OUTLIERS)
    flags += ["one_sided_outliers"] * (not flags and are_one_sided(residuals, ~sound))
    flags += ["at_bound"] * (U in optimum.at_limit)
    if optimum.model.curve != "inverse_logistic":
        flags.append("no_asymptote" if is_steady else rate_fault(data, fit))
    elif {1, 2} & set(optimum.at_limit) or not data.start.min() < fit.L50 < data.end.max():
        flags.append("shape_not_determined")
        fit = replace(fit, **{f"se_{name}": np.nan for name in _OF_PLATEAU})  # type: ignore[arg-type]
    if {"no_asymptote", "rate_not_determined"} & set(flags):
        fit = replace(fit, **dict.fromkeys(_OF_ASYMPTOTE, np.nan))  # type: ignore[arg-type]
    return flagged(fit, data, AT_SIZE, flags, misfit(data, fit, residuals, sound))


def _summary(optimum: Optimum, sizes: Sizes) -> dict:
    return {
        "method": optimum.model.curve,
        "terms": ", ".join(optimum.model.named_terms) or NO_TERMS,
        "n_parameters": len(optimum.model.free),
        "loglik": optimum.loglik,
        "aic": optimum.aic,
        "alpha": sizes[0],
        "beta": sizes[1],
    }


def _parameters(optimum: Optimum, sizes: Sizes) -> Parameters:
    values, scale, terms = optimum.values, optimum.likelihood.scale, optimum.model.terms
    growth, by = optimum.growth(np.array(sizes, float))
    s = scale * np.exp(values[LOG_S])
    found = {"g_alpha": (growth[0], by[:, 0]), "g_beta": (growth[1], by[:, 1])}
    found |= _shape(optimum) | {"s": (s, s * _BY[LOG_S])}
    if "variability" in terms:
        found["nu"] = values[NU], _BY[NU]
    if "seasons" in terms:
        found["u"] = abs(values[U]), _BY[U]
        found["w"] = (values[W] + 0.5 * (values[U] < 0)) % 1, _BY[W]
    if "bias" in terms:
        found["bias"] = scale * values[BIAS], scale * _BY[BIAS]
    if "outliers" in terms:
        found["p"] = values[P], _BY[P]
    return {name: (float(value), by) for name, (value, by) in found.items()}


def _shape(optimum: Optimum) -> Parameters:
    scale, (a, b, c) = optimum.likelihood.scale, optimum.values[:3]
    if optimum.model.curve == "inverse_logistic":
        z, delta = np.exp(c) * (1 - b), scale * LN_19 / np.exp(c)
        by_top = (1 + np.exp(z)) * _BY[0] + a * np.exp(z) * (z * _BY[2] - np.exp(c) * _BY[1])
        return {
            "max_increment": (scale * a * (1 + np.exp(z)), scale * by_top),
            "L50": (scale * b, scale * _BY[1]),
            "delta": (delta, -delta * _BY[2]),
        }
    largest = optimum.likelihood.data.end.max()
    if b <= 0 or not 0 < (Linf := _size(optimum, a / b)) < NO_ASYMPTOTE * largest:
        return {}
    slope = Linf if optimum.model.curve == "gompertz" else scale
    return {"Linf": (Linf, slope * (_BY[0] - a / b * _BY[1]) / b), "K": (b, _BY[1])}


def _size(optimum: Optimum, x: float) -> float:
    """The size at which a curve that slows by a − K x has this x."""
    if optimum.model.curve == "gompertz":
        return optimum.likelihood.scale * float(np.exp(x) if x < 50 else np.inf)
    return optimum.likelihood.scale * (1 + x)


def _asymptote_interval(optimum: Optimum) -> tuple[float, float]:
    """Fieller's: the sizes at which growth cannot be told from zero. It may have no upper end."""
    a, K = optimum.values[:2]
    lows, highs = [], []
    for covariance in optimum.covariances:
        (aa, aK), (_, KK) = np.outer([a, K], [a, K]) - optimum.multiplier**2 * covariance[:2, :2]
        root = np.sqrt(aK**2 - aa * KK) if aK**2 >= aa * KK else np.nan
        lows.append((aK - root) / KK)
        highs.append((aK + root) / KK if KK > 0 else np.nan)
    low, high = (_size(optimum, float(x)) for x in (np.min(lows), np.max(highs)))
    return low if 0 < low < np.inf else np.nan, high if high < np.inf else np.nan


def are_one_sided(residuals: Floats, is_outlier: NDArray[np.bool_]) -> bool:
    """Whether there are enough outliers to matter, and clearly more on one side of the curve."""
    count, above = int(is_outlier.sum()), int((residuals[is_outlier] > 0).sum())
    chance = 2 * bdtr(min(above, count - above), count, 0.5)
    return count >= _TELLING_OUTLIERS * len(residuals) and bool(chance < MISFIT_LEVEL)


def rate_fault(data: Recaptures, fit: TagFit) -> str:
    """The status for how well K and L∞ are fixed."""
    rates, vague = candidate_rates(data.years), not 2 * fit.se_K <= fit.K
    if not rates[1] < fit.K or not 0 < fit.Linf < NO_ASYMPTOTE * data.end.max():
        return "no_asymptote"
    if rates[-2] <= fit.K or (vague and fit.K * np.median(data.years) > 1):
        return "rate_not_determined"
    return "linf_uncertain" if vague else OK


def judged(
    data: Recaptures, fit: TagFit, residuals: Floats | None = None, flags: Sequence[str] = ()
) -> TagFit:
    """A fit of K and L∞ with its status, and without numbers if they are not fixed at all.

    A merely imprecise fit keeps its numbers. Showing only those that clear a test would bias the
    ones shown. Only least squares should leave `residuals` that are level across sizes.
    """
    fault = rate_fault(data, fit)
    if fault not in (OK, "linf_uncertain"):
        return data.unsupported(fit.method, fault)
    return flagged(fit, data, TAGGING, [fault, *flags], misfit(data, fit, residuals))


def misfit(
    data: Recaptures, fit: TagFit, residuals: Floats | None, sound: NDArray[np.bool_] | None = None
) -> str:
    """Where the curve clearly and largely misses the `sound` rows, or nothing."""
    rows = slice(None) if sound is None else sound
    if residuals is not None and len(residuals[rows]):
        matters = _MATTERS * float(np.abs(data.end - data.start)[rows].mean())
        if found := departure(data.start[rows], residuals[rows], matters, data.animal[rows]):
            return f"Those released at {found.where()} grew {found.how()} the curve."
    if is_outgrown(fit.Linf, data.end):
        return f"Most animals are already well above its L∞ of {significant(fit.Linf)}."
    return ""


def flagged(
    fit: TagFit, data: Recaptures, statuses: Statuses, flags: Sequence[str], where: str
) -> TagFit:
    """The fit with its flags. `where` says where it misses the data, if it does."""
    largest = max(data.start.max(), data.end.max())
    # Gompertz's curve bends even on steady growth, so only its interval shows that L∞ is open.
    is_open = fit.method == "gompertz" and fit.Linf > largest and fit.Linf_high > fit.Linf
    is_far = is_far_beyond(fit.Linf_high if is_open else fit.Linf, largest)
    flags = [*flags, *["poor_fit"] * bool(where), *["asymptote_extrapolated"] * is_far]
    # An L∞ far beyond the data is uncertain too, and has the same remedy.
    flags = [flag for flag in flags if not (is_far and flag == "linf_uncertain")]
    row = statuses.columns(*flags, where=where)
    return replace(fit, status=row["status"], remedy=row["remedy"], flags=flags_of(row))
