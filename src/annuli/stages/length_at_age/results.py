"""Every table of one length-at-age data set."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from annuli.core.dates import birth_of
from annuli.core.intervals import LINEAR, percentiles
from annuli.core.problems import raise_errors
from annuli.core.seeds import stream
from annuli.core.settings.analysis import Settings
from annuli.core.table_spec import TableSpec
from annuli.core.tables import Tables, stacked, typed
from annuli.models.length_at_age.curves import CURVES, DAYS, Curve, Values, recruit_growth
from annuli.models.length_at_age.diagnosis import CURVE
from annuli.models.length_at_age.estimate import CurveEstimate
from annuli.models.length_at_age.fit import (
    LengthAtAgeFit,
    compare,
    fit_curve,
    interval_table,
    trusted,
)
from annuli.models.length_at_age.increments import fit_coefficient, monthly_coefficients
from annuli.models.length_at_age.limits import Limits, limits_of
from annuli.models.length_at_age.surface import Sample, sample_of
from annuli.reading.findings import reading_tables
from annuli.stages.length_at_age import TABLES
from annuli.stages.length_at_age.inputs import LengthsAtAge, load
from annuli.stages.length_at_age.recommended import (
    covariate_table,
    recommended_curve,
    recommended_tables,
    refusal,
)
from annuli.stages.length_at_age.side_tables import COVARIATE
from annuli.stages.recommendation import DATA_SET_TABLES
from annuli.stages.stage import DataSet
from annuli.stages.suspect_rows import are_suspect, flagged, is_influential

Parts = Iterator[tuple[str, pd.DataFrame]]


def fit_data_set(data: DataSet) -> Tables:
    loaded = load(data.root, data.name, data.settings)
    raise_errors(loaded.problems)
    read = reading_tables({f"length_at_age.{data.name}": (loaded.files, loaded.problems)})
    return results(data.name, loaded, data.settings) | read | station_hint(data.name, loaded)


def results(name: str, loaded: LengthsAtAge, settings: Settings) -> Tables:
    """All of the stage's tables, always, and empty where they do not apply."""
    raise_errors(loaded.problems)
    spec = settings.length_at_age[name]
    curves = [CURVES[curve] for curve in spec.curves]
    limits = [limits_of(curve, spec.bounds, spec.fixed) for curve in curves]
    parts = [("length_at_age_exclusions", loaded.exclusions)]
    by_group = []
    for group, rows in _groups(loaded.lengths):
        birth = birth_of(spec.birth_date_of(group))
        sample = _sample(rows, birthday := birth.share if birth else 0.0)
        fits = [fit_curve(sample, *pair) for pair in zip(curves, limits, strict=True)]
        by_group.append(fits)
        summary = dict(_summary(rows, fits))
        estimate = recommended_curve(fits)
        doubts = ["chosen_by_size"] * (group in loaded.sampled_by_length)
        if (marked := are_suspect(rows, loaded.problems)).any():
            moved, others = [True] * len(fits), []
            if not marked.all():
                rest = _sample(rows[~marked], birthday)
                others = [fit_curve(rest, *pair) for pair in zip(curves, limits, strict=True)]
                moved = list(map(is_influential, map(_headline, fits), map(_headline, others)))
            summary["length_at_age"] = flagged(summary["length_at_age"], CURVE, moved)
            doubts += _swayed(estimate, recommended_curve(others)) if estimate else []
        if covariates := [column for column in rows.columns if column.startswith(COVARIATE)]:
            refit = partial(_estimate, birthday, curves, limits)
            named = rows[covariates].rename(columns=lambda name: name.removeprefix(COVARIATE))
            summary["length_at_age_covariates"] = covariate_table(rows, named, refit)
        summary |= (
            recommended_tables(estimate, doubts, settings.sizes) if estimate else refusal(fits)
        )
        parts += [(key, part.assign(group=group)) for key, part in summary.items()]
        for fit in fits:
            rng = stream(settings.seed, "length_at_age", name, group, fit.curve)
            details = _details(sample, fit, settings.bootstrap, rng)
            parts += [(key, part.assign(group=group, curve=fit.curve)) for key, part in details]
    for curve, *fits in zip(curves, *by_group, strict=True) if len(by_group) > 1 else ():
        parts.append(("length_at_age_comparison", compare(fits).assign(curve=curve.name)))
    for group, rows in _groups(loaded.increments):
        parts += [(key, part.assign(group=group)) for key, part in _seasonal_b(rows)]
    whose = {"data": name, "source": "length_at_age", "by": " / ".join(spec.by)}
    return {table.name: _joined(table, whose, parts) for table in (*TABLES, *DATA_SET_TABLES)}


def station_hint(name: str, loaded: LengthsAtAge) -> Tables:
    """For the report: an unused column that looks like a tow or sampling date."""
    return {"station_hints": pd.DataFrame({"data": [name], "column": [loaded.station_hint]})}


