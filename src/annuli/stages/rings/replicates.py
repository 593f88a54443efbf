"""One batch of a group's bootstrap: the estimates and matrix entries of each replicate."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from annuli.core.tables import Tables
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.from_rings import EmpiricalMatrix, ModelMatrix, resamples_at_once
from annuli.models.mixed.bootstrap import resampled_fits, slices
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.models.thresholds import MIN_STATIONS
from annuli.models.von_bertalanffy import population
from annuli.stages.rings.intervals import ENTRY_TYPE

QUANTITIES = ["K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "typical_K", "typical_Linf"]
# Entries that print as zero get no interval, which keeps a 500-bin bootstrap in memory.
SMALLEST_ENTRY = 5e-4


def replicate_tables(
    frame: pd.DataFrame,
    n_units: int,
    bins: Bins,
    seed: int,
    replicates: range,
    progress: Callable[[int], None] = lambda done: None,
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
            progress(done)
    return {
        "replicates": pd.DataFrame(estimates, columns=QUANTITIES).assign(replicate=replicates),
        "entry_replicates": pd.DataFrame(
            {"entry": tracked, "values": [own.tobytes() for own in entries.T]}
        ),
    }
