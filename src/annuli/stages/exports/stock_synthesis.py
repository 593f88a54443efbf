"""The growth setup and parameter lines of a Stock Synthesis 3.30 control file."""

from collections.abc import Iterator

import numpy as np

from annuli.core.numbers import percent
from annuli.core.statuses import Use
from annuli.reading.words import MM_PER_UNIT, unit_name
from annuli.report.context import Context
from annuli.stages.exports.size_at_age import SizeAtAge, following
from annuli.stages.exports.sources import AGES, Source
from annuli.stages.exports.text import Export, Withheld, comments, figures, require
from annuli.stages.mean_size.results import YearClass
from annuli.stages.prose import Prose

_FIXED, _ESTIMATED = -4, 4
_STARTING_CV = 0.1
# The mean share by which the sd at each age may be missed before another pattern is offered.
_NOTABLE_MISS, _AGES_FOR_A_LINE = 0.15, 5
_PROSE = Prose(__file__)


def export(source: Source, context: Context) -> Export:
    fit = source.curve.fit
    has_ages = source.kind == AGES
    if not has_ages and context.settings.exports.known_size is None:
        raise Withheld.because("no_known_size")
    require(source.curve, Use.CURVE, exists=bool(fit and fit["K"] > 0 and fit["Linf"] > 0))
    cm = _in_cm(source)
    curve, origin, gap = (_as_observed if has_ages else _from_known_size)(source, context)
    first, Linf = curve.first * cm, curve.Linf * cm
    # The curve's errors are the same shares of its K and L∞ as the fit's.
    limit = _fields(Linf, Linf * fit["se_Linf"] / fit["Linf"])
    rate = _fields(curve.K, curve.K * fit["se_K"] / fit["K"])
    lines = [
        *origin,
        *comments(_PROSE(context, "stock_synthesis", first=f"{first:.6g}", age=f"{curve.age:g}")),
        "1 # GrowthModel: von Bertalanffy",
        f"{curve.age:g} # Amin: age at the first size, from settlement",
        "999 # Amax: 999 makes the second size Linf",
        "-999 # decay for growth in the oldest age class: keep your own if you have one",
        "0 # placeholder",
        "0 # SD_add_to_LAA",
        "0 # CV_Growth_Pattern: the CV is linear in mean size",
        "#",
        *comments(_PROSE(context, "stock_synthesis_parameters")),
        "# LO HI INIT PRIOR PR_SD PR_type PHASE, then seven zeros: nothing varies with time",
        # Stock Synthesis objects to a lower bound below its first population bin.
        _long("L_at_Amin: to estimate it, lower LO to your first bin", _fields(first, low=first)),
        _long("L_at_Amax", limit),
        _long("VonBert_K", rate),
        *_spreads(curve, "as observed" if has_ages else "from exports.known_size"),
        "#",
    ]
    if years := source.years:
        base = f"stock_synthesis/{source.group_stem}.ctl"
        blocks = _PROSE(context, "stock_synthesis_blocks", base=base, first=years[0], last=years[1])
        lines += [*comments(blocks), f"# {limit} # L_at_Amax", f"# {rate} # VonBert_K", "#"]
    year, K = years and years[0], f"{curve.K:.4g}"
    check = _PROSE(context, "stock_synthesis_check", year=year, K=K, Linf=f"{Linf:.4g}")
    return Export([*lines, *comments(check)[:-1]], "cm", gap and gap * cm)


