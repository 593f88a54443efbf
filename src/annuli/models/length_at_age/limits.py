"""The range of each parameter, with the user's bounds and fixed values; and its axis for a search.

An axis has working coordinates, in which a step of 1 is a large one.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from annuli.core.arrays import Floats
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.wording import suggestion
from annuli.models.length_at_age.curves import CURVES, DAYS, Curve, Values, harmonics

Range = tuple[float, float]
Limits = dict[str, Range]
Bounds = Mapping[str, Sequence[float | None]]

ANY: Range = (-math.inf, math.inf)
_NOT_NEGATIVE: Range = (0.0, math.inf)
POSSIBLE: Limits = {
    "Linf": _NOT_NEGATIVE,
    "K": _NOT_NEGATIVE,
    "t0": ANY,
    "ts": ANY,
    "C": _NOT_NEGATIVE,
    "NGT": (0.0, 0.99),
    "ti": ANY,
    "Lmin": _NOT_NEGATIVE,
    "a1": _NOT_NEGATIVE,
    "a2": _NOT_NEGATIVE,
    "a3": (0.0, 50.0),
    "theta": ANY,
}
# C above 1 makes animals shrink, and a3 above 20 packs a year's growth into a few weeks.
DEFAULT: Limits = POSSIBLE | {"C": (0.0, 1.0), "a3": (0.0, 20.0)}
# Faster than this, a seasonal curve is a staircase whose steps can chase single samples.
SEASONAL_K: Range = (0.0, 20.0)
CYCLES: Limits = {"ts": (0.0, 1.0), "theta": (-DAYS / 2, DAYS / 2)}

# A rate times the span of ages: from a straight line to a step.
_RATES = np.geomspace(0.05, 100, 16)
_SLOWEST, _FASTEST = 1e-6, 1e4
_PHASES = 36
_PLAIN_NODES = {
    "C": (0.1, 0.35, 0.7, 1, 1.5, 2.5, 5, 10),
    "NGT": (0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.97),
    "a3": (0.4, 1.5, 4, 10, 20, 50),
    "share": (0.15, 0.6, 1),
}


def curve_named(name: str) -> Curve:
    if name not in CURVES:
        fix = suggestion(str(name), CURVES)
        raise InputError(Problem(f"There is no curve called {name!r}.", fix))
    return CURVES[name]


def limits_of(curve: Curve, bounds: Bounds, fixed: Mapping[str, float]) -> Limits:
    """Each of the curve's parameters with its range; a fixed one's two ends are equal."""
    raise_errors(faults([curve], *own_settings(curve, bounds, fixed)))
    if curve.season:
        bounds = {"K": SEASONAL_K, **bounds}
    limits = {name: _range(name, bounds, fixed) for name in curve.parameters}
    for name, (first, last) in CYCLES.items():
        if name in limits and limits[name][1] - limits[name][0] >= last - first:
            limits[name] = ANY
    if "Lmin" in limits and {"Lmin", "t0"} <= set(free(limits)):
        # Only one of the two can be estimated, so recruitment is put at age zero.
        t0 = min(max(0.0, limits["t0"][0]), limits["t0"][1])
        limits["t0"] = (t0, t0)
    if curve.stops and limits["t0"] != ANY and limits["ts"] == ANY:
        # Pauly's t0 shifts when ts gains a year, so a limit on t0 needs Ogle's range for ts.
        limits["ts"] = CYCLES["ts"]
    return limits


def own_settings(curve: Curve, *settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [{name: given[name] for name in curve.parameters if name in given} for given in settings]


def free(limits: Limits) -> list[str]:
    return [name for name, (lower, upper) in limits.items() if lower < upper]


def faults(
    curves: Sequence[Curve], bounds: Bounds, fixed: Mapping[str, float]
) -> Iterator[Problem]:
    """What is wrong with `bounds` and `fixed` as settings for these curves."""
    known = [name for name in POSSIBLE if any(name in curve.parameters for curve in curves)]
    for key, given in (("bounds", bounds), ("fixed", fixed)):
        for name, value in given.items():
            if name not in known:
                owners = " or ".join(curve.name for curve in curves)
                message = f"`{key}` names {name!r}, which is not a parameter of {owners}."
                yield Problem(message, f"Use one of: {', '.join(known)}.")
            elif fault := (_bound_fault if key == "bounds" else _fixed_fault)(name, value):
                as_typed = list(value) if isinstance(value, tuple) else value
                yield Problem(f"`{key}.{name}` is {as_typed!r}.", fault)
            elif key == "fixed" and name in bounds and not _bound_fault(name, bounds[name]):
                lower, upper = _range(name, bounds, {})
                if not lower <= fixed[name] <= upper:
                    message = f"`fixed.{name}` is {value!r}, outside `bounds.{name}`."
                    yield Problem(message, "Remove one of the two.")


def _range(name: str, bounds: Bounds, fixed: Mapping[str, float]) -> Range:
    if name in fixed:
        return float(fixed[name]), float(fixed[name])
    if name not in bounds:
        return DEFAULT[name]
    lower, upper = bounds[name]
    least, most = POSSIBLE[name]
    if name == "NGT" and upper == 1:  # as Ogle writes it, though the curve ends there
        upper = None
    return least if lower is None else float(lower), most if upper is None else float(upper)


def _bound_fault(name: str, ends: Any) -> str:
    pair = isinstance(ends, list | tuple) and len(ends) == 2
    if not (pair and all(end is None or isinstance(end, Real) for end in ends)):
        return "Give [lower, upper], with null for an open end."
    lower, upper = _range(name, {name: ends}, {})
    if lower == upper:
        return _fixed_fault(name, lower)
    if not lower < upper:
        return "Put the lower bound first."
    return _outside(name, lower, upper)


def _fixed_fault(name: str, value: Any) -> str:
    if not (isinstance(value, Real) and math.isfinite(value)):
        return "Give a number."
    if name in ("Linf", "K") and value <= 0:
        return "Give a positive number."
    return _outside(name, float(value), float(value))


def _outside(name: str, lower: float, upper: float) -> str:
    least, most = POSSIBLE[name]
    if least <= lower and upper <= most:
        return ""
    return f"Keep it from {least:g} " + (f"to {most:g}." if math.isfinite(most) else "upwards.")


@dataclass(frozen=True)
class Axis:
    """asinh((value − centre) / unit): linear near the centre and logarithmic far from it."""

    name: str
    limits: Range
    nodes: Floats
    unit: float = 1.0
    centre: float = 0.0

    def working(self, value: Any) -> Floats:
        scaled = (np.clip(value, *self.limits) - self.centre) / self.unit
        return scaled if self.name in CYCLES else np.arcsinh(scaled)

    def natural(self, x: Floats) -> Floats:
        return self.centre + self.unit * (x if self.name in CYCLES else np.sinh(x))

    @property
    def grid(self) -> Floats:
        return np.unique(self.working(self.nodes))


def axis_for(name: str, limits: Range, youngest: float, span: float) -> Axis:
    """The axis of a parameter, scaled to ages that run from `youngest` for `span` years."""
    lower, upper = limits

    def within(least: float, most: float) -> Range:
        return float(np.clip(least, lower, upper)), float(np.clip(most, lower, upper))

    if name in CYCLES:
        first, last = CYCLES[name] if limits == ANY else limits
        nodes = np.linspace(first, last, _PHASES, endpoint=limits != ANY)
        return Axis(name, limits, nodes, unit=np.ptp(CYCLES[name]) / 6)
    if name in ("K", "a1", "a2"):
        unit = 1 / span if name == "K" else 1 / (span * DAYS)
        if name == "a2":  # it trades against exp(a3), so its scale is logarithmic throughout
            nodes = unit * np.geomspace(1e-8, 30, 18)
            return Axis(name, within(1e-25 * unit, _FASTEST * unit), nodes, 1e-25 * unit)
        return Axis(name, within(_SLOWEST * unit, _FASTEST * unit), _RATES * unit, unit)
    if name in ("t0", "ti"):
        nodes = youngest + span * np.array([-4, -1.5, -0.6, -0.25, -0.1, 0])
        if name == "ti":
            nodes = np.r_[nodes, youngest + span * np.r_[np.linspace(0.1, 1, 10), 1.5, 3]]
        allowed = within(youngest - 1e3 * span, youngest + 1e3 * span)
        ends = [end for end in limits if np.isfinite(end)]
        return Axis(name, allowed, np.r_[nodes, ends], span / 2, youngest)
    if name in _PLAIN_NODES:
        unit = 0.3 if name == "NGT" else 1.0
        return Axis(name, within(0, 1e3), np.array(_PLAIN_NODES[name], float), unit)
    return Axis(name, limits, np.empty(0))  # a length, which is an axis only while it is held


def by_share(limits: Limits) -> Limits:
    """Replace unconstrained a1 and a2 by the yearly rate K and the share of it that is seasonal.

    a1, a2 and a3 lie along a narrow bent valley, which these straighten.
    """
    if any(limits.get(name) != DEFAULT[name] for name in ("a1", "a2")):
        return limits
    others = {name: ends for name, ends in limits.items() if name not in ("a1", "a2")}
    return others | {"K": DEFAULT["K"], "share": (0.0, 1.0)}


def from_share(p: Values) -> dict[str, Any]:
    """Undo `by_share`."""
    p = dict(p)
    if "share" in p:
        daily, share = p.pop("K") / DAYS, p.pop("share")
        p |= {"a1": daily * (1 - share), "a2": daily * share / harmonics(p["a3"])[..., 0]}
    return p


def to_share(p: Values) -> dict[str, Any]:
    seasonal = p["a2"] * harmonics(p["a3"])[..., 0]
    return {**p, "K": DAYS * (p["a1"] + seasonal), "share": seasonal / (p["a1"] + seasonal)}
