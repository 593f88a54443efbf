"""Which of a fit's numbers the data supports well enough to print."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from annuli.core.statuses import Use, allows, flags_of
from annuli.report.context import Context, Row


def is_extrapolated(fit: Mapping[Any, Any]) -> bool:
    return "asymptote_extrapolated" in flags_of(fit)


def is_typical(fit: Mapping[Any, Any]) -> bool:
    """Whether the K and L∞ to print are the typical animal's, and not the means."""
    return "unreliable_approximation" in flags_of(fit) or str(fit.get("parameters")) == "typical"


def curve_parameters(*fits: pd.Series | Mapping[Any, Any]) -> list[str]:
    """The columns to draw curves from: the means, unless their approximation is unreliable."""
    unreliable = any("unreliable_approximation" in flags_of(fit) for fit in fits)
    return ["typical_K", "typical_Linf"] if unreliable else ["K", "Linf"]


def kind_of(names: list[str]) -> str:
    return "mean" if names[0] == "K" else "typical"


def printable(fit: Mapping[Any, Any]) -> dict[Any, Any]:
    """The row without what its flags rule out, and with the typical K and L∞ for bad means."""
    shown, of_curve = dict(fit), [name for name in fit if {"K", "Linf"} & set(name.split("_"))]
    if not allows(fit, Use.CURVE):
        return shown | dict.fromkeys(of_curve, math.nan)
    if is_typical(fit) and str(fit.get("parameters")) != "typical":
        shown |= {name: fit.get(f"typical_{name}", math.nan) for name in of_curve}
    spreads = [name for name in of_curve if "sd_" in name or "cor_" in name]
    return shown | dict.fromkeys([] if allows(fit, Use.SPREADS) else spreads, math.nan)


def fit_of(context: Context, group: str, method: str) -> Row | None:
    """A group's fit by a method, if it has a K that may be printed."""
    fits = context.records("growth_parameters")
    fit = next((row for row in fits if (row["group"], row["method"]) == (group, method)), None)
    return shown if fit and pd.notna((shown := printable(fit))["K"]) else None


def has_curve(context: Context, group: str) -> bool:
    """Whether a K and L∞ are recommended. If not, the report's body prints no others."""
    fits = context.records("recommended")
    return any(fit["group"] == group and allows(fit, Use.CURVE) for fit in fits)


def published(context: Context, group: str) -> Row | None:
    """The published method's fit, where it may stand beside the recommended one."""
    return fit_of(context, group, "mixed") if has_curve(context, group) else None


def sound_joint_fits(context: Context) -> list[Row]:
    """Those that describe their rings, though they may not bound L∞."""
    fits = (fit for fit in context.records("joint_fits") if pd.notna(fit["reading_sd"]))
    return [fit for fit in fits if allows(fit, Use.MATRIX) and "poor_fit" not in flags_of(fit)]


def uncorrected(context: Context) -> dict[str, list[str]]:
    """The groups whose growth is as read, under the status of the joint fit that failed them."""
    rows = context.records("growth_at_size")
    as_read = {row["group"] for row in rows if "uncorrected" in flags_of(row)}
    by_cause: dict[str, list[str]] = {}
    for fit in context.records("joint_fits"):
        if fit["group"] in as_read:
            cause = "poor_fit" if "poor_fit" in flags_of(fit) else fit["status"]
            by_cause.setdefault(cause, []).append(fit["group"])
    return by_cause
