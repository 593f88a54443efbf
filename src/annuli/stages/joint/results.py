"""One group's joint fit, the estimates that follow, and the rings that it finds misread."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import plain
from annuli.core.tables import Tables
from annuli.models.joint.fit import fit_joint
from annuli.models.joint.population import Estimates, curve_columns, curve_flags
from annuli.models.joint.reading_error import misreading_probabilities
from annuli.models.joint.result import JointFit
from annuli.models.joint.statuses import AT_COVARIATES
from annuli.models.matrices.corrected import Increments
from annuli.models.places.fit import PlacedFit
from annuli.models.shells import has_stations
from annuli.stages.covariates import COVARIATE_EFFECTS, PREDICTIONS
from annuli.stages.covariates.results import can_confirm_effects, shown_values, tested_covariates
from annuli.stages.estimates.results import USUAL_MISREADING
from annuli.stages.group import GROWTH_YEAR, AllGroups, Group
from annuli.stages.joint import DOUBTFUL_RINGS, LEAST_PROBABILITY
from annuli.stages.joint.places import fit_with_places
from annuli.survey.raising import FACTOR

DRAWN_SHELLS = 12
_COLUMNS = DOUBTFUL_RINGS.names_without("group")
# AIC and BIC stay empty, so that nobody ranks this model against the others by them.
_LEFT_OUT = ("aic", "bic", "n_parameters", "n_nodes")
_OF_YEARS = ("n_years", "years_differ")


def joint_tables(group: Group) -> Tables:
    """`joint_fits` is for later stages, which need the fit whatever `methods` says."""
    fit, frame = group.once(joint_fit), group.dated_increments("file", "row", "end_row")
    types = {"n_years": "Int64", "n_undated": "Int64", "years_differ": "boolean"}
    types |= {"is_raised": "boolean"}
    row = pd.DataFrame([joint_row(fit)]).astype(types)
    series = fit.population.series if fit.population else None
    tables = {
        "joint_fits": row.assign(time_flags=";".join(fit.time_flags)),
        **doubtful_tables(frame, misreading_probabilities(fit, frame, series)),
    }
    is_wanted = "joint" in group.methods
    tables["growth_parameters"] = row[: int(is_wanted)]
    if is_wanted and fit.population and len(tested_covariates(group.earlier)):
        asked = _predictions(fit, group.settings.predictions)
        for spec, rows in ((PREDICTIONS, asked), (COVARIATE_EFFECTS, _effects(fit))):
            table = pd.DataFrame(rows).assign(method="joint")
            tables[spec.name] = table.reindex(columns=spec.names_without("group"))
    return tables


def rank_all(results: AllGroups) -> Tables:
    return {"doubtful_rings": ranked(results.tables["doubtful_rings"])}


def doubtful_tables(frame: pd.DataFrame, probabilities: pd.DataFrame) -> Tables:
    """`doubtful_rings`, and for the figure the increments of the worst shells."""
    chance = probabilities.round(3)
    at_start = frame.assign(height=frame["start"])
    at_end = frame.assign(height=frame["end"], ring=frame["ring"] + 1, row=frame["end_row"])
    parts = [
        rings.assign(kind=kind, probability=chance[name])[chance[name] >= LEAST_PROBABILITY]
        for name, kind, rings in (
            ("false_start", "false", at_start),
            ("false_end", "false", at_end),
            ("missed", "missed", at_start),
        )
    ]
    doubtful = ranked(pd.concat(parts)[_COLUMNS])
    worst = frame["shell"].isin(worst_shells(doubtful))
    return {
        "doubtful_rings": doubtful,
        "doubtful_shells": frame.loc[worst, ["shell", "ring", "start", "end"]],
    }


def ranked(doubtful: pd.DataFrame) -> pd.DataFrame:
    """The likeliest first, and equals in the order of the files."""
    keys = ["probability", "file", "row", "ring"]
    return doubtful.sort_values(keys, ascending=[False, True, True, True], ignore_index=True)


def worst_shells(doubtful: pd.DataFrame) -> pd.Index:
    """Those with the most misreadings. Squares rank one sure misreading above two even chances."""
    squares = doubtful["probability"] ** 2
    return (
        squares.groupby(doubtful["shell"], sort=False, observed=True)
        .sum()
        .nlargest(DRAWN_SHELLS)
        .index
    )


def joint_fit(group: Group) -> PlacedFit:
    tested = tested_covariates(group.earlier)
    chosen = list(tested.loc[tested["role"] != "absent", "covariate"])

    def fitted(rings: pd.DataFrame, covariates: list[str]) -> JointFit:
        return fit_joint(
            rings,
            "station_key" if has_stations(rings) else None,
            GROWTH_YEAR,
            covariates,
            group.settings.periods,
            categorical=group.settings.categorical,
            misread_rings=group.settings.misread_rings,
            raising_factor=FACTOR if FACTOR in rings else None,
        )

    fit, flags = fit_with_places(group, fitted, chosen, list(tested["covariate"])), []
    # The joint model is refitted only if suspects move the quick fit, and it cannot explain them.
    is_moved = group.earlier["without_suspects"][["swayed", "growth_swayed"]].any(axis=None)
    if is_moved and fit.population and fit.misread_rings != "found":
        frame = group.dated_increments(FACTOR, *chosen)
        rest = frame[~frame["shell"].isin(group.earlier["suspects"]["shell"])]
        flags = list(_moved(fit, fitted(rest, chosen), group.planned["sizes"]))
    if group.planned["chosen_by_size"] and not fit.is_raised:
        flags.append("chosen_by_size")
    misfit, cure = fit.misfit, group.earlier["goodness_of_fit"]["sound_min_height"].iloc[0]
    if "poor_fit" in fit.flags and pd.notna(cure):
        misfit += f" With cleaning.min_height: {plain(cure)} the larger sizes get a K and L∞."
    return replace(fit, flags=(*fit.flags, *flags), misfit=misfit)


def terms_at(fit: PlacedFit, values: Mapping[str, Any]) -> tuple[Floats, list[str]]:
    """The model's terms at some covariates' values and the means of the others, with any flags."""
    assert fit.pooling
    of_covariates, flags = fit.covariate_terms(values)
    terms = fit.pooling.terms(of_covariates)
    is_unconfirmed = fit.covariates and not can_confirm_effects(fit.n_shells, _n_stations(fit))
    return terms, [*flags, "effect_unconfirmed"] if is_unconfirmed else flags


def _n_stations(fit: JointFit) -> int:
    return int(fit.population.series.station.max()) + 1 if fit.population else 0


def growth_at(fit: JointFit, terms: Floats, *flags: str) -> dict[str, Any]:
    """K and L∞ at these terms, with the fit's flags and those of that curve."""
    assert fit.population
    if "unknown_level" in flags:
        return AT_COVARIATES.columns(*flags)
    return growth_columns(fit, fit.population.growth(at=terms), *flags)


