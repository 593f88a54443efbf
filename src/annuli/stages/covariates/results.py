"""Choose each group's covariates, and say what the chosen model gives."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.statuses import OK
from annuli.core.tables import Tables
from annuli.models.joint.statuses import LEAST_SHELLS
from annuli.models.mixed.covariates import Covariate
from annuli.models.mixed.fit import describe
from annuli.models.mixed.long_run import year_series
from annuli.models.mixed.selection import (
    BOTH,
    INTERCEPT,
    Roles,
    Selection,
    coefficients,
    expression,
    linearised,
    select_covariates,
    term_name,
)
from annuli.models.mixed.statuses import COVARIATES
from annuli.models.shells import has_stations
from annuli.models.thresholds import SANDWICH_STATIONS
from annuli.stages.covariates import TABLES
from annuli.stages.estimates.flags import with_flags_of_the_data
from annuli.stages.estimates.results import fit_by
from annuli.stages.group import GROWTH_YEAR, AllGroups, Group
from annuli.stages.year_method.results import uses_stations

_SCORES = ["n_parameters", "loglik", "aic", "bic"]
_COLUMNS = {table.name: table.names_without("group") for table in TABLES}
_ROLE_NAMES = ("absent", "intercept", "intercept_and_slope")
_SHOWN_QUANTILES = (0.05, 0.5, 0.95)

Rows = Iterator[dict[str, Any]]


def covariates(group: Group) -> Tables:
    names, categorical = group.covariates, group.settings.categorical
    by_year = retrospective(group.increments("year", *names), group.methods, names, categorical)
    return chosen_covariates(group) | {"retrospective": by_year}


def chosen_covariates(group: Group) -> Tables:
    names, categorical = group.covariates, group.settings.categorical
    frame = group.increments("year", *names)
    methods = group.methods
    if "joint" in methods and not {"mixed", "station", "year"}.intersection(methods):
        methods = ["station" if has_stations(frame) else "mixed"]
    selections = {
        method: select_covariates(
            frame, names, categorical=categorical, stations=method == "station"
        )
        for method in ("mixed", "station")
        if method in methods
    }
    if "year" in group.methods:
        dated = group.dated_increments("year", *names)
        selections["year"] = select_covariates(
            dated, names, categorical=categorical, stations=uses_stations(dated), year=GROWTH_YEAR
        )
    return selection_tables(selections, group.settings.predictions)


def finish(results: AllGroups) -> Tables:
    """Covariates move a curve and do not bend it, so they cure no fault of a group's data."""
    estimates = dict.fromkeys(("predictions", "covariate_effects", "retrospective"), "K")
    return {
        name: with_flags_of_the_data(results.tables[name], results.tables, estimate)
        for name, estimate in (estimates | {"model_selection": "loglik"}).items()
    }


def selection_tables(
    selections: Mapping[str, Selection], predictions: Sequence[Mapping[str, str]]
) -> Tables:
    """The tables of each method's selection."""
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in _COLUMNS}
    for method, selection in selections.items():
        for name, found in _rows(selection, predictions).items():
            rows[name] += [{"method": method, **row} for row in found]
    tables = {name: pd.DataFrame(rows[name], columns=_COLUMNS[name]) for name in rows}
    counts = {"step": "Int64", "n_parameters": "Int64"}
    return tables | {"model_selection": tables["model_selection"].astype(counts)}


def tested_covariates(tables: Tables) -> pd.DataFrame:
    """A group's rows of `covariates` that were tested, by the method that allows for most.

    Shells of one tow share its covariates, so `mixed` accepts noise and is the last resort.
    """
    offered, models = tables["covariates"], tables["model_selection"]
    fitted = set(models.loc[models["selected"].astype(bool), "method"])
    years_differ = tables["growth_parameters"]["years_differ"].astype("boolean").any()
    order = ["year", "station", "mixed"] if years_differ else ["station", "mixed", "year"]
    method = next((name for name in order if name in fitted), None)
    return offered[(offered["method"] == method) & (offered["role"] != "")]


def can_confirm_effects(n_shells: int, n_stations: int) -> bool:
    """Whether a group is large enough for a covariate that BIC chose to be believed."""
    return n_shells >= LEAST_SHELLS and not 0 < n_stations < SANDWICH_STATIONS


def shown_values(item: Covariate) -> list[str]:
    """Its levels; or low, middle and high values, rounded to about a hundredth of their spread."""
    if item.levels:
        return list(item.levels)
    values = item.terms[0] * item.scales[0] + item.means[0]
    shown = np.quantile(values, _SHOWN_QUANTILES, method="nearest")
    if shown[0] == shown[-1]:
        shown = np.array([values.min(), values.max()])
    decimals = 1 - int(np.floor(np.log10(np.ptp(shown))))
    inside = shown.round(decimals).clip(values.min(), values.max())
    return list(dict.fromkeys(f"{value:.10g}" for value in inside))


