"""Growth at size and the corrected matrix: a group's true increments, which need no curve."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables
from annuli.models.joint.result import JointFit
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments, Matrix
from annuli.models.mixed.bootstrap import sampling_units
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS
from annuli.stages.rings.group import Group
from annuli.stages.rings.joint import joint_fit
from annuli.stages.rings.matrices import long_rows
from annuli.stages.rings.years import dated_increments


class TrueGrowth(NamedTuple):
    """The `increments` are draws, and there are none if the flags say so."""

    increments: pd.DataFrame
    flags: tuple[str, ...]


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


def true_growth(group: Group) -> TrueGrowth:
    """Where no curve fits, nothing tells true rings from those read, so these stand for them."""
    fit, read = group.once(joint_fit), group.once(as_read)
    if fit.population and "poor_fit" not in fit.flags:
        return TrueGrowth(fit.population.increments(), flags_on_growth(fit))
    if fit.n_shells < MIN_SHELLS or "no_growth" in fit.flags:
        return TrueGrowth(
            read[:0], ("too_few_shells" if fit.n_shells < MIN_SHELLS else "no_growth",)
        )
    flags = flags_on_growth(fit) if fit.population else _swayed(group)
    return TrueGrowth(read, ("uncorrected", *flags))


def as_read(group: Group) -> pd.DataFrame:
    """The increments that were measured, in the form of one draw."""
    frame = dated_increments(group)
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


def _swayed(group: Group) -> tuple[str, ...]:
    return ("growth_swayed",) if group.earlier["without_suspects"]["growth_swayed"].any() else ()
