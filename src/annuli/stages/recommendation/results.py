"""Each group's one estimate: the joint model's, or without it the best of the other methods'."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from annuli.core.intervals import NORMAL_95
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.tables import Tables, typed
from annuli.core.wording import listed
from annuli.models.joint.statuses import JOINT, YEARS_IGNORED
from annuli.models.thresholds import FEW_STATIONS, MIN_STATIONS
from annuli.models.von_bertalanffy import parameter_interval
from annuli.stages.recommendation import RECOMMENDED
from annuli.stages.supported import curve_parameters, kind_of

Row = Mapping[Any, Any]

RECOMMENDATION = JOINT.extended(
    no_sound_fit="No K and L∞ can be quoted.",
    years_ignored=YEARS_IGNORED,
    few_stations=(
        f"With fewer than {FEW_STATIONS} stations the interval tends to be too narrow. "
        "The estimate stands; pool groups for a better interval."
    ),
)
_ENDS = ("K_low", "K_high", "Linf_low", "Linf_high")
_MODELS = {
    "joint": "joint model",
    "reading_error": "reading-error model",
    "year": "year model",
    "station": "station model",
    "mixed": "mixed model",
}


def recommend_all(tables: Tables) -> Tables:
    fits, samples = tables["growth_parameters"], tables["samples"]
    stations = samples.groupby("group")["n_stations"].sum()
    rows = [
        {"group": group}
        | recommend(
            {fit["method"]: fit for fit in fits[fits["group"] == group].to_dict("records")},
            int(stations.get(group, 0)),
        )
        for group in tables["groups"]["group"]
    ]
    return {"recommended": typed(RECOMMENDED, pd.DataFrame(rows))}


def recommend(fits: Mapping[str, Row], n_stations: int) -> dict[str, Any]:
    """From one group's rows of `growth_parameters`, by method."""
    order = _order(fits)
    method = next((name for name in order if can_be_quoted(fits.get(name))), None)
    if method is None:
        return _refusal(fits, order)

    fit = fits[method]
    names = curve_parameters(fit)
    is_resampled = names[0] == "K" and pd.notna(fit.get("K_low"))
    has_years = method in ("joint", "year") and pd.notna(fit["n_years"])
    ignores_stations = {
        "joint": "stations_ignored" in flags_of(fit),
        "mixed": not is_resampled,
        "year": pd.isna(fit.get("sd_Linf_station")),
    }.get(method, n_stations == 1)
    allowed = {
        "reading error": method in ("joint", "reading_error"),
        "misread rings": fit.get("misread_rings") == "found",
        "stations": n_stations > 1 and not ignores_stations,
        "year effects": has_years,
        "sampling by size": fit.get("is_raised") is True,
    }
    allows_for = [name for name, is_allowed in allowed.items() if is_allowed]
    allows_for = allows_for or ["differences among individuals"]
    reason = f"The recommended {_MODELS[method]} allows for {listed(allows_for)}"
    if not allowed["reading error"]:
        failed = [name for name in ("joint", "reading_error") if name in fits]
        reason += ", but not for reading error"
        reason += f", since {_fault(fits, failed[0])}" if failed else ""
    elif method != "joint" and "joint" in fits:
        reason += f"; it stands in since {_fault(fits, 'joint')}"
    if allowed["reading error"] and fit.get("misread_rings") == "unknown":
        reason += "; the data cannot show whether rings are false or missed"

    # The recommendation does not quote the spreads, so it drops the flags that concern only them.
    kept = [flag for flag in flags_of(fit) if allows(flag, Use.SPREADS)]
    of_fit = {"flags": ";".join(kept), "remedy": fit["remedy"] if kept else ""}
    has_too_few = ignores_stations and 0 < n_stations < MIN_STATIONS
    applies = {
        "years_ignored": not has_years and years_differ(fits.get("year")),
        "stations_ignored": has_too_few,
        "few_stations": method != "joint" and not has_too_few and 1 < n_stations < FEW_STATIONS,
    }
    return {
        "method": method,
        "parameters": kind_of(names),
        "K": fit[names[0]],
        "Linf": fit[names[1]],
        **({end: fit[end] for end in _ENDS} if is_resampled else _interval(fit, names)),
        "allows_for": ", ".join(allows_for),
        "reason": f"{reason}.",
        **RECOMMENDATION.added(of_fit, *(flag for flag, does in applies.items() if does)),
    }


def can_be_quoted(fit: Row | None) -> bool:
    """Whether a fit was made, has standard errors, and has no flag against its K and L∞."""
    if fit is None or not allows(fit, Use.CURVE):
        return False
    return all(pd.notna(fit[name]) for name in (*curve_parameters(fit), "se_K", "se_Linf"))


def years_differ(fit: Row | None) -> bool:
    return fit is not None and pd.notna(fit["years_differ"]) and bool(fit["years_differ"])


def _order(fits: Mapping[str, Row]) -> list[str]:
    """What the joint model finds wrong with the rings misleads the other methods even more."""
    if "joint" in fits and pd.notna(fits["joint"]["K"]):
        return ["joint"]
    if "too_many_misread" in flags_of(fits.get("reading_error")):
        return ["reading_error"]
    # Without its bootstrap, the mixed model's interval takes shells of one tow as independent.
    mixed = fits.get("mixed", {})
    is_resampled = pd.notna(mixed.get("K_low")) and curve_parameters(mixed)[0] == "K"
    lines = ["mixed", "station"] if is_resampled else ["station", "mixed"]
    lines = ["year", *lines] if years_differ(fits.get("year")) else [*lines, "year"]
    return ["joint", "reading_error", *lines]


def _refusal(fits: Mapping[str, Row], order: list[str]) -> dict[str, Any]:
    tried = [name for name in ("joint", "mixed", *order) if name in fits and name in order]
    fault = _fault(fits, tried[0]) if tried else "the naive fit is biased"
    remedy = fits[tried[0]]["remedy"] if tried else "Add joint to methods."
    row = RECOMMENDATION.columns("no_sound_fit")
    row["remedy"] += f" {remedy}"
    return row | {"reason": f"No K and L∞ are recommended, since {fault}."}


def _interval(fit: Row, names: list[str]) -> dict[str, float]:
    """From the standard errors. The typical L∞ has the same relative error as the mean."""
    K, Linf = (fit[name] for name in names)
    of_K = parameter_interval("K", K, NORMAL_95 * fit["se_K"])
    return of_K | parameter_interval("Linf", Linf, NORMAL_95 * fit["se_Linf"] * Linf / fit["Linf"])


def _fault(fits: Mapping[str, Row], method: str) -> str:
    return f"the {_MODELS[method]}’s status is “{fits[method]['status'].replace('_', ' ')}”"