def growth_columns(fit: JointFit, growth: Estimates, *flags: str) -> dict[str, Any]:
    assert fit.population
    flags = (*fit.flags, *flags, *curve_flags(growth, fit.population))
    return curve_columns(growth) | AT_COVARIATES.columns(*flags, misfit=fit.misfit)


def joint_row(fit: JointFit) -> dict[str, Any]:
    names = [item.name for item in fields(fit) if item.repr and item.name not in _LEFT_OUT]
    row = {"method": "joint"} | {name: getattr(fit, name) for name in names}
    return row | {"flags": ";".join(fit.flags)} | dict.fromkeys([] if fit.n_years else _OF_YEARS)


def _moved(fit: JointFit, without: JointFit, sizes: list[float]) -> Iterator[str]:
    """A move counts if it is beyond both the margin of error and what misread rings often cause."""
    if not (fit.population and without.population):
        return

    def is_far(value: float, other: float, margin: float) -> bool:
        return abs(value - other) > max(margin, USUAL_MISREADING * other)

    rest = without.population.growth()
    if any(is_far(getattr(fit, n), rest[n].value, rest[n].margin) for n in ("K", "Linf")):
        yield "swayed_by_suspects"
    whole, part = (
        Increments(population.increments(), population.extra_margin())
        for population in (fit.population, without.population)
    )
    sampled = filter(part.count_near, sizes)
    if any(is_far(whole.growth_at(size)[0], *part.growth_at(size)) for size in sampled):
        yield "growth_swayed"


def _predictions(fit: PlacedFit, wanted: tuple[Mapping[str, str], ...]) -> Iterator[dict[str, Any]]:
    used = [item.name for item in fit.covariates]
    for values in wanted:
        terms, flags = terms_at(fit, values)
        yield {
            "at": ", ".join(f"{name} {value}" for name, value in values.items()),
            "unused": "+".join(name for name in values if name not in used),
            **growth_at(fit, terms, *flags),
        }


def _effects(fit: PlacedFit) -> Iterator[dict[str, Any]]:
    assert fit.population
    for item in fit.covariates:
        values = shown_values(item)
        first = fit.population.growth(at=terms_at(fit, {item.name: values[0]})[0])["Linf"]
        for value in values:
            terms, flags = terms_at(fit, {item.name: value})
            change = fit.population.growth(at=terms)["Linf"] - first
            yield {
                "covariate": item.name,
                "value": value,
                **growth_at(fit, terms, *flags),
                "Linf_change": change.value,
                "Linf_change_low": change.value - change.margin,
                "Linf_change_high": change.value + change.margin,
            }
