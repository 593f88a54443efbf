"""Growth in the user's areas, from their own shells and from the covariates of a joint fit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.arrays import Floats
from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.core.problems import Problem, raise_errors
from annuli.core.statuses import flags_of
from annuli.core.tables import Tables, stacked, typed
from annuli.core.wording import quoted, suggestion
from annuli.models.joint.statuses import AT_COVARIATES, OF_VALUES
from annuli.models.places.areas import AreaGrowth
from annuli.models.places.fit import PlacedFit
from annuli.models.shells import has_stations
from annuli.report.context import Context
from annuli.stages.areas import AREA_MATRICES, AREA_PARAMETERS
from annuli.stages.areas.stations import station_tables
from annuli.stages.covariates.results import tested_covariates
from annuli.stages.group import Group
from annuli.stages.joint.results import growth_columns, joint_fit, terms_at
from annuli.stages.matrices.layout import square_text
from annuli.stages.matrices.results import flags_on_growth, matrix_rows

Row = Mapping[str, Any]

_EXTRAPOLATED = {"extrapolated", "unusual_combination"}


def area_growth(group: Group) -> dict[str, AreaGrowth]:
    """Growth in each of the group's areas that its fit can say anything of."""
    fit, areas = group.once(joint_fit), group.planned["areas"]
    raise_errors(problem for area in areas for problem in _faults(fit, area, group.name))
    has_model = len(tested_covariates(group.earlier)) or fit.areas
    return {
        area["area"]: fit.area(area["area"], area) for area in areas if fit.population and has_model
    }


def area_tables(group: Group) -> Tables:
    fit, growth = group.once(joint_fit), group.once(area_growth)
    tested = tested_covariates(group.earlier)
    rows, matrices = [], [pd.DataFrame()]
    for area in group.planned["areas"]:
        row = {name: area[name] for name in ("area", "file", "row")}
        if (own := growth.get(area["area"])) is None:
            rows.append(row | AT_COVARIATES.columns(*(["no_model"] if tested.empty else fit.flags)))
            continue
        values = {item.name: area[item.name] for item in fit.covariates if item.name in area}
        flags = _flags(fit, own, values)
        row |= _described(fit, tested, values, flags) | _basis(fit, own)
        rows.append(row | growth_columns(fit, own.growth(), *flags) | own.Linf_interval())
        matrices.append(_matrix(group, own, rows[-1]).assign(area=area["area"], kind="model"))
    tables = ((AREA_PARAMETERS, pd.DataFrame(rows)), (AREA_MATRICES, stacked(matrices)))
    found = {spec.name: typed(spec, table).drop(columns="group") for spec, table in tables}
    return found | station_tables(fit)


def matrix_files(context: Context) -> dict[str, str]:
    table = context.table("area_matrices")
    texts: dict[str, str] = {}
    for (area, group), rows in table.groupby(["area", "group"]) if len(table) else ():
        stem = f"{MATRICES}/areas/{file_stem(str(area))}/{file_stem(str(group))}_model"
        texts |= {stem + suffix: square_text(rows, suffix) for suffix in (".csv", ".dat")}
    return texts


def _faults(fit: PlacedFit, area: Row, group: str) -> Iterator[Problem]:
    """The group's mean is never taken unasked: the area would seem to have been allowed for."""
    for item in fit.covariates:
        value, place = area.get(item.name), (area["file"], int(area["row"]), item.name)
        if value is None and area["area"] not in fit.areas:
            message = f"Growth in the group {quoted(group)} depends on `{item.name}`"
            usual = f"one of {', '.join(item.levels)}"
            usual = usual if item.levels else f"or the group's mean of {item.means[0]:.4g}"
            fix = f"Give the area's value, {usual}."
            yield Problem(f"{message}, which {quoted(area['area'])} lacks.", fix, *place)
        elif value is not None and "unknown_level" in item.terms_at(value)[1]:
            message = f"Nothing in the group {quoted(group)} has the value {quoted(value)}."
            yield Problem(message, suggestion(value, item.levels), *place)


def _flags(fit: PlacedFit, own: AreaGrowth, values: Row) -> list[str]:
    flags = terms_at(fit, values)[1]
    if own.shells.any():
        return [flag for flag in flags if flag in _EXTRAPOLATED]
    if not fit.covariates:
        flags = ["no_covariate_chosen"]
    elif not _EXTRAPOLATED.intersection(flags) and _is_unusual(fit, fit.covariate_terms(values)[0]):
        flags.append("unusual_combination")
    return [*flags, "unnamed_patch"] if len(fit.patches) else flags


def _described(
    fit: PlacedFit, tested: pd.DataFrame, values: Row, flags: list[str]
) -> dict[str, Any]:
    in_slope = tested.loc[tested["role"] == "intercept_and_slope", "covariate"]
    return {
        "method": "joint",
        "intercept_terms": "+".join(item.name for item in fit.covariates),
        "slope_terms": "+".join(in_slope),
        "at": ", ".join(
            f"{name} {value if isinstance(value, str) else numbers.plain(value)}"
            for name, value in values.items()
        ),
        "extrapolated": bool(_EXTRAPOLATED.intersection(flags)),
    }


def _basis(fit: PlacedFit, own: AreaGrowth) -> dict[str, Any]:
    return {
        "basis": "own_shells" if own.shells.any() else "covariates",
        "n_shells": int(own.shells.sum()),
        "n_stations": own.n_stations if has_stations(fit.shells) else 0,
        "own_share": own.own_share,
    }


def _is_unusual(fit: PlacedFit, at: Floats) -> bool:
    """Whether the terms lie further from the sample's centre than any shell's, by leverage."""
    assert fit.population
    straight = [
        row
        for item, place in fit.places_of_terms()
        for row in range(place.start, place.start + len(item.term_levels))
    ]
    terms = fit.population.series.covariates[straight]
    points = np.column_stack([terms, at[straight]])
    leverage = (points * np.linalg.solve(terms @ terms.T, points)).sum(axis=0)
    return bool(leverage[-1] > leverage[:-1].max() * (1 + 1e-6))


def _matrix(group: Group, own: AreaGrowth, row: Row) -> pd.DataFrame:
    """The corrected matrix of the area's own shells, or of the group's had they grown there."""
    fit = group.once(joint_fit)
    # Regrown shells rest on the curve, and so share every doubt of it.
    of_fit = flags_on_growth(fit) if own.has_own_rings else fit.flags
    flags = [*of_fit, *(flag for flag in flags_of(row) if flag in OF_VALUES)]
    flags += ["matrix_unconfirmed"] if "poor_fit" in fit.flags else []
    drawn, sampled = own.increments(), own.population.increments()
    drawn = drawn[drawn["start"] >= min(group.bins.lowest, sampled["start"].min())]
    if not (len(drawn) and row["Linf"] > group.bins.lowest):
        return matrix_rows(None, group.bins, "no_growth", *flags)
    matrix = own.at_size(drawn).smoothed(group.bins)
    return matrix_rows(matrix, group.bins, *flags)
