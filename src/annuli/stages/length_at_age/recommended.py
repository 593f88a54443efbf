"""The one curve that is recommended for a group's lengths at age, and its tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95
from annuli.core.statuses import Statuses, Use, allows
from annuli.core.tables import Tables
from annuli.core.wording import listed
from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.design import spreads_at_the_ends
from annuli.models.length_at_age.diagnosis import CLOSE, ESTIMATE
from annuli.models.length_at_age.estimate import CurveEstimate
from annuli.models.length_at_age.fit import LengthAtAgeFit
from annuli.models.length_at_age.surface import Sample
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS, SANDWICH_STATIONS
from annuli.stages.recommendation.data_sets import chosen_sizes, recommendation_tables, with_ends

_POINTS = 120
_COVARIATES = Statuses(
    not_estimated=(
        f"An effect needs a sound curve, and {SANDWICH_STATIONS} stations that have every "
        "covariate and differ in this one. Add values, or drop a covariate."
    )
)


def recommended_curve(fits: Sequence[LengthAtAgeFit]) -> CurveEstimate | None:
    """The best curve that has von Bertalanffy's K; or another, if that one misses and it does not.

    A curve with seasons must be clearly better than one without, by an AIC in which the animals
    of one station count for less than their number.
    """
    fitted = [fit for fit in fits if fit.solution is not None]
    if not fitted:
        return None
    effect = max(1.0, min(fitted, key=lambda fit: fit.aic).design_effect)

    def rank(fit: LengthAtAgeFit) -> tuple[bool, bool, float]:
        curve = CURVES[fit.curve]
        aic = 2 * (fit.n_parameters - fit.loglik / effect) + CLOSE * bool(curve.season)
        return "poor_fit" in fit.flags, curve.sigmoid is not None, aic

    return min(fitted, key=rank).estimate()


def refusal(fits: Sequence[LengthAtAgeFit]) -> Tables:
    """For a group to which no curve could be fitted, the simplest curve says why."""
    fit = min(fits, key=lambda fit: len(fit.parameters))
    row = {"n": fit.n, "reason": "No curve could be fitted.", "flags": ";".join(fit.flags)}
    return {
        "recommended_by_data_set": pd.DataFrame(
            [row | {"status": fit.status, "remedy": fit.remedy}]
        )
    }


def recommended_tables(
    estimate: CurveEstimate, flags: Sequence[str], wanted: Sequence[float] | None
) -> Tables:
    """`flags` are those that the input gives it, and `wanted` the config's sizes."""
    sample, t = estimate.sample, estimate.multiplier
    # Ages show growth only along the mean curve, and nothing of animals far above it.
    starts = np.repeat(estimate.predict(sample.ages), sample.counts)
    starts = starts.round(2 - int(np.floor(np.log10(starts.max()))))
    had = {"flags": ";".join(estimate.flags), "remedy": estimate.remedy}
    status, sizes = ESTIMATE.added(had, *flags), chosen_sizes(wanted, starts)
    classes = _age_classes(sample, estimate)

    def growth_from(sizes: Floats) -> pd.DataFrame:
        return with_ends("growth", *estimate.growth_from(sizes), t)

    fit, observed = _row(estimate) | status, _observed_growth(classes, sizes)
    tables = recommendation_tables(fit, (growth_from, status), starts, sizes, observed)
    ages = np.linspace(
        sample.ages[0], sample.ages[-1], int(np.clip(24 * sample.span, _POINTS, 600))
    )
    line = with_ends("length", *estimate.length_at(ages), t).assign(age=ages)
    tables["length_at_age_recommended"] = line.assign(curve=estimate.curve)
    if allows(status, Use.MATRIX):
        years = classes.index.to_numpy(float)
        means = with_ends("mean", *estimate.length_at(years), t)
        tables["mean_size_by_data_set"] = means.assign(years=years, sd=classes["sd"].to_numpy())
    if "year" in estimate.varies_by:
        by_year = estimate.by_year(sizes[len(sizes) // 2])
        own = by_year[["growth", "se"]].to_numpy().T
        ends = with_ends("growth", own[0], own[1], NORMAL_95)
        unquoted = {} if allows(status, Use.CURVE) else {"K": np.nan, "Linf": np.nan}
        tables["length_at_age_years"] = by_year.assign(**ends, **unquoted)
    if estimate.varies_by:
        row = {"curve": estimate.curve, "n": sample.n, "n_stations": sample.n_stations or None}
        row |= {"sigma": estimate.sigma, "loglik": estimate.loglik}
        tables["length_at_age_variation"] = pd.DataFrame([row | estimate.spreads])
    return tables


def covariate_table(
    rows: pd.DataFrame,
    covariates: pd.DataFrame,
    estimate_of: Callable[[pd.DataFrame], CurveEstimate | None],
) -> pd.DataFrame:
    """Their effects among the `rows` that have all of those which vary in this group."""
    known = covariates.reset_index(drop=True).dropna(axis="columns", how="all").dropna()
    known = known.loc[:, known.nunique() > 1]
    estimate = None if known.empty else estimate_of(rows.iloc[known.index])
    effects = pd.DataFrame()
    count = estimate.sample.n_stations if estimate and "station" in estimate.varies_by else 0
    if estimate and count >= SANDWICH_STATIONS and allows(estimate.flags, Use.CURVE):
        effects = estimate.covariate_effects(known.iloc[np.asarray(estimate.sample.order)])
        effects = effects.assign(n=estimate.n, n_stations=count)
    every = effects.reindex(columns=list(dict.fromkeys(["covariate", "K_change", *effects])))
    every = every.astype({"covariate": "str"}).set_index("covariate").reindex(covariates.columns)
    statuses = [
        _COVARIATES.columns(*["not_estimated"] * bool(no)) for no in every["K_change"].isna()
    ]
    return every.reset_index(names="covariate").join(pd.DataFrame(statuses))


def _row(estimate: CurveEstimate) -> dict[str, Any]:
    sample, curve = estimate.sample, CURVES[estimate.curve]
    allowed = {
        "seasons": bool(curve.season),
        "sampling by length": sample.raising is not None,
        "stations": sample.n_stations >= MIN_STATIONS,
        "year effects": "year" in estimate.varies_by,
    }
    allows_for = [name for name, is_allowed in allowed.items() if is_allowed]
    how = (
        f"varies by {listed(estimate.varies_by[::-1])}"
        if estimate.varies_by
        else "is by least squares"
    )
    reason = f"The recommended {curve.title} curve {how}"
    reason += ", and its intervals are for the long run" if allowed["year effects"] else ""
    reason += "; each animal counts for its raising factor" if allowed["sampling by length"] else ""
    reason += "; its K is the rate over a whole year" if curve.season else ""
    fitted, x = estimate.predict(sample.ages), estimate.fit.parameters
    # Without its seasons, a curve may be far below the very youngest animals, or below zero.
    first = sample.ages[np.argmax(estimate.form.length(sample.ages, x) > np.abs(fitted) / 2)]
    young, old = spreads_at_the_ends(sample, fitted, first)
    ends = estimate.intervals().set_index("parameter")
    return {
        "method": estimate.curve,
        "parameters": "mean",
        "n": sample.n,
        **estimate.parameters,
        **{f"se_{name}": error for name, error in estimate.standard_errors.items()},
        **{f"{name}_{end}": ends[end][name] for name in ends.index for end in ("low", "high")},
        "cor_estimates": estimate.cor_estimates,
        "allows_for": ", ".join(allows_for or ["differences among individuals"]),
        "reason": f"{reason}.",
        "young_age": young.age,
        "young_size": float(estimate.form.length(np.array(young.age), x)),
        "young_cv": young.cv,
        "old_age": old.age,
        "old_cv": old.cv,
    }


def _age_classes(sample: Sample, estimate: CurveEstimate) -> pd.DataFrame:
    """The observed `mean` and `sd` of length, at ages a year apart from the youngest.

    Each animal is moved along the curve to the nearest of those ages.
    """
    first = (
        np.ceil(sample.ages[0]) if sample.span >= 2 and (sample.ages % 1).any() else sample.ages[0]
    )
    if len(np.unique((sample.ages % 1).round(6))) == 1:
        first = sample.ages[0]
    ages = first + np.arange(np.floor(sample.ages[-1] - first + 1e-9) + 1)
    nearest = (sample.animal_ages - first).round().clip(0, len(ages) - 1).astype(int)
    off = sample.lengths - np.repeat(estimate.predict(sample.ages), sample.counts)
    counts = np.bincount(nearest, minlength=len(ages))
    weight, total, squares = (
        np.bincount(nearest, sample.weights * off**k, len(ages)) for k in range(3)
    )
    weight[counts < MIN_SHELLS] = np.nan
    variance = (squares / weight - (total / weight) ** 2) * counts / np.maximum(counts - 1, 1)
    columns = {"mean": estimate.predict(ages) + total / weight, "sd": np.sqrt(variance.clip(0))}
    return pd.DataFrame(columns, ages)


def _observed_growth(classes: pd.DataFrame, sizes: Floats) -> Floats:
    """The gain in mean length from one age to the next, at each size between those means."""
    steps = classes.assign(gain=-classes["mean"].diff(-1)).dropna().sort_values("mean")
    if steps.empty:
        return np.full(len(sizes), np.nan)
    return np.interp(sizes, steps["mean"], steps["gain"], left=np.nan, right=np.nan)
