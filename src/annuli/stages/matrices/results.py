"""A group's matrices and growth at size: as published, and of its true increments."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from annuli.core.statuses import OK, Use, allows
from annuli.core.tables import Tables, stacked
from annuli.models.joint.result import JointFit
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments, Matrix
from annuli.models.matrices.from_rings import (
    LARGE_STEP_ERROR,
    MATRICES,
    EmpiricalMatrix,
    ModelMatrix,
    shorter_step,
)
from annuli.models.mixed.bootstrap import sampling_units
from annuli.models.mixed.solver import Solution
from annuli.models.shells import Shells
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS
from annuli.stages.bootstrap.results import usable, with_entry_intervals
from annuli.stages.estimates.results import mixed_fit
from annuli.stages.group import AllGroups, Group
from annuli.stages.joint.results import joint_fit
from annuli.stages.matrices.layout import long_rows

# The disagreement, beyond what sampling causes, at which the model matrix is flagged.
POOR_AGREEMENT = 0.15


class TrueGrowth(NamedTuple):
    """The `increments` are draws, and there are none if the flags say so."""

    increments: pd.DataFrame
    flags: tuple[str, ...]


def published_matrices(group: Group) -> Tables:
    shells, fit, solution = group.once(mixed_fit)
    steps = group.settings.matrix.steps_per_year
    return matrix_tables(shells, solution, fit.status, group.bins, steps)


def corrected_tables(group: Group) -> Tables:
    fit, (drawn, flags) = group.once(joint_fit), group.once(true_growth)
    read = Increments(group.once(as_read))
    extra_margin = fit.population.extra_margin() if fit.population else None
    true = Increments(drawn, extra_margin) if len(drawn) else None
    rows = []
    for size in group.planned["sizes"]:
        observed = read.line_at(size)
        row = {"size": size, "observed": observed.growth, "n": len(observed.weights)}
        growth, margin = true.growth_at(size) if true else (np.nan, np.nan)
        row |= {"growth": growth, "low": np.maximum(growth - margin, 0), "high": growth + margin}
        outside = [] if read.start[0] <= size <= read.start[-1] else ["extrapolated"]
        rows.append(row | CORRECTED.columns(*flags, *outside))
    matrix = matrix_rows(true.smoothed(group.bins) if true else None, group.bins, *flags)
    return {
        "growth_at_size": pd.DataFrame(rows),
        "growth_matrices": matrix.assign(kind="corrected"),
    }


def finish(results: AllGroups) -> Tables:
    """Give the published matrices their bootstrap intervals."""
    parts = []
    for name, tables in results.by_group.items():
        entries = None if usable(tables.get("replicates")) is None else tables["entry_replicates"]
        parts.append(with_entry_intervals(tables["growth_matrices"], entries).assign(group=name))
    return {"growth_matrices": stacked(parts)}


def matrix_tables(
    shells: Shells, solution: Solution | None, status: str, bins: Bins, steps: int
) -> Tables:
    """`status` says why there is no `solution`, if there is none."""
    counting = EmpiricalMatrix(shells, bins)
    counts, empirical = counting.counts, counting(np.ones(shells.n_shells))
    model = step = np.full(empirical.shape, np.nan)
    step_error = np.nan
    if solution:
        integrating, status = ModelMatrix(solution, bins), OK
        model = integrating(solution)
        if steps > 1:
            step, step_error = shorter_step(model, integrating(solution, 1 / steps), steps)

    # The share of increments that would have to change end bin for the two to agree.
    disagreement = (np.abs(model - empirical).sum(axis=0) / 2 * counts)[counts > 0].sum()
    by_chance = np.sqrt(counts * model * np.abs(1 - model) / (2 * np.pi)).sum()
    if disagreement - by_chance > POOR_AGREEMENT * counts.sum():
        status = "poor_agreement"
    flags = [status, *["large_step_error"] * bool(step_error > LARGE_STEP_ERROR)]
    summary = {
        "lowest_bin": bins.edges[0],
        "plus_group": bins.edges[-1],
        "n_bins": bins.count,
        "empty_bins": int((counts == 0).sum()),
        "disagreement": disagreement / counts.sum(),
        "steps_per_year": steps,
        "step_error": step_error,
        **MATRICES.columns(*flags),
    }
    empirical_rows = long_rows(empirical, bins, counts)
    empirical_rows["status"] = np.where(empirical_rows["n"] > 0, OK, "empty_bin")
    model_rows = long_rows(model, bins, counts).assign(status=status)
    both = stacked([empirical_rows.assign(kind="empirical"), model_rows.assign(kind="model")])
    return {
        "growth_matrices": both[["kind", *model_rows.columns]],
        "step_matrices": long_rows(step, bins, counts).assign(
            status=summary["status"], flags=summary["flags"]
        )[: None if steps > 1 else 0],
        "matrix_summary": pd.DataFrame([summary]),
    }


def true_growth(group: Group) -> TrueGrowth:
    """Where no curve fits, nothing tells true rings from those read, so these stand for them."""
    fit, read = group.once(joint_fit), group.once(as_read)
    if fit.population and "poor_fit" not in fit.flags:
        return TrueGrowth(fit.population.increments(), flags_on_growth(fit))
    if fit.n_shells < MIN_SHELLS or "no_growth" in fit.flags:
        return TrueGrowth(
            read[:0], ("too_few_shells" if fit.n_shells < MIN_SHELLS else "no_growth",)
        )
    flags = flags_on_growth(fit) if fit.population else _flagged(group)
    return TrueGrowth(read, ("uncorrected", *flags))


def as_read(group: Group) -> pd.DataFrame:
    """The increments that were measured, in the form of one draw."""
    frame = group.dated_increments()
    units = sampling_units(frame)
    if units.max() + 1 < MIN_STATIONS:
        units = pd.factorize(frame["shell"])[0]
    return frame.assign(draw=0, cluster=units)


def flags_on_growth(fit: JointFit) -> tuple[str, ...]:
    """Those of a fit's flags that concern more than its curve."""
    return tuple(f for f in fit.flags if f == "few_stations" or not allows(f, Use.MATRIX))


def matrix_rows(matrix: Matrix | None, bins: Bins, *flags: str) -> pd.DataFrame:
    """A row for each entry. Without a matrix they are empty, for the reason that the flags give."""
    blank = np.full((bins.count, bins.count), np.nan)
    probability, low, high, counts = matrix or (blank, blank, blank, np.zeros(bins.count, int))
    status = CORRECTED.columns(*flags)
    return long_rows(probability, bins, counts).assign(
        low=low.T.ravel(), high=high.T.ravel(), status=status["status"], flags=status["flags"]
    )


def _flagged(group: Group) -> tuple[str, ...]:
    return ("growth_swayed",) if group.earlier["without_suspects"]["growth_swayed"].any() else ()
