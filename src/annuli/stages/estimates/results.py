"""Fit the published method to each group, and finish every method's estimates."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.tables import Tables, stacked
from annuli.models.mixed.fit import fit_naive, fit_shells, residuals, shell_parameters
from annuli.models.mixed.result import GrowthFit
from annuli.models.mixed.solver import Solution
from annuli.models.shells import Shells, summarise
from annuli.models.thresholds import NOTABLE_SHIFT
from annuli.stages.bootstrap.results import usable, with_intervals
from annuli.stages.estimates import GROWTH_CURVES, SHELL_PARAMETERS, SUSPECTS, WITHOUT_SUSPECTS
from annuli.stages.estimates.curves import growth_curve
from annuli.stages.estimates.flags import with_flags_of_the_tests
from annuli.stages.group import AllGroups, Group

METHOD_ORDER = ("mixed", "naive", "station", "reading_error", "year", "joint")
# Normal errors pass this once in 16,000 increments.
SUSPECT_DISTANCE = 4.0
_SUSPECT_COLUMNS = SUSPECTS.names_without("group", "residual", "reason")
# Dozens of suspects are the false and missed rings of any large survey, and not a few slips to
# look up. A few percent of such rings move K by up to this much.
_FEW_SUSPECTS, USUAL_MISREADING = 20, 0.05


def fit_group(group: Group) -> Tables:
    _, fit, solution = group.once(mixed_fit)
    frame = group.increments("year", "file", "row", "end_row")
    return estimate_tables(frame, group.methods, fit, solution)


def finish(results: AllGroups) -> Tables:
    """Give every method's estimates their intervals, flags and curves."""
    span = {key: results.plan[key] for key in ("start_size", "years")}
    parameters, curves = [], [pd.DataFrame(columns=GROWTH_CURVES.names)]
    for name, tables in results.by_group.items():
        replicates, n_units = tables.get("replicates"), len(results.stations[name])
        fits = with_intervals(
            tables["growth_parameters"], replicates, results.settings.bootstrap, n_units
        )
        fits = fits.sort_values("method", key=lambda methods: methods.map(METHOD_ORDER.index))
        parameters.append(fits.assign(group=name))
        for _, fit in fits.iterrows():
            if fit["method"] != "joint" or pd.notna(fit["K"]):
                resampled = usable(replicates) if fit["method"] == "mixed" else None
                curves.append(growth_curve(fit, resampled, *span.values()).assign(group=name))
    by_size = [own["name"] for own in results.plan["groups"].values() if own["chosen_by_size"]]
    return {
        "growth_parameters": with_flags_of_the_tests(stacked(parameters), results.tables, by_size),
        "growth_curves": stacked(curves),
        "curve_span": pd.DataFrame([span]),
    }


def fit_by(method: str, frame: pd.DataFrame) -> GrowthFit:
    """The fit by `naive`, `mixed` or `station`."""
    if method == "naive":
        return fit_naive(frame)
    return fit_shells(summarise(frame), stations=method == "station")[0]


def fit_mixed(frame: pd.DataFrame) -> GrowthFit:
    return fit_by("mixed", frame)


def estimate_tables(
    frame: pd.DataFrame, methods: Collection[str], mixed: GrowthFit, solution: Solution | None
) -> Tables:
    """`mixed` is the mixed model's fit to `frame`, and `solution` its maximum if it has one."""
    rows = [
        {"method": method, **(mixed if method == "mixed" else fit_by(method, frame)).row()}
        for method in ("mixed", "naive", "station")
        if method in methods
    ]
    columns = ["method", *mixed.row()]
    far = suspects(frame, solution)
    without = [_without(far, frame, mixed)] if len(far) else []
    kept = WITHOUT_SUSPECTS.names_without("group")
    fitted, distance = residuals(solution) if solution else np.full((2, len(frame)), np.nan)
    return {
        "growth_parameters": pd.DataFrame(rows, columns=columns),
        "shell_parameters": (
            shell_parameters(frame["shell"], solution).astype({"status": str})
            if solution
            else pd.DataFrame(columns=SHELL_PARAMETERS.names_without("group"))
        ),
        "suspects": far,
        "without_suspects": pd.DataFrame(without, columns=kept),
        # Figures need no more digits than these, and the table is long.
        "residuals": frame[["start", "end"]].assign(fitted=fitted, residual=distance).astype("f4"),
        "samples": _samples(frame),
    }


def suspects(frame: pd.DataFrame, solution: Solution | None) -> pd.DataFrame:
    """Increments far from what the fit and the shell's other rings predict, the farthest first."""
    distance = residuals(solution)[1] if solution else np.zeros(len(frame))
    is_far = np.abs(distance) > SUSPECT_DISTANCE
    far = frame.loc[is_far, _SUSPECT_COLUMNS].assign(
        residual=distance[is_far],
        reason=np.where(distance[is_far] > 0, "too_long", "too_short"),
    )
    return far.sort_values("residual", key=abs, ascending=False, kind="stable")


def mixed_fit(group: Group) -> tuple[Shells, GrowthFit, Solution | None]:
    shells = summarise(group.increments())
    return shells, *fit_shells(shells)


def _without(far: pd.DataFrame, frame: pd.DataFrame, mixed: GrowthFit) -> dict[str, Any]:
    """The mixed fit without the shells that have suspects, and how far that is from the whole's."""
    fit = fit_mixed(frame[~frame["shell"].isin(far["shell"])])
    shifts = np.divide([fit.K, fit.Linf], [mixed.K, mixed.Linf]) - 1
    limit = USUAL_MISREADING if len(far) > _FEW_SUSPECTS else NOTABLE_SHIFT
    # A fit that only exists without the suspects counts as moved by them.
    swayed = bool(np.isfinite(fit.K) and not (np.abs(shifts) <= limit).all())
    # An L∞ that the data does not bound can move without end, while growth at each size stays.
    moved = np.abs(fit.b - mixed.b + (fit.m - mixed.m) * frame["start"].to_numpy(float)).mean()
    growth_shift = moved / np.abs(frame["end"] - frame["start"]).mean()
    return fit.row() | {
        "K_shift": shifts[0],
        "Linf_shift": shifts[1],
        "swayed": swayed,
        "growth_shift": growth_shift,
        "growth_swayed": bool(growth_shift > USUAL_MISREADING),
    }


def _samples(frame: pd.DataFrame) -> pd.DataFrame:
    """Stations, shells and increments by survey year."""
    columns = frame.reindex(columns=["year", "station_key", "shell"]).astype({"year": "Int64"})
    counts = columns.groupby("year", dropna=False).agg(
        n_stations=("station_key", "nunique"),
        n_shells=("shell", "nunique"),
        n_increments=("shell", "size"),
    )
    return counts.reset_index()
