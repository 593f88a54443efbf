"""The growth curves. Each is `L = Lmin + (Linf − Lmin) · shape(age)`, so two lengths are linear.

Ages are in years. Parameters may be arrays that broadcast against the ages.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.arrays import Floats

Values = Mapping[str, Any]
Formula = Callable[[Any, Values], Floats]
OfTime = Callable[[Any], Floats]

DAYS = 360  # Cloern & Nichols' year
TURN = 2 * np.pi
_LARGEST_EXPONENT = 200  # keeps exp and its square finite at wild trial values

RECRUITMENT_DAYS = (0, 120, 240)


def _same_age(age: Any, p: Values) -> Floats:
    return age


@dataclass(frozen=True)
class Curve:
    """A curve gives either `sigmoid`, its shape, or `integral`, that of its growth coefficient."""

    name: str
    title: str
    parameters: tuple[str, ...]
    integral: Callable[[Values], OfTime] | None = None
    sigmoid: Formula | None = None
    clock: Formula = _same_age
    season: tuple[str, ...] = ()  # the parameters that only seasons inform, the phase first
    coefficient: Formula | None = None  # b by day of the year

    @property
    def stops(self) -> bool:
        """Whether the curve's clock, on which t0 is read, stops for part of the year."""
        return self.clock is not _same_age

    def exponent(self, p: Values) -> OfTime:
        """A function of time, so that what depends only on the parameters is worked out once."""
        assert self.integral is not None
        return self.integral(p)

    def shape(self, age: Any, p: Values) -> Floats:
        """The share of the way from Lmin to Linf that is grown by each age."""
        if self.sigmoid is not None:
            return self.sigmoid(age, p)
        exponent = self.exponent(p)
        minus_q = exponent(p["t0"]) - exponent(self.clock(age, p))
        return -np.expm1(np.minimum(minus_q, _LARGEST_EXPONENT))

    def length(self, age: Any, p: Values) -> Floats:
        start = p["Lmin"] if "Lmin" in self.parameters else 0.0
        return start + (p["Linf"] - start) * self.shape(age, p)


def _von_bertalanffy(p: Values) -> OfTime:
    """Ogle (2017), eq. 1."""
    return lambda t: p["K"] * t


def _somers(p: Values) -> OfTime:
    """Ogle (2017), eq. 2. Its sine is expanded, so that many curves share those of the ages."""
    cos, sin = (p["C"] / TURN * wave(TURN * p["ts"]) for wave in (np.cos, np.sin))
    return lambda t: p["K"] * (t + cos * np.sin(TURN * t) - sin * np.cos(TURN * t))


def _pauly(p: Values) -> OfTime:
    """Ogle (2017), eq. 3, at growing time t′."""
    radian = (1 - p["NGT"]) / TURN
    return lambda t: p["K"] * (t + radian * np.sin((t - p["ts"]) / radian))


def growing_time(age: Any, p: Values) -> Floats:
    """t′, the age less the no-growth time so far (Ogle 2017, section 2.1)."""
    stop = p["ts"] + 0.5 - p["NGT"] / 2
    years = np.floor(age - stop)
    return years * (1 - p["NGT"]) + np.maximum(age - stop - years - p["NGT"], 0) + stop


def _angle(day: Any, p: Values) -> Floats:
    return TURN * (day + p["theta"]) / DAYS


def _day(age: Any, p: Values) -> Floats:
    """Days from 1 January, where `birthday` is the share of the year gone at age zero."""
    return DAYS * (age + p.get("birthday", 0.0))


def _peaked_b(day: Any, p: Values) -> Floats:
    """Cloern & Nichols (1978), eq. 3."""
    return p["a1"] + p["a2"] * np.exp(p["a3"] * np.sin(_angle(day, p)))


def _cloern_nichols(p: Values) -> OfTime:
    """Cloern & Nichols (1978), eq. 4."""
    integral = exp_cos_integral(p["a3"], shift=_angle(_day(0, p), p) - TURN / 4)
    return lambda t: DAYS * p["a1"] * t + DAYS * p["a2"] / TURN * integral(TURN * t)


def _sine_b(day: Any, p: Values) -> Floats:
    """Cloern & Nichols (1978), eq. 5."""
    return p["a1"] * (1 + np.sin(_angle(day, p)))


def _cloern_nichols_sine(p: Values) -> OfTime:
    """Cloern & Nichols (1978), eq. 6."""
    return lambda t: p["a1"] * (_day(t, p) - DAYS / TURN * np.cos(_angle(_day(t, p), p)))


