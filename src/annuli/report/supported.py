"""Which of a fit's numbers the data supports well enough to print."""

import math
from collections.abc import Mapping
from typing import Any

from annuli.core.statuses import Use, allows, flags_of


def is_extrapolated(fit: Mapping[Any, Any]) -> bool:
    return "asymptote_extrapolated" in flags_of(fit)


def is_typical(fit: Mapping[Any, Any]) -> bool:
    """Whether the K and L∞ to print are the typical animal's, and not the means."""
    return "unreliable_approximation" in flags_of(fit) or str(fit.get("parameters")) == "typical"


def printable(fit: Mapping[Any, Any]) -> dict[Any, Any]:
    """The row without what its flags rule out, and with the typical K and L∞ for bad means."""
    shown, of_curve = dict(fit), [name for name in fit if {"K", "Linf"} & set(name.split("_"))]
    if not allows(fit, Use.CURVE):
        return shown | dict.fromkeys(of_curve, math.nan)
    if is_typical(fit) and str(fit.get("parameters")) != "typical":
        shown |= {name: fit.get(f"typical_{name}", math.nan) for name in of_curve}
    spreads = [name for name in of_curve if "sd_" in name or "cor_" in name]
    return shown | dict.fromkeys([] if allows(fit, Use.SPREADS) else spreads, math.nan)
