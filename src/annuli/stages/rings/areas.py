"""Growth in the user's areas and at the stations, by each group's chosen covariates."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.problems import Problem, raise_errors
from annuli.core.statuses import OK, flags_of
from annuli.core.tables import Tables, stacked, typed
from annuli.core.wording import quoted, suggestion
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.from_rings import ModelMatrix
from annuli.models.matrices.moving import moved
from annuli.models.misfit.asymptote import is_far_beyond
from annuli.models.mixed.covariate_statuses import COVARIATES
from annuli.models.mixed.fit import describe, fit_shells
from annuli.models.mixed.likelihood import Design
from annuli.models.mixed.long_run import interval, line_errors, year_series
from annuli.models.mixed.result import GrowthFit
from annuli.models.mixed.selection import BOTH, INTERCEPT
from annuli.models.mixed.solver import Solution
from annuli.models.shells import has_stations, summarise
from annuli.reading.understanding import reading_tables
from annuli.stages.rings.area_files import read_areas
from annuli.stages.rings.chosen_model import POSITION, ChosenModel, choice, has_covariates, refitted
from annuli.stages.rings.doubts import doubts_of_the_data
from annuli.stages.rings.group import AllGroups
from annuli.stages.rings.matrices import long_rows
from annuli.stages.rings.station_growth import at_stations
from annuli.stages.rings.tables.areas import TABLES

Row = Mapping[Any, Any]

AREAS = COVARIATES.extended(
    poor_fit="The curve misses the group's rings. Follow the remedy in goodness_of_fit.csv.",
    unusual_combination=(
        "Each value was sampled in this group, but not together, so this is an extrapolation. "
        "Treat it with caution."
    ),
    no_model=(
        "No covariate model was fitted to this group. Follow the remedy in covariates.csv, or "
        "list mixed or station under methods."
    ),
    no_covariate_chosen="No covariate explains growth in this group, so the area has the group's.",
    stations_ignored=(
        "The intervals take the individuals of one station as independent, and are too narrow. "
        "Add station to methods, or pool groups."
    ),
)
_EXTRAPOLATED = {"extrapolated", "unusual_combination"}


def area_tables(results: AllGroups) -> Tables:
    groups = {group["name"]: group for group in results.plan["groups"].values()}
    areas, read = _areas(results, list(groups))
    parts, problems, has_positions = defaultdict(list), [], _has_positions(results)
    of_data = doubts_of_the_data(
        results.tables["goodness_of_fit"], results.tables["without_suspects"]
    )
    for name, group in groups.items():
        wanted = areas[areas["group"] == name].to_dict("records")
        tested = choice(results, name)
        if tested.empty:
            unfitted = [_named(area) | AREAS.columns("no_model") for area in wanted]
            parts["area_parameters"].append(pd.DataFrame(unfitted))
        if tested.empty or not (wanted or (has_covariates(tested) and has_positions)):
            continue
        model = refitted(results, name, tested)
        parts["station_growth"].append(at_stations(model).assign(group=name))
        for area in wanted:
            if faults := list(_faults(model, area)):
                problems += faults
                continue
            for key, own in _in_area(model, area, Bins(**group["bins"]), of_data[name]).items():
                parts[key].append(own)
    raise_errors(problems)
    tables = {
        spec.name: typed(spec, stacked(parts[spec.name] or [pd.DataFrame()])) for spec in TABLES
    }
    return tables | read


def _areas(results: AllGroups, groups: list[str]) -> tuple[pd.DataFrame, Tables]:
    if results.settings.areas is None:
        return pd.DataFrame(columns=["group"]), {}
    names = results.plan["covariates"]
    loaded = read_areas(results.root, results.settings, groups, results.increments(*names)[names])
    raise_errors(loaded.problems)
    read = reading_tables({"areas": (loaded.files, loaded.problems)})
    return loaded.rows, {
        name: stacked([results.tables.get(name, own[:0]), own]) for name, own in read.items()
    }


def _has_positions(results: AllGroups) -> bool:
    return results.increments(*POSITION).reindex(columns=POSITION).notna().all(axis=1).any().item()


def _faults(model: ChosenModel, area: Row) -> Iterator[Problem]:
    """The group's mean is never taken unasked: the area would seem to have been allowed for."""
    for item in model.selection.covariates:
        value, place = area.get(item.name), (area["file"], int(area["row"]), item.name)
        if pd.isna(value):
            message = f"Growth in the group {quoted(area['group'])} depends on `{item.name}`"
            usual = f"one of {', '.join(item.levels)}"
            usual = usual if item.levels else f"or the group's mean of {item.means[0]:.4g}"
            fix = f"Give the area's value, {usual}."
            yield Problem(f"{message}, which {quoted(area['area'])} lacks.", fix, *place)
        elif "unknown_level" in item.terms_at(value)[1]:
            message = f"Nothing in the group {quoted(area['group'])} has the value {quoted(value)}."
            yield Problem(message, suggestion(value, item.levels), *place)


