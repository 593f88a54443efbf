"""95% intervals: percentiles of bootstrap replicates, and the multiplier of a standard error."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

NORMAL_95 = 1.959964
ROUNDED_NORMAL_95 = 1.96  # As a reader would work it out from a printed standard error.
# With more failures than this, the replicates that are left no longer stand for all.
MAX_FAILED_SHARE = 0.1
SD_PER_MAD = 1.4826  # A normal sd, as a multiple of the median absolute deviation.
_ENDS = (0.025, 0.975)


@dataclass(frozen=True)
class Convention:
    """Where percentiles fall among the replicates, and whether one without a value is skipped."""

    positions: Literal["weibull", "linear"]
    skips_missing: bool


# For rings. The ends are the 25th and 975th of 999, and a failed replicate is a row of NaN.
WEIBULL = Convention("weibull", skips_missing=True)
# For lengths at age: NumPy's and R's default. Failed refits are already left out.
LINEAR = Convention("linear", skips_missing=False)


def percentiles(replicates: NDArray[np.float64], convention: Convention) -> NDArray[np.float64]:
    """The low and the high end, along the first axis. Skipping must leave two replicates."""
    if not convention.skips_missing:
        return np.quantile(replicates, _ENDS, 0, method=convention.positions)
    bounds = np.full((2, *replicates.shape[1:]), np.nan)
    enough = np.isfinite(replicates).sum(axis=0) > 1
    # NumPy's `nanquantile` takes one column at a time. Sorting puts the missing values last.
    ordered, counts = np.sort(replicates, axis=0), (~np.isnan(replicates)).sum(axis=0)
    for count in np.unique(counts[enough]):
        alike = enough & (counts == count)
        kept = ordered[:count, alike]
        bounds[:, alike] = np.quantile(kept, _ENDS, 0, method=convention.positions)
    return bounds


def few_failed(failed: int, total: int) -> bool:
    """Whether enough replicates succeeded for an interval to mean anything."""
    return bool(failed <= MAX_FAILED_SHARE * total)