def _from_known_size(source: Source, context: Context) -> tuple[SizeAtAge, list[str], float | None]:
    """The curve, what the file says of it, and the most by which it misses the mean size."""
    estimate, known = source.curve, context.settings.exports.known_size
    assert known
    fit, size = estimate.fit, known.size_of(*source.keys)
    if size is None:
        keys = " or ".join(
            dict.fromkeys(key for key in source.keys if isinstance(key, str) and key)
        )
        raise Withheld.because("no_size_for_it", keys=keys)
    if size >= fit["Linf"]:
        raise Withheld.because("size_beyond_Linf", Linf=f"{fit['Linf']:.4g} {source.unit}")
    year_class = YearClass(fit, estimate.drawn, size, known.cv or 0)
    curve = following(year_class, known.age, estimate.keeps_means)
    ages, mean = known.age + year_class.sizes.years, year_class.sizes.mean
    miss, miss_of_means = (
        np.abs(one.mean(ages) - mean)
        for one in (curve, curve._replace(K=fit["K"], Linf=fit["Linf"]))
    )
    origin = _PROSE(
        context,
        "known_size",
        age=f"{known.age:g}",
        size=f"{size:g}",
        own_unit=source.unit,
        follows=fit["K"] != curve.K,
        K=f"{fit['K']:.4g}",
        Linf=f"{fit['Linf']:.5g}",
        is_group=source.kind == "group",
        table=f"{estimate.table}.csv",
        miss=percent((miss / mean).max(), 1),
        miss_of_means=percent((miss_of_means / mean).max(), 1),
        last_age=f"{ages[-1]:g}",
    )
    return curve, comments(origin), None if estimate.keeps_means else float(miss.max())


def _as_observed(source: Source, context: Context) -> tuple[SizeAtAge, list[str], float | None]:
    """Lengths at age show the mean size and its spread directly."""
    fit = source.curve.fit
    curve = SizeAtAge(fit["young_age"], fit["young_size"], fit["K"], fit["Linf"], fit["young_cv"])
    curve = curve.with_spread(np.array([fit["old_age"]]), np.array([fit["old_cv"]]))
    curve = curve.from_age(fit["first_age"])
    origin = _PROSE(
        context,
        "observed_sizes",
        age=f"{curve.age:g}",
        young_age=f"{fit['young_age']:g}",
        old_age=f"{fit['old_age']:g}",
    )
    return curve, [*comments(origin), *_better_by_sd(curve, source, context)], None


def _better_by_sd(curve: SizeAtAge, source: Source, context: Context) -> list[str]:
    """A CV that is linear in size bulges at middle ages, where a sample's sd is often level."""
    assert source.curve.mean_size is not None
    ages, sds = source.curve.mean_size[["years", "sd"]].query("sd > 0").to_numpy(float).T
    if len(ages) < _AGES_FOR_A_LINE:
        return []
    ends, by_sd = curve.sd_line(ages, sds)
    miss, better = (np.abs(own / sds - 1).mean() for own in (curve.sd(ages), by_sd))
    if miss < _NOTABLE_MISS or better > miss / 2 or ends.min() <= 0:
        return []
    young, old = (f"{sd * _in_cm(source):.4g}" for sd in ends)
    return comments(
        _PROSE(
            context,
            "better_by_sd",
            young=young,
            old=old,
            miss=percent(miss),
            better=percent(better),
        )
    )


def _in_cm(source: Source) -> float:
    """One of the source's units of length, in cm."""
    if (mm := MM_PER_UNIT.get(unit_name(source.unit))) is None:
        raise Withheld.because("unknown_unit", unit=source.unit)
    return mm / MM_PER_UNIT["cm"]


def _spreads(curve: SizeAtAge, of_young: str) -> Iterator[str]:
    start = curve.cv_old if curve.cv_old > 0 else _STARTING_CV
    for name, cv, origin in (
        ("CV_young", curve.cv_young, of_young),
        ("CV_old", curve.cv_old, "gives the oldest ages sampled their spread"),
    ):
        if cv > 0:
            yield _long(f"{name}: {origin}", _fields(cv))
        else:
            unknown = f"{name}: not known, so a start for Stock Synthesis to estimate from"
            yield _long(unknown, _fields(start, phase=_ESTIMATED))


def _fields(value: float, error: float = 0, phase: int = _FIXED, low: float | None = None) -> str:
    """The seven numbers of a short parameter line."""
    return figures((low or value / 5, value * 5, value, value, np.nan_to_num(error), 0, phase))


def _long(name: str, fields: str) -> str:
    return f"{fields}{' 0' * 7} # {name}"