def _in_area(model: ChosenModel, area: Row, bins: Bins, inherited: list[str]) -> Tables:
    selection, solution = model.selection, model.solution
    values = {item.name: area[item.name] for item in selection.covariates}
    at, found = selection.at(model.roles, values)
    fit = describe(solution, at)
    applies = {
        "unusual_combination": not found and _is_unusual(solution, at),
        "asymptote_extrapolated": is_far_beyond(fit.Linf, solution.shells.end.max()),
        "no_covariate_chosen": not values,
        "stations_ignored": not selection.stations and has_stations(model.shells),
    }
    flags = {*fit.flags, *found, *selection.flags, *inherited}
    flags |= {flag for flag, does in applies.items() if does}
    row = {
        **_named(area),
        **fit.row(),
        **_intervals(solution, at, fit),
        "method": model.method,
        "intercept_terms": selection.terms(model.roles, INTERCEPT),
        "slope_terms": selection.terms(model.roles, BOTH),
        "at": ", ".join(
            f"{name} {value if isinstance(value, str) else numbers.plain(value)}"
            for name, value in values.items()
        ),
        "extrapolated": bool(flags & _EXTRAPOLATED),
        **AREAS.columns(*flags),
    }
    matrix = _matrix(solution, at, bins, flags_of(row), np.isfinite(fit.K))
    names = {"group": area["group"], "area": area["area"], "kind": "model"}
    return {"area_parameters": pd.DataFrame([row]), "area_matrices": matrix.assign(**names)}


def _named(area: Row) -> dict[str, Any]:
    return {name: area[name] for name in ("group", "area", "file", "row")}


def _is_unusual(solution: Solution, at: Design) -> bool:
    """Whether the terms lie further from the sample's centre than any shell's, by leverage."""
    terms = solution.likelihood.design.intercept
    points = np.column_stack([terms, at.intercept])
    leverage = (points * np.linalg.solve(terms @ terms.T, points)).sum(axis=0)
    return bool(leverage[-1] > leverage[:-1].max() * (1 + 1e-6))


def _intervals(solution: Solution, at: Design, fit: GrowthFit) -> dict[str, float]:
    """From the standard errors. The part that rests on a few years has their degrees of freedom."""
    if not np.isfinite(fit.K):
        return {}
    shares, degrees = np.zeros(2), np.inf
    if solution.likelihood.years:
        directions = np.array([[0, 1], [1, fit.typical_Linf]])
        parts = np.square(line_errors(solution, at) @ directions.T)
        shares = np.sqrt(parts[2:].sum(axis=0) / parts.sum(axis=0))
        degrees = year_series(solution).degrees_of_freedom
    of_K = interval("K", fit.K, fit.se_K, shares[0] * fit.se_K, degrees)
    return of_K | interval("Linf", fit.Linf, fit.se_Linf, shares[1] * fit.se_Linf, degrees)


def _matrix(
    solution: Solution, at: Design, bins: Bins, flags: tuple[str, ...], grows: bool
) -> pd.DataFrame:
    """The model matrix that the group's shells would have given, had they grown in the area."""
    matrix, counts = np.full((bins.count, bins.count), np.nan), np.zeros(bins.count, int)
    if grows:
        frame = moved(solution, at)
        shells = summarise(frame[frame["start"] >= bins.lowest])
        fit, there = fit_shells(shells)
        counts = np.bincount(bins.index(shells.start), minlength=bins.count)
        matrix, flags = (
            (ModelMatrix(there, bins)(there), flags) if there else (matrix, (*fit.flags, *flags))
        )
    flags = flags_of([*flags, *["matrix_unconfirmed"] * ("poor_fit" in flags)])
    return long_rows(matrix, bins, counts).assign(
        status=next(iter(flags), OK), flags=";".join(flags)
    )
