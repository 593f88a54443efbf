"""Differences between groups by their joint fits: in the years sampled, and in the long run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from annuli.core.arrays import Floats
from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.tables import Tables, typed
from annuli.models.joint.years import AVERAGED_95
from annuli.models.thresholds import MIN_YEARS
from annuli.stages.bootstrap.results import usable
from annuli.stages.contrasts import CONTRASTS
from annuli.stages.contrasts.published import Estimate, contrast, hotelling_p
from annuli.stages.estimates.flags import with_flags_of_the_data
from annuli.stages.group import AllGroups

Row = Mapping[Any, Any]

SIGNIFICANT = 0.05
_MEANS = ("K", "Linf")
_SURVIVES = {"survives": True, "weakened": False, "overturned": False}


class Side(NamedTuple):
    """A group's row of `joint_fits`, and its year effects by growth year."""

    fit: Row
    effects: pd.Series


def contrast_table(results: AllGroups) -> Tables:
    """Each pair of groups by the published method, and then by the joint model."""
    tables, pairs = results.tables, results.plan["contrasts"]
    published = pd.DataFrame(
        [_published(results, *pair) for pair in pairs], columns=CONTRASTS.names
    )
    index = tables.get("growth_index", pd.DataFrame(columns=["group", "growth_year", "effect"]))
    index = index.set_index("growth_year")
    sides = {
        fit["group"]: Side(fit, index.loc[index["group"] == fit["group"], "effect"])
        for fit in tables["joint_fits"].to_dict("records")
    }
    rows = [
        row | joint_contrast(row, sides[row["first"]], sides[row["second"]])
        for row in with_flags_of_the_data(published, tables, "p_value").to_dict("records")
    ]
    return {"contrasts": typed(CONTRASTS, pd.DataFrame(rows))}


def joint_contrast(published: Row, first: Side, second: Side) -> dict[str, Any]:
    """First less second, and what becomes of the published method's conclusion.

    The samples are taken as independent, which errs towards no difference if they share stations.
    """
    fits = (first.fit, second.fit)
    if faults := [flag for fit in fits for flag in flags_of(fit) if not allows(flag, Use.CURVE)]:
        return {"after_correction": "not_tested", "long_run_status": faults[0]}
    gap = np.array([first.fit[name] - second.fit[name] for name in _MEANS])
    sampling, units = _sampling(first.fit) + _sampling(second.fit), min(f["n_units"] for f in fits)
    row = _columns("corrected", gap, sampling, np.zeros((2, 2)), units)
    verdict = _verdict(published, row)
    row |= {"after_correction": verdict, "survives_correction": _SURVIVES.get(verdict)}

    limits = [flag for fit in fits for flag in flags_of(fit["time_flags"]) if flag != "few_surveys"]
    row["long_run_status"] = next(iter(limits), OK)
    if any(pd.isna(fit["n_years"]) for fit in fits):
        return row
    shared, correlation = _agreement(first.effects, second.effects)
    alike = (
        np.nan_to_num(correlation) * shared / np.sqrt(first.fit["n_years"] * second.fit["n_years"])
    )
    # Years that both groups share largely cancel.
    one, other = (_root_of_years(fit) for fit in fits)
    of_years = one @ one.T + other @ other.T - alike * (one @ other.T + other @ one.T)
    row |= _columns("long_run", gap, sampling, of_years, units)
    return row | {
        "long_run_parameters": "mean",
        "shared_years": shared,
        "year_correlation": correlation,
    }


def overturned(contrast: Row) -> list[str]:
    """The parameters whose clear difference is gone, and by more than a wider interval explains."""

    def is_gone(name: str) -> bool:
        before, sign = contrast[f"{name}_difference"], _clear_sign(contrast, name)
        low, high = contrast[f"corrected_{name}_low"], contrast[f"corrected_{name}_high"]
        has_moved = not low <= before <= high
        return bool(sign) and sign != _clear_sign(contrast, f"corrected_{name}") and has_moved

    return list(filter(is_gone, _MEANS))


def _published(results: AllGroups, first: str, second: str) -> dict[str, Any]:
    estimates, fits = [], results.tables["growth_parameters"]
    for name in (first, second):
        by_method = dict(fits[fits["group"] == name].set_index("method").iterrows())
        if "mixed" not in by_method:
            return {"first": first, "second": second, "status": "no_fit"}
        replicates, n_units = results.by_group[name].get("replicates"), len(results.stations[name])
        estimates.append(
            Estimate(
                name, by_method["mixed"], by_method.get("station"), usable(replicates), n_units
            )
        )
    share_stations = bool(np.isin(results.stations[first], results.stations[second]).any())
    start, years = results.plan["start_size"], results.plan["years"]
    return contrast(estimates[0], estimates[1], share_stations, start, years)


def _columns(
    kind: str, gap: Floats, sampling: Floats, of_years: Floats, units: int
) -> dict[str, Any]:
    t = stdtrit(units - 1, 0.975)
    margins = np.sqrt(np.diag(t**2 * sampling + AVERAGED_95**2 * of_years))
    chi_square = float(gap @ np.linalg.solve(sampling + of_years, gap))
    row = {f"{kind}_p_value": hotelling_p(chi_square, units)}
    for name, value, margin in zip(_MEANS, gap, margins, strict=True):
        ends = {"difference": value, "low": value - margin, "high": value + margin}
        row |= {f"{kind}_{name}_{end}": size for end, size in ends.items()}
    return row


def _verdict(published: Row, corrected: Row) -> str:
    if pd.isna(published["p_value"]) or published["parameters"] != "mean":
        return "not_tested"
    is_significant = corrected["corrected_p_value"] < SIGNIFICANT
    if published["p_value"] >= SIGNIFICANT:
        return "appears" if is_significant else "still_absent"
    if overturned({**published, **corrected}):
        return "overturned"
    return "survives" if is_significant else "weakened"


def _clear_sign(contrast: Row, name: str) -> int:
    return int(contrast[f"{name}_low"] > 0) - int(contrast[f"{name}_high"] < 0)


def _sampling(fit: Row) -> Floats:
    errors = np.array([fit["sampling_se_K"], fit["sampling_se_Linf"]])
    return np.outer(errors, errors) * np.where(np.eye(2), 1, fit["sampling_correlation"])


def _root_of_years(fit: Row) -> Floats:
    """The Cholesky factor of the covariance that the luck of the years gives to K and L∞."""
    covariance = fit["cor_estimates"] * fit["se_K"] * fit["se_Linf"] - _sampling(fit)[0, 1]
    with_K = covariance / fit["se_K_years"]
    rest = np.sqrt(max(fit["se_Linf_years"] ** 2 - with_K**2, 0))
    return np.array([[fit["se_K_years"], 0], [with_K, rest]])


def _agreement(first: pd.Series, second: pd.Series) -> tuple[int, float]:
    """How many years both have, and their effects' correlation if there are enough to tell."""
    first, second = first.astype(float).align(second.astype(float), join="inner")
    can_tell = len(first) >= MIN_YEARS and first.std() > 0 and second.std() > 0
    return len(first), float(first.corr(second)) if can_tell else np.nan
