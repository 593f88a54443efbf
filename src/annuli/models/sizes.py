"""The sizes at which growth is given, and from which it is drawn, where the config sets none."""

import numpy as np
from numpy.typing import ArrayLike

from annuli.models.matrices.bins import suitable_width


def usual_sizes(starts: ArrayLike) -> list[float]:
    """Near the 10th, 50th and 90th percentiles, rounded to about a tenth of their span."""
    starts = np.asarray(starts, float)
    sizes = np.quantile(starts, [0.1, 0.5, 0.9])
    step = suitable_width(max(2 * float(np.ptp(sizes)), abs(sizes[1]) / 10))
    rounded = (np.round(sizes / step) * step).clip(starts.min(), starts.max())
    return [float(f"{size:.6g}") for size in rounded]


def rounded_down(size: float) -> float:
    """To one significant digit."""
    unit = 10 ** np.floor(np.log10(size)) if size > 0 else 1.0
    return float(f"{size // unit * unit:g}")
