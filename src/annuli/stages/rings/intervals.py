"""Percentile intervals from a group's bootstrap replicates."""

import numpy as np
import pandas as pd

from annuli.core.intervals import WEIBULL, few_failed, percentiles
from annuli.models.thresholds import FEW_STATIONS

INTERVAL_QUANTITIES = ["K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf"]
# Resampling a few increments cannot show the end bins that they missed.
MIN_COUNTED = 20
ENTRY_TYPE = "<f4"  # Of the values in `entry_replicates`.
_COLUMNS = [
    *(f"{name}_{side}" for name in INTERVAL_QUANTITIES for side in ("low", "high")),
    *["bootstrap_se_K", "bootstrap_se_Linf", "replicates", "failed_replicates", "bootstrap_status"],
]


def usable(replicates: pd.DataFrame | None) -> pd.DataFrame | None:
    """The replicates, unless too many failed for an interval to mean anything."""
    if replicates is None or len(replicates) < 2:
        return None
    return replicates if few_failed(replicates["K"].isna().sum(), len(replicates)) else None


def with_intervals(
    parameters: pd.DataFrame, replicates: pd.DataFrame | None, wanted: int, n_units: int
) -> pd.DataFrame:
    """A group's `growth_parameters` with the bootstrap's columns on the mixed model's row."""
    mixed = parameters.index[parameters["method"] == "mixed"]
    row: dict[str, object] = {"bootstrap_status": "off"}
    if wanted and replicates is None:
        has_fit = parameters.loc[mixed, "m"].notna().any()
        row = {"bootstrap_status": "too_few_stations" if has_fit else "no_fit"}
    elif replicates is not None:
        row = {"replicates": len(replicates), "failed_replicates": replicates["K"].isna().sum()}
        row["bootstrap_status"] = "few_stations" if n_units < FEW_STATIONS else "ok"
        if usable(replicates) is None:
            row["bootstrap_status"] = "too_many_failures" if len(replicates) > 1 else "off"
    if (kept := usable(replicates)) is not None:
        bounds = percentiles(kept[INTERVAL_QUANTITIES].to_numpy(), WEIBULL).T.ravel()
        row |= dict(zip(_COLUMNS, [*bounds, kept["K"].std(), kept["Linf"].std()], strict=False))
    added = pd.DataFrame([row] * len(mixed), index=mixed, columns=_COLUMNS)
    kinds = {"replicates": "Int64", "failed_replicates": "Int64", "bootstrap_status": "str"}
    added = added.astype(dict.fromkeys(_COLUMNS, "float") | kinds).reindex(parameters.index)
    # Other methods bring intervals of their own.
    for name in added.columns.intersection(parameters.columns):
        added[name] = added[name].fillna(parameters[name].astype(added[name].dtype))
    return parameters.drop(columns=_COLUMNS, errors="ignore").join(added)


def with_entry_intervals(matrices: pd.DataFrame, batches: pd.DataFrame | None) -> pd.DataFrame:
    """A group's `growth_matrices` with the published kinds' intervals, from `entry_replicates`."""
    bounds = matrices.reindex(columns=["low", "high"]).to_numpy(float).T.copy()
    if batches is not None:
        entries = batches["entry"].unique()
        parts = batches["values"].to_numpy().reshape(-1, len(entries))
        values = np.frombuffer(b"".join(parts.T.ravel()), ENTRY_TYPE).reshape(len(entries), -1).T
        bounds[:, entries] = percentiles(values, WEIBULL)
    bounds[:, (matrices["kind"] == "empirical") & (matrices["n"] < MIN_COUNTED)] = np.nan
    return matrices.assign(low=bounds[0], high=bounds[1])