def _sample(rows: pd.DataFrame, birthday: float) -> Sample:
    ages, lengths = (rows[column].to_numpy(float) for column in ("age", "length"))
    return sample_of(ages, lengths, birthday, *map(rows.get, ("station", "year", "raising_factor")))


def _estimate(
    birthday: float, curves: list[Curve], limits: list[Limits], rows: pd.DataFrame
) -> CurveEstimate | None:
    sample = _sample(rows, birthday)
    return recommended_curve(
        [fit_curve(sample, *pair) for pair in zip(curves, limits, strict=True)]
    )


def _swayed(estimate: CurveEstimate, without: CurveEstimate | None) -> list[str]:
    """The flags for what the doubted rows move: K and L∞, and perhaps growth too."""
    if without is None:
        return ["swayed_by_suspects", "growth_swayed"]
    if not is_influential(*((one.K, one.Linf) for one in (estimate, without))):
        return []
    middle = np.median(without.sample.lengths, keepdims=True)
    growth = (one.growth_from(middle)[0].tolist() for one in (estimate, without))
    return ["swayed_by_suspects", *["growth_swayed"] * is_influential(*growth)]


def _headline(fit: LengthAtAgeFit) -> list[float]:
    return [fit.parameters.get(name, np.nan) for name in ("K", "Linf")]


def _groups(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """In the order a person would list them: site 2 before site 10."""
    groups = [(str(group), rows) for group, rows in frame.groupby("group")]
    return sorted(groups, key=lambda pair: re.sub(r"\d+", lambda n: n[0].zfill(20), pair[0]))


def _summary(rows: pd.DataFrame, fits: list[LengthAtAgeFit]) -> Parts:
    names = ("curve", "n", "n_parameters", "sigma", "loglik", "aic", "status", "remedy")
    table = pd.DataFrame(
        [
            {name: getattr(fit, name) for name in names}
            | {"flags": ";".join(fit.flags)}
            | fit.parameters
            | fit.seasons
            | {"n_stations": fit.n_stations or None, "design_effect": fit.design_effect}
            for fit in fits
        ]
    )
    yield "length_at_age", table.assign(delta_aic=table["aic"] - table["aic"].min())
    best = fits[int(table["aic"].fillna(np.inf).argmin())]
    residuals = rows["length"] - best.predict(rows["age"])
    yield "length_at_age_observations", rows.assign(residual=residuals)


def _details(
    sample: Sample, fit: LengthAtAgeFit, bootstrap: int, rng: np.random.Generator
) -> Parts:
    if fit.solution is None:
        return
    curve = CURVES[fit.curve]
    points = int(np.clip(24 * sample.span, 120, 600)) if curve.season else 120
    ages = np.linspace(sample.ages[0], sample.ages[-1], points)
    line = pd.DataFrame({"age": ages, "length": fit.predict(ages)})
    if replicates := fit.replicates(bootstrap, rng, ages):
        yield "length_at_age_intervals", interval_table(fit, replicates)
        if trusted(replicates) and not fit.has_too_few_stations:
            line["low"], line["high"] = percentiles(replicates.lengths, LINEAR)
    yield "length_at_age_curves", line
    if curve.coefficient and np.isfinite(list(fit.parameters.values())).all():
        yield "length_at_age_recruits", recruit_growth(curve, fit.parameters)
        yield "seasonal_b_curves", _b_line(curve, fit.parameters).assign(source="lengths")


def _seasonal_b(increments: pd.DataFrame) -> Parts:
    yield "seasonal_b", monthly_coefficients(increments)
    for curve in (curve for curve in CURVES.values() if curve.coefficient):
        fit = fit_coefficient(increments, curve)
        row = {"curve": curve.name, "n_months": fit.months, **fit.parameters, "rmse": fit.rmse}
        yield "seasonal_b_fits", pd.DataFrame([row | {"status": fit.status, "remedy": fit.remedy}])
        if np.isfinite(list(fit.parameters.values())).all():
            line = _b_line(curve, fit.parameters)
            yield "seasonal_b_curves", line.assign(curve=curve.name, source="increments")


def _b_line(curve: Curve, p: Values) -> pd.DataFrame:
    assert curve.coefficient is not None
    days = np.arange(0, DAYS + 1, 3)
    return pd.DataFrame({"day": days, "b": curve.coefficient(days, p)})


def _joined(
    table: TableSpec, whose: dict[str, str], parts: list[tuple[str, pd.DataFrame]]
) -> pd.DataFrame:
    """With the same columns and types whether or not it has rows, so that data sets join."""
    found = [part for key, part in parts if key == table.name] or [pd.DataFrame()]
    rows = stacked(found)  # The curves of b have a `source` of their own.
    return typed(table, rows.assign(**{key: whose[key] for key in whose if key not in rows}))
