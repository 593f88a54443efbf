"""A group's bootstrap: each batch of replicates, and the percentile intervals from all."""

import numpy as np
import pandas as pd

from annuli.core.intervals import WEIBULL, few_failed, percentiles
from annuli.core.tables import Tables
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.from_rings import EmpiricalMatrix, ModelMatrix, resamples_at_once
from annuli.models.mixed.bootstrap import resampled_fits, sampling_units, slices
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.models.thresholds import FEW_STATIONS, MIN_STATIONS
from annuli.models.von_bertalanffy import population
from annuli.stages.group import MODEL_COLUMNS, Group, read_columns
from annuli.survey.groups import select

INTERVAL_QUANTITIES = ["K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf"]
# Resampling a few increments cannot show the end bins that they missed.
MIN_COUNTED = 20
ENTRY_TYPE = "<f4"  # Of the values in `entry_replicates`.
_COLUMNS = [
    *(f"{name}_{side}" for name in INTERVAL_QUANTITIES for side in ("low", "high")),
    *["bootstrap_se_K", "bootstrap_se_Linf", "replicates", "failed_replicates", "bootstrap_status"],
]
QUANTITIES = ["K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "typical_K", "typical_Linf"]
# Entries that print as zero get no interval, which keeps a 500-bin bootstrap in memory.
SMALLEST_ENTRY = 5e-4


def batches_of(group: Group) -> list[tuple[Group, range]]:
    """The group's replicates, in batches that can run side by side."""
    wanted = range(group.settings.bootstrap if "mixed" in group.methods else 0)
    size = group.planned["batch_size"]
    return [(group, wanted[first : first + size]) for first in wanted[::size]]


def resample(batch: tuple[Group, range]) -> Tables:
    """Stations are numbered over the whole survey, so that all groups share each resample."""
    group, replicates = batch
    survey = read_columns(group.increments_file, MODEL_COLUMNS, group.filter)
    units = sampling_units(survey)
    own = select(survey.assign(sampling_unit=units), group.filter)
    del survey
    return replicate_tables(own, units.max() + 1, group.bins, group.settings.seed, replicates)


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


def replicate_tables(
    frame: pd.DataFrame,
    n_units: int,
    bins: Bins,
    seed: int,
    replicates: range,
) -> Tables:
    """`frame` has a `sampling_unit` column from `sampling_units`. A failure's row is empty.

    `entry_replicates` has a row for each entry, numbered as in the group's `growth_matrices`,
    which holds that entry's value in every replicate. Parquet is far quicker with their bytes than
    with lists.
    """
    shells = summarise(frame)
    _, solution = fit_shells(shells)
    if solution is None or shells.n_stations < MIN_STATIONS:
        return {}
    empirical, model = EmpiricalMatrix(shells, bins), ModelMatrix(solution, bins)
    estimate = np.concatenate([empirical(solution.likelihood.weights).T, model(solution).T])
    is_tracked = estimate >= SMALLEST_ENTRY
    tracked = np.flatnonzero(is_tracked)

    estimates = np.empty((len(replicates), len(QUANTITIES)))
    entries = np.empty((len(replicates), len(tracked)), ENTRY_TYPE)
    units = frame["sampling_unit"].to_numpy()[shells.first_row]
    done = 0
    for batch in resampled_fits(solution, units, n_units, seed, replicates):
        for part in slices(len(batch), resamples_at_once(shells, bins)):
            refits = batch[part]
            rows = slice(done, done := done + len(refits))
            found = population(refits.line, refits.shell_covariance)
            estimates[rows] = np.column_stack([found[name] for name in QUANTITIES])
            matrices = empirical(refits.weights), model.of_each(refits, is_tracked[bins.count :].T)
            entries[rows] = np.concatenate(matrices, axis=2).mT[:, is_tracked]
    return {
        "replicates": pd.DataFrame(estimates, columns=QUANTITIES).assign(replicate=replicates),
        "entry_replicates": pd.DataFrame(
            {"entry": tracked, "values": [entry.tobytes() for entry in entries.T]}
        ),
    }
