"""The probability that each ring is false, and that each increment hides a missed one."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.models.joint.misread.fitting import histories
from annuli.models.joint.misread.histories import NOT_A_RING, Histories
from annuli.models.joint.misread.mixture import Block
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.search import FEWEST_NODES
from annuli.models.joint.series import Series, join_increments
from annuli.models.mixed.fit import fit_increments

# Finer than for the estimates, in which the errors of single shells cancel.
THINNING = 0.02
COLUMNS = ("false_start", "false_end", "missed")


def misreading_probabilities(
    fit: ReadingErrorFit, frame: pd.DataFrame, fitted: Series | None = None
) -> pd.DataFrame:
    """For each row: that its start is false, that its end is, and that a ring lies between them.

    A ring that ends one row and starts the next is given only as the end. All are zero if the fit
    found no misread rings. A fit with years or covariates needs the series that it `fitted`.
    """
    found = np.zeros((3, len(frame)))
    if fit.model is not None and fit.model.has_misreadings:
        for series in (fitted or join_increments(frame).scaled(fit.model.unit)).blocks():
            with np.errstate(all="ignore"):
                (own,) = histories(series, fit.model, THINNING)
                weights = Block(own, fit.model, FEWEST_NODES).weigh(fit.model)[0]
            is_false = own.spans == NOT_A_RING
            false, missed = (
                [np.bincount(own.shell, weights * row, len(series)) for row in marks]
                for marks in (is_false, _hides_a_ring(own))
            )
            found[0, series.rows[0]] = false[0]
            for place, rows in enumerate(series.rows, 1):
                shells = np.flatnonzero(rows >= 0)
                found[1:, rows[shells]] = false[place][shells], missed[place][shells]
    return pd.DataFrame(dict(zip(COLUMNS, found.clip(0, 1), strict=True)), index=frame.index)


def rest_fits_curve(frame: pd.DataFrame, probabilities: pd.DataFrame) -> bool:
    """Whether the shells that are probably read aright pass the test of the curve's shape.

    False rings alone can fail that test. A true bend is in every shell, and so still fails it.
    """
    expected = probabilities.sum(axis=1).groupby(frame["shell"].to_numpy()).transform("sum")
    rest = fit_increments(frame[expected.to_numpy() < 0.5])
    return bool(np.isfinite(rest.K)) and not rest.misfit


def _hides_a_ring(own: Histories) -> NDArray:
    """Where a false ring splits a step of two years, the missed ring is put in the wider part."""
    hides = (own.spans > 1) & own.readings.is_plain[:, own.shell]
    place, history = np.nonzero(hides & np.roll(own.spans == NOT_A_RING, 1, axis=0))
    low, middle, high = (
        own.readings.height[place - back, own.shell[history]] for back in (2, 1, 0)
    )
    is_earlier = middle - low > high - middle
    hides[place, history], hides[place - 1, history] = ~is_earlier, is_earlier
    return hides
