"""Growth in the user's areas and at the stations, by the covariates of a group's joint fit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.arrays import Floats
from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.core.problems import Problem, raise_errors
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.tables import Tables, stacked, typed
from annuli.core.wording import quoted, suggestion
from annuli.models.joint.population import Population
from annuli.models.joint.result import JointFit
from annuli.models.joint.statuses import AT_COVARIATES, OF_VALUES
from annuli.models.matrices.corrected import Increments
from annuli.report.context import Context
from annuli.stages.areas import AREA_MATRICES, AREA_PARAMETERS, STATION_GROWTH
from annuli.stages.group import Group
from annuli.stages.joint.results import growth_at, joint_fit, terms_at, tested_covariates
from annuli.stages.matrices.layout import square_text
from annuli.stages.matrices.results import flags_on_growth, matrix_rows

Row = Mapping[str, Any]

POSITION = ["latitude", "longitude"]
_EXTRAPOLATED = {"extrapolated", "unusual_combination"}


def area_tables(group: Group) -> Tables:
    fit, areas = group.once(joint_fit), group.planned["areas"]
    tested = tested_covariates(group.earlier)
    raise_errors(problem for area in areas for problem in _faults(fit, area, group.name))
    rows, matrices = [], [pd.DataFrame()]
    for area in areas:
        row = {name: area[name] for name in ("area", "file", "row")}
        if fit.population is None or tested.empty:
            rows.append(row | AT_COVARIATES.columns(*(["no_model"] if tested.empty else fit.flags)))
            continue
        values = {item.name: area[item.name] for item in fit.covariates}
        terms, flags = terms_at(fit, values)
        if not values:
            flags = ["no_covariate_chosen"]
        elif not flags and _is_unusual(fit.population, terms):
            flags = ["unusual_combination"]
        rows.append(row | _described(tested, values, flags) | growth_at(fit, terms, *flags))
        matrices.append(_matrix(group, terms, rows[-1]).assign(area=area["area"], kind="model"))
    tables = (
        (AREA_PARAMETERS, pd.DataFrame(rows)),
        (AREA_MATRICES, stacked(matrices)),
        (STATION_GROWTH, _at_stations(fit, group.increments(*POSITION))),
    )
    return {spec.name: typed(spec, table).drop(columns="group") for spec, table in tables}


def matrix_files(context: Context) -> dict[str, str]:
    table = context.table("area_matrices")
    texts: dict[str, str] = {}
    for (area, group), rows in table.groupby(["area", "group"]) if len(table) else ():
        stem = f"{MATRICES}/areas/{file_stem(str(area))}/{file_stem(str(group))}_model"
        texts |= {stem + suffix: square_text(rows, suffix) for suffix in (".csv", ".dat")}
    return texts


def _faults(fit: JointFit, area: Row, group: str) -> Iterator[Problem]:
    """The group's mean is never taken unasked: the area would seem to have been allowed for."""
    for item in fit.covariates:
        value, place = area.get(item.name), (area["file"], int(area["row"]), item.name)
        if value is None:
            message = f"Growth in the group {quoted(group)} depends on `{item.name}`"
            usual = f"one of {', '.join(item.levels)}"
            usual = usual if item.levels else f"or the group's mean of {item.means[0]:.4g}"
            fix = f"Give the area's value, {usual}."
            yield Problem(f"{message}, which {quoted(area['area'])} lacks.", fix, *place)
        elif "unknown_level" in item.terms_at(value)[1]:
            message = f"Nothing in the group {quoted(group)} has the value {quoted(value)}."
            yield Problem(message, suggestion(value, item.levels), *place)


def _described(tested: pd.DataFrame, values: Row, flags: list[str]) -> dict[str, Any]:
    in_slope = tested.loc[tested["role"] == "intercept_and_slope", "covariate"]
    return {
        "method": "joint",
        "intercept_terms": "+".join(values),
        "slope_terms": "+".join(in_slope),
        "at": ", ".join(
            f"{name} {value if isinstance(value, str) else numbers.plain(value)}"
            for name, value in values.items()
        ),
        "extrapolated": bool(_EXTRAPOLATED.intersection(flags)),
    }


def _is_unusual(population: Population, at: Floats) -> bool:
    """Whether the terms lie further from the sample's centre than any shell's, by leverage."""
    terms = population.series.covariates
    points = np.column_stack([terms, at])
    leverage = (points * np.linalg.solve(terms @ terms.T, points)).sum(axis=0)
    return bool(leverage[-1] > leverage[:-1].max() * (1 + 1e-6))


def _matrix(group: Group, terms: Floats, row: Row) -> pd.DataFrame:
    """The corrected matrix that the group's shells would have given, had they grown in the area."""
    fit = group.once(joint_fit)
    assert fit.population
    flags = [*flags_on_growth(fit), *(flag for flag in flags_of(row) if flag in OF_VALUES)]
    flags += ["matrix_unconfirmed"] if "poor_fit" in fit.flags else []
    drawn = fit.population.increments(at=terms)
    drawn = drawn[
        drawn["start"] >= min(group.bins.lowest, fit.population.increments()["start"].min())
    ]
    if not (len(drawn) and row["Linf"] > group.bins.lowest):
        return matrix_rows(None, group.bins, "no_growth", *flags)
    matrix = Increments(drawn, fit.population.extra_margin(at=terms)).smoothed(group.bins)
    return matrix_rows(matrix, group.bins, *flags)


def _at_stations(fit: JointFit, increments: pd.DataFrame) -> pd.DataFrame:
    """At each place's mean covariates, without the station's own luck."""
    population = fit.population
    if not (population and fit.covariates and allows(fit.flags, Use.CURVE)):
        return pd.DataFrame()
    shells = increments.reindex(columns=POSITION).astype(float).iloc[population.series.rows[0]]
    K, Linf = population.expected_growth()
    shells = shells.assign(K=K, Linf=Linf)[population.is_complete]
    shells = shells[shells["latitude"].between(-90, 90) & shells["longitude"].between(-180, 360)]
    places = shells.groupby(POSITION).agg(
        n_shells=("K", "size"), K=("K", "mean"), Linf=("Linf", "mean")
    )
    return places.reset_index().assign(method="joint", parameters="mean")