def _gompertz(age: Any, p: Values) -> Floats:
    return np.exp(-np.exp(np.minimum(p["K"] * (p["ti"] - age), _LARGEST_EXPONENT)))


def _logistic(age: Any, p: Values) -> Floats:
    return np.exp(-np.logaddexp(0, p["K"] * (p["ti"] - age)))


CURVES = {
    curve.name: curve
    for curve in (
        Curve("von_bertalanffy", "von Bertalanffy", ("Linf", "K", "t0"), _von_bertalanffy),
        Curve("somers", "Somers", ("Linf", "K", "t0", "ts", "C"), _somers, season=("ts", "C")),
        Curve(
            "pauly",
            "Pauly",
            ("Linf", "K", "t0", "ts", "NGT"),
            _pauly,
            clock=growing_time,
            season=("ts", "NGT"),
        ),
        Curve(
            "cloern_nichols",
            "Cloern–Nichols",
            ("Linf", "Lmin", "t0", "a1", "a2", "a3", "theta"),
            _cloern_nichols,
            season=("theta", "a2", "a3"),
            coefficient=_peaked_b,
        ),
        Curve(
            "cloern_nichols_sine",
            "Cloern–Nichols sine",
            ("Linf", "Lmin", "t0", "a1", "theta"),
            _cloern_nichols_sine,
            season=("theta",),
            coefficient=_sine_b,
        ),
        Curve("gompertz", "Gompertz", ("Linf", "K", "ti"), sigmoid=_gompertz),
        Curve("logistic", "logistic", ("Linf", "K", "ti"), sigmoid=_logistic),
    )
}


def seasons(p: Values) -> dict[str, Any]:
    """The winter point and no-growth period, in years after a birthday and not yet wrapped."""
    if "theta" in p:
        return {"winter_point": 0.75 - p["theta"] / DAYS - p.get("birthday", 0.0)}
    if "ts" not in p:
        return {}
    winter = p["ts"] + 0.5
    if "NGT" not in p:
        return {"winter_point": winter}
    half = p["NGT"] / 2
    return {
        "winter_point": winter,
        "no_growth_start": winter - half,
        "no_growth_end": winter + half,
    }


def harmonics(a: Any) -> NDArray[np.float64]:
    """I_k(a) for k = 0, 1, … on a new last axis, until the rest are below 1e-11 of the first."""
    cosines, weights = _trapezoids(int(7 + 6.5 * np.sqrt(np.max(a))))
    return (np.exp(np.outer(a, cosines)) @ weights).reshape(*np.shape(a), -1)


def exp_cos_integral(a: Any, shift: Any) -> Callable[[Any], NDArray[np.float64]]:
    """An antiderivative of exp(a cos(x + shift)), as a function of x."""
    bessel = harmonics(a)
    orders = np.arange(1, bessel.shape[-1])
    terms = bessel[..., 1:] * (2 / orders) * _waves(shift, len(orders))

    def at(x: Any) -> NDArray[np.float64]:
        waves = _waves(x, len(orders))
        if np.ndim(x) == 1 and terms.shape[-2:-1] == (1,):  # many curves at the same points
            swing = terms[..., 0, :].view(float) @ (1j * waves.conj()).view(float).T
        else:
            swing = np.einsum("...k,...k->...", terms, waves).imag
        return bessel[..., 0] * x + swing

    return at


def _waves(angle: Any, count: int) -> NDArray[np.complex128]:
    """exp(i k angle) for k = 1 to `count`."""
    return np.exp(1j * np.asarray(angle))[..., None].repeat(count, axis=-1).cumprod(axis=-1)


@cache
def _trapezoids(count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Nodes and weights of (1/π) ∫ f(cos x) cos(k x) dx over half a turn."""
    angles = np.linspace(0, np.pi, count + 1)
    weights = np.cos(np.outer(angles, np.arange(count))) / count
    weights[[0, -1]] /= 2
    return np.cos(angles), weights


def recruit_growth(curve: Curve, p: Values, years: int = 3) -> pd.DataFrame:
    """Lengths of animals that were Lmin long on each recruitment day, to the end of `years`."""
    parts = []
    for recruited in RECRUITMENT_DAYS:
        days = np.arange(recruited, years * DAYS + 1, 5)
        lengths = curve.length(days / DAYS, {**p, "t0": recruited / DAYS, "birthday": 0.0})
        parts.append(pd.DataFrame({"recruited": recruited, "day": days, "length": lengths}))
    return pd.concat(parts, ignore_index=True)
