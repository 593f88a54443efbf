"""A group's matrices and growth at size: as published, and of its true increments."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from annuli.core.intervals import NORMAL_95
from annuli.core.statuses import OK, Use, allows
from annuli.core.tables import Tables, stacked
from annuli.models.joint.result import JointFit
from annuli.models.joint.statuses import CORRECTED, OF_SAMPLING, raising_flags, station_flags
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments, Matrix, as_one_draw
from annuli.models.matrices.from_rings import MATRICES, EmpiricalMatrix, ModelMatrix
from annuli.models.matrices.steps import LARGE_STEP_ERROR, shorter_step
from annuli.models.mixed.bootstrap import sampling_units
from annuli.models.mixed.solver import Solution
from annuli.models.shells import Shells
from annuli.models.thresholds import MIN_SHELLS
from annuli.stages.bootstrap.results import usable, with_entry_intervals
from annuli.stages.estimates.results import mixed_fit
from annuli.stages.group import AllGroups, Group
from annuli.stages.joint.results import joint_fit
from annuli.stages.matrices.layout import long_rows, marked
from annuli.survey.raising import FACTOR

# The disagreement, beyond what sampling causes, at which the model matrix is flagged.
POOR_AGREEMENT = 0.15
_SIZES_ACROSS = 41
# These doubt the account of the rings themselves, and so any correction for reading error.
_OF_THE_RINGS = ("modest_misfit", "quadrature_not_converged", "swayed_by_suspects")
_OF_SPREADS_OR_YEARS = ("variance_at_boundary", "single_cohort")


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
    at_sizes = [_at_size(size, read, true, flags) for size in group.planned["sizes"]]
    sampled = np.unique(np.linspace(read.start[0], read.start[-1], _SIZES_ACROSS))
    across = pd.DataFrame([_growth_from(size, true) for size in sampled])
    matrix = matrix_rows(true.smoothed(group.bins) if true else None, group.bins, *flags)
    status = CORRECTED.columns(*flags)
    return {
        "growth_at_size": pd.DataFrame(at_sizes).drop(columns=["se", "sd"]),
        "yearly_growth": across.assign(data="", status=status["status"], flags=status["flags"]),
        "growth_matrices": matrix.assign(kind="corrected"),
    }


def _growth_from(size: float, increments: Increments | None) -> dict[str, float]:
    growth, margin = increments.growth_at(size) if increments else (np.nan, np.nan)
    sd = increments.line_at(size).sd if increments else np.nan
    ends = {"low": np.maximum(growth - margin, 0), "high": growth + margin}
    return {"size": size, "growth": growth, "se": margin / NORMAL_95, "sd": sd, **ends}


def _at_size(
    size: float, read: Increments, true: Increments | None, flags: tuple[str, ...]
) -> dict[str, Any]:
    count, is_inside = read.count_near(size), read.start[0] <= size <= read.start[-1]
    flags += () if is_inside else ("extrapolated",)
    flags += () if count else ("not_sampled",)
    row = {"observed": read.line_at(size).growth if count else np.nan, "n": count}
    return _growth_from(size, true) | row | CORRECTED.columns(*flags)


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
        "growth_matrices": marked(both[["kind", *model_rows.columns]], bins),
        "step_matrices": marked(long_rows(step, bins, counts), bins).assign(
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
    faults = _faults_of_data(fit) if fit.population else _flagged(group)
    faults += tuple(flag for flag in fit.flags if flag in OF_SAMPLING)
    if not fit.population:
        faults += station_flags(sampling_units(read).max() + 1, fit.n_shells)
        factors = read.drop_duplicates("shell").get("raising")
        faults += () if factors is None else raising_flags(factors.to_numpy(float))
    return TrueGrowth(read, ("uncorrected", *faults))


def as_read(group: Group) -> pd.DataFrame:
    """The increments that were measured, in the form of one draw."""
    return as_one_draw(group.dated_increments(FACTOR).rename(columns={FACTOR: "raising"}))


def flags_on_growth(fit: JointFit) -> tuple[str, ...]:
    """Those of a fit's flags that pass to the growth and the matrices that it corrects.

    Reading error is taken out much alike whatever the curve. But rings are judged false or missed
    by the curve, so where it finds any, every doubt of the curve passes too.
    """
    passing = {*OF_SAMPLING, *_OF_THE_RINGS, *_faults_of_data(fit)}
    if fit.misread_rings == "found":
        passing |= set(fit.flags) - set(_OF_SPREADS_OR_YEARS)
    return tuple(flag for flag in fit.flags if flag in passing)


def _faults_of_data(fit: JointFit) -> tuple[str, ...]:
    return tuple(flag for flag in fit.flags if not allows(flag, Use.MATRIX))


def matrix_rows(matrix: Matrix | None, bins: Bins, *flags: str) -> pd.DataFrame:
    """A row for each entry. Without a matrix they are empty, for the reason that the flags give."""
    blank = np.full((bins.count, bins.count), np.nan)
    probability, low, high, counts = matrix or (blank, blank, blank, np.zeros(bins.count, int))
    status = CORRECTED.columns(*flags)
    return marked(long_rows(probability, bins, counts), bins).assign(
        low=low.T.ravel(), high=high.T.ravel(), status=status["status"], flags=status["flags"]
    )


def _flagged(group: Group) -> tuple[str, ...]:
    return ("growth_swayed",) if group.earlier["without_suspects"]["growth_swayed"].any() else ()
