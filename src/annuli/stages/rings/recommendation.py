"""Choose each group's one estimate: the sound fit that allows for most of what the data shows."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from annuli.core.statuses import Statuses, Use, allows, flags_of
from annuli.core.tables import Tables, typed
from annuli.core.wording import listed
from annuli.models.mixed.long_run import widened
from annuli.models.mixed.statuses import FEW_STATIONS
from annuli.stages.rings.group import AllGroups
from annuli.stages.rings.tables.recommendation import RECOMMENDED

Row = Mapping[Any, Any]

RECOMMENDATION = Statuses(
    no_sound_fit=(
        "No fit gives a mean K and L∞ that can be quoted. Follow the remedies in "
        "growth_parameters.csv, or use the growth matrices, which need no curve."
    ),
    few_stations=(
        f"With fewer than {FEW_STATIONS} stations the interval tends to be too narrow. "
        "The estimate stands; pool groups for a better interval."
    ),
)
_ENDS = ("K_low", "K_high", "Linf_low", "Linf_high")
_MODELS = {
    "reading_error": "reading-error model",
    "year": "year model",
    "station": "station model",
    "mixed": "mixed model",
}


def recommend_all(results: AllGroups) -> Tables:
    fits, samples = results.tables["growth_parameters"], results.tables["samples"]
    stations = samples.groupby("group")["n_stations"].sum()
    rows = [
        {"group": group}
        | recommend(
            {fit["method"]: fit for fit in fits[fits["group"] == group].to_dict("records")},
            int(stations.get(group, 0)),
        )
        for group in results.by_group
    ]
    return {"recommended": typed(RECOMMENDED, pd.DataFrame(rows))}


def recommend(fits: Mapping[str, Row], n_stations: int) -> dict[str, Any]:
    """From one group's rows of `growth_parameters`, by method."""
    year = fits["year"] if years_differ(fits.get("year")) else None
    # Without its bootstrap, the mixed model's interval takes shells of one tow as independent.
    is_resampled = pd.notna(fits.get("mixed", {}).get("K_low"))
    lines = ["mixed", "station"] if is_resampled else ["station", "mixed"]
    order = ["reading_error", *["year"] * (year is not None), *lines, "year"]
    method = next((name for name in order if means_stand(fits.get(name))), None)
    # Rings that are plainly not what they are said to be mislead the other methods even more.
    if method is None or "too_many_misread" in flags_of(fits.get("reading_error")):
        reason = f"No estimate is recommended, since {_all_faults(fits)}."
        return {"reason": reason, **RECOMMENDATION.columns("no_sound_fit")}

    fit = fits[method]
    has_stations = n_stations > 1 and (method != "mixed" or is_resampled)
    allowed = {
        "reading error": method == "reading_error",
        "misread rings": fit.get("misread_rings") == "found",
        "stations": has_stations,
        "year effects": year is not None or method == "year",
    }
    allows_for = [name for name, is_allowed in allowed.items() if is_allowed]
    allows_for = allows_for or ["differences among individuals"]
    reason = f"The recommended {_MODELS[method]} allows for {listed(allows_for)}"
    if method != "reading_error":
        reason += ", but not for reading error"
        reason += f", since {_fault(fits, 'reading_error')}" if "reading_error" in fits else ""
    elif fit.get("misread_rings") == "unknown":
        reason += "; the data cannot show whether rings are false or missed"
    # The recommendation does not quote the spreads, so it drops the flags that concern only them.
    kept = [f for f in flags_of(fit) if allows(f, Use.SPREADS)]
    own = {"flags": ";".join(kept), "remedy": fit["remedy"] if kept else ""}
    status = RECOMMENDATION.added(own, *["few_stations"] * (1 < n_stations < FEW_STATIONS))
    return {
        "method": method,
        "K": fit["K"],
        "Linf": fit["Linf"],
        **_interval(fit, year),
        "allows_for": ", ".join(allows_for),
        "reason": f"{reason}.",
        **status,
    }


def means_stand(fit: Row | None) -> bool:
    """Whether a fit was made, has standard errors, and may be quoted."""
    if fit is None or not allows(fit, Use.CURVE) or "unreliable_approximation" in flags_of(fit):
        return False
    return all(pd.notna(fit[name]) for name in ("K", "Linf", "se_K", "se_Linf"))


def years_differ(year: Row | None) -> bool:
    return year is not None and pd.notna(year["years_differ"]) and bool(year["years_differ"])


def _interval(fit: Row, year: Row | None) -> dict[str, float]:
    """The fit's own if that allows for all it should, and else from its errors and the years'."""
    has_own = pd.notna(fit.get("K_low"))
    if not (has_own and (year is None or fit["method"] == "year")):
        source = "sampling_" if fit["method"] == "reading_error" else "bootstrap_" * has_own
        errors = {f"se_{name}": fit[f"{source}se_{name}"] for name in ("K", "Linf")}
        fit = widened({**fit, **errors}, year)
    return {end: fit[end] for end in _ENDS}


def _fault(fits: Mapping[str, Row], method: str) -> str:
    return f"the {_MODELS[method]}’s status is “{fits[method]['status'].replace('_', ' ')}”"


def _all_faults(fits: Mapping[str, Row]) -> str:
    failed = [method for method in _MODELS if method in fits and not means_stand(fits[method])]
    tried = [method for method in ("mixed", "reading_error") if method in failed] or failed
    return listed(_fault(fits, method) for method in tried) or "the naive fit is biased"
