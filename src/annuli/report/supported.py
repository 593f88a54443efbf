"""Which of a fit's numbers the data supports well enough to print."""

import math
from collections.abc import Mapping
from typing import Any

from annuli.core.statuses import flags_of


def is_extrapolated(fit: Mapping[Any, Any]) -> bool:
    return "asymptote_extrapolated" in flags_of(fit)


def printable(fit: Mapping[Any, Any]) -> dict[Any, Any]:
    """The row, without its L∞, or that one's error, spread or interval, if far beyond the data."""
    hidden = [name for name in fit if "Linf" in name] if is_extrapolated(fit) else []
    return dict(fit) | dict.fromkeys(hidden, math.nan)
