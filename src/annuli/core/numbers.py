"""Numbers as a reader sees them. A missing or infinite one is an en dash; minus is U+2212."""

import math
from collections.abc import Callable, Iterable
from typing import Any

MISSING = "–"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_EXPONENTS = range(-5, 10)


def fixed(value: Any, decimals: int = 2, *, signed: bool = False) -> str:
    """`decimals` places: 1,234.50. `signed` adds + to what does not round to zero or less."""
    if (number := _finite(value)) is None:
        return MISSING
    plus = "+" if signed and round(number, decimals) > 0 else ""
    return plus + f"{number:z,.{decimals}f}".replace("-", "−")


def significant(value: Any, digits: int = 3) -> str:
    """`digits` significant digits, with trailing zeros: 0.500, 12,300, 1.23 × 10⁻⁷."""
    if (number := _finite(value)) is None:
        return MISSING
    if number == 0:
        return "0"
    rounded = f"{number:.{digits - 1}e}"
    mantissa, exponent = rounded.split("e")
    if int(exponent) in _PLAIN_EXPONENTS:
        return fixed(rounded, max(0, digits - 1 - int(exponent)))
    power = str(int(exponent)).translate(_SUPERSCRIPT)
    return f"{mantissa.replace('-', '−')}\u00a0×\u00a010{power}"


def plain(value: Any) -> str:
    """A setting, year or bin edge, with no separator or padding: 40, 2.5, 2007."""
    if (number := _finite(value)) is None:
        return MISSING
    return f"{number:z.10g}".replace("-", "−")


def count(value: Any) -> str:
    """A whole number with separators: 12,786."""
    return fixed(value, 0)


def percent(fraction: Any, decimals: int = 0, *, signed: bool = False) -> str:
    """A fraction as a percentage: 0.123 is 12%."""
    if (number := _finite(fraction)) is None or math.isinf(100 * number):
        return MISSING
    return fixed(100 * number, decimals, signed=signed) + "%"


def degrees(value: float, signs: str, decimals: int = 6) -> str:
    """Such as "68.5°W", where `signs` are "WE" or "SN"."""
    value = round((value + 180) % 360 - 180, decimals)
    return f"{abs(value):g}°{signs[int(value > 0)] if value % 180 else ''}"


def p_value(value: Any) -> str:
    """0.43, 0.049 or <0.001. Below 0.1 it has three places, to show the side of 0.05."""
    if (number := _finite(value)) is None:
        return MISSING
    if number < 0.001:
        return "<0.001"
    return fixed(number, 3 if round(number, 3) < 0.1 else 2)


def interval(low: Any, high: Any, decimals: int = 2) -> str:
    """0.41 to 0.45, since a dash would read as a minus. A dash unless both ends are known."""
    ends = fixed(low, decimals), fixed(high, decimals)
    return MISSING if MISSING in ends else " to ".join(ends)


def span(values: Iterable[float], shown: Callable[[float], str]) -> str:
    """The least to the greatest, as 12% to 15%, or one number if both are shown alike."""
    ordered = sorted(value for value in values if value == value)  # NaN has no place in an order.
    if not ordered:
        return MISSING
    return " to ".join(dict.fromkeys(shown(ordered[end]) for end in (0, -1)))


def _finite(value: Any) -> float | None:
    try:
        number = float(value)
    except TypeError:  # None and pandas.NA
        if hasattr(value, "__len__"):
            raise
        return None
    return number if math.isfinite(number) else None