def retrospective(
    frame: pd.DataFrame,
    methods: Collection[str],
    covariates: Sequence[str],
    categorical: Collection[str],
) -> pd.DataFrame:
    """Fits to the years `through` each year, and to each `single` year. Empty under two years."""
    years = sorted(frame["year"].dropna().unique()) if "year" in frame else []

    def rows(method: str) -> Iterator[dict[str, Any]]:
        for year in years:
            so_far = frame[(frame["year"] <= year).fillna(False)]
            row = {
                "method": method,
                "span": "through",
                "year": year,
                **fit_by(method, so_far).row(),
            }
            if method == "mixed":
                selection = select_covariates(
                    so_far, covariates, categorical=categorical, only_best=True
                )
                if (best := selection.best) is not None:
                    row["intercept_terms"] = selection.terms(best, INTERCEPT)
                    row["slope_terms"] = selection.terms(best, BOTH)
            yield row
        for year in years:
            alone = frame[(frame["year"] == year).fillna(False)]
            yield {"method": method, "span": "single", "year": year, **fit_by(method, alone).row()}

    wanted = [method for method in ("mixed", "station") if method in methods and len(years) > 1]
    return pd.DataFrame(
        [row for method in wanted for row in rows(method)], columns=_COLUMNS["retrospective"]
    )


def _rows(selection: Selection, predictions: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    lines = {roles: linearised(selection, roles) for roles in selection.path()}
    rows = {"model_selection": _candidates(selection, lines), "covariates": _covariates(selection)}
    best = selection.best
    if best is None:
        return rows
    table, covariance = coefficients(selection, best)
    return rows | {
        "model_coefficients": table.to_dict("records"),
        "model_covariances": _covariances(selection, best, table, covariance),
        "growth_expressions": [
            {"step": step, **row}
            for step, terms in enumerate(lines.values())
            for row in terms.to_dict("records")
        ],
        "predictions": _predictions(selection, best, predictions),
        "covariate_effects": _effects(selection, best),
    }


def _candidates(selection: Selection, lines: dict[Roles, pd.DataFrame]) -> Rows:
    sizes = {"n_increments": selection.shells.n_increments, "n_shells": selection.shells.n_shells}
    if not selection.candidates:
        yield {"selected": False, **sizes, **COVARIATES.columns(*selection.flags)}
    best = selection.best
    for roles, candidate in sorted(selection.candidates.items()):
        row = {
            "intercept_terms": selection.terms(roles, INTERCEPT),
            "slope_terms": selection.terms(roles, BOTH),
            **{name: getattr(candidate, name) for name in _SCORES},
            "selected": roles == best,
            **sizes,
            **COVARIATES.columns(*candidate.flags, *selection.flags),
        }
        if roles in lines:
            terms = lines[roles]
            row |= COVARIATES.columns(*describe(selection.solution(roles)).flags, *selection.flags)
            names = list(map(term_name, terms["covariate"], terms["level"]))
            row["step"] = list(lines).index(roles)
            for name in ("K", "Linf"):
                row[f"{name}_expression"] = expression(zip(names, terms[name], strict=True))
        yield row


def _covariates(selection: Selection) -> Rows:
    used = {item.name: item for item in selection.covariates}
    roles = dict(zip(used, selection.best or (), strict=False))
    # Without a best model, nothing was tested, for the reason that the plainest one gives.
    plainest = next(iter(selection.candidates.values()), selection)
    untested = plainest.flags if selection.best is None else ()
    for name, status in selection.statuses.items():
        item = used.get(name)
        yield {
            "covariate": name,
            "role": _ROLE_NAMES[roles[name]] if name in roles else "",
            "mean": item.means[0] if item and not item.levels else np.nan,
            "reference": item.levels[0] if item and item.levels else "",
            **COVARIATES.columns(*(untested if status == OK else [status])),
        }


def _covariances(selection: Selection, best: Roles, table: pd.DataFrame, sampling: Any) -> Rows:
    solution = selection.solution(best)
    terms = map(term_name, table["covariate"], table["level"])
    names = [
        f"{part}:{term}" if term else part for part, term in zip(table["part"], terms, strict=True)
    ]
    blocks = {
        "coefficients": (names, sampling),
        "shells": (["intercept", "slope"], solution.shell_covariance),
        "stations": (["intercept"] * selection.stations, np.array([[solution.station_variance]])),
        "residual": (["residual"], np.array([[solution.sigma**2]])),
    }
    if selection.years:
        blocks["years"] = (["effect"], np.array([[year_series(solution).sd ** 2]]))
    for kind, (labels, matrix) in blocks.items():
        for i, j in np.ndindex(len(labels), len(labels)):
            yield {
                "kind": kind,
                "first": labels[i],
                "second": labels[j],
                "covariance": matrix[i, j],
            }


def _estimates(selection: Selection, best: Roles, values: Mapping[str, Any]) -> dict[str, Any]:
    terms, flags = selection.at(best, values)
    if "unknown_level" in flags:
        return COVARIATES.columns(*flags)
    fit = describe(selection.solution(best), terms)
    return fit.row() | COVARIATES.columns(*fit.flags, *flags, *selection.flags)


def _predictions(selection: Selection, best: Roles, wanted: Sequence[Mapping[str, str]]) -> Rows:
    used = [item.name for item in selection.with_role(best, INTERCEPT)]
    for values in wanted:
        yield {
            "at": ", ".join(f"{name} {value}" for name, value in values.items()),
            "unused": "+".join(name for name in values if name not in used),
            **_estimates(selection, best, values),
        }


def _effects(selection: Selection, best: Roles) -> Rows:
    """K and L∞ across each chosen covariate's levels or range, the others at their means."""
    for item in selection.with_role(best, INTERCEPT):
        for value in shown_values(item):
            estimates = _estimates(selection, best, {item.name: value})
            yield {"covariate": item.name, "value": value, **estimates}
