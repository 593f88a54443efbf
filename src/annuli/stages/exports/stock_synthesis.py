"""The growth setup and parameter lines of a Stock Synthesis 3.30 control file."""

from collections.abc import Mapping

import numpy as np

from annuli.core.settings.analysis import Exports, KnownSize
from annuli.core.statuses import Use
from annuli.reading.words import MM_PER_UNIT, unit_name
from annuli.stages.exports.sources import Source
from annuli.stages.exports.text import Export, Withheld, comment, figures, require, step

_FIXED, _ESTIMATED = -4, 4
_STARTING_CV = 0.1


def export(source: Source, settings: Exports) -> Export:
    curve, known = source.curve, settings.known_size
    if known is None:
        raise Withheld.because("no_known_size")
    require(curve, Use.CURVE, exists=bool(curve.K > 0 and curve.Linf > 0))
    size, mm = _size(source, known), MM_PER_UNIT.get(unit_name(source.unit))
    if mm is None:
        raise Withheld.because("unknown_unit", unit=source.unit)
    if size >= curve.Linf:
        raise Withheld.because("size_beyond_Linf", Linf=f"{curve.Linf:.4g} {source.unit}")
    cm = mm / MM_PER_UNIT["cm"]
    first = size * cm
    lines = [
        *comment(
            f"The size at age {known.age:g}, {size:g} {source.unit}, is from exports.known_size",
            "and was not estimated. Below that age, Stock Synthesis makes growth linear.",
        ),
        "#",
        *step(
            1,
            f"In the data file, start the population length bins at or below {first:.6g} cm.",
            "Otherwise young animals shrink.",
        ),
        *step(
            2,
            "In starter.ss, set init_values_src to 0. With 1, an old ss3.par silently overrides",
            "what you paste.",
        ),
        *step(
            3,
            "In the control file, these seven lines replace the growth setup, after that of",
            "natural mortality. They redefine Amin and Amax for every sex and growth pattern.",
        ),
        "1 # GrowthModel: von Bertalanffy",
        f"{known.age:g} # Amin: age at the first size, from settlement",
        "999 # Amax: 999 makes the second size Linf",
        "-999 # decay for growth in the oldest age class: keep your own if you have one",
        "0 # placeholder",
        "0 # SD_add_to_LAA",
        "0 # CV_Growth_Pattern: the CV is linear in mean size",
        "#",
        *step(
            4,
            "These five replace the growth parameters. Paste them once for each sex and growth",
            "pattern, or use each one's own file with the same Amin: any that you skip silently",
            "keeps its old growth. That is for parameter_offset_approach 1. With 2, all but the",
            "first take log offsets, so fix their five at 0 to share this growth. Do not use 3,",
            "which makes CV_old an offset too. No prior is set; where PR_SD is not 0 it is the",
            "standard error, for use with PR_type 6.",
        ),
        "# LO HI INIT PRIOR PR_SD PR_type PHASE, then seven zeros: nothing varies with time",
        # Stock Synthesis objects to a lower bound below its first population bin.
        _parameter("L_at_Amin: to estimate it, lower LO to your first bin", first, low=first),
        _parameter("L_at_Amax", curve.Linf * cm, curve.se_Linf * cm),
        _parameter("VonBert_K", curve.K, curve.se_K),
        _spread("CV_young", known.cv, "from exports.known_size"),
        _spread("CV_old", curve.cv_Linf, "sd_Linf over Linf"),
        "#",
        *comment(
            "Check: run Stock Synthesis. Under Growth_Parameters in Report.sso, every row that is",
            f"to have this growth must give K {curve.K:.4g} and Linf {curve.Linf * cm:.4g}.",
        ),
    ]
    return Export(lines, "cm")


def _size(source: Source, known: KnownSize) -> float:
    if not isinstance(known.size, Mapping):
        return known.size
    for key in source.keys:
        if key in known.size:
            return known.size[key]
    keys = " or ".join(dict.fromkeys(filter(None, source.keys)))
    raise Withheld.because("no_size_for_it", keys=keys)


def _spread(name: str, cv: float | None, origin: str) -> str:
    if cv is not None and cv > 0:
        return _parameter(f"{name}: {origin}", cv)
    unknown = f"{name}: not known, so a start for Stock Synthesis to estimate from"
    return _parameter(unknown, _STARTING_CV, phase=_ESTIMATED)


def _parameter(
    name: str, value: float, error: float = 0, phase: int = _FIXED, low: float | None = None
) -> str:
    fields = (low or value / 5, value * 5, value, value, np.nan_to_num(error), 0, phase, *[0] * 7)
    return f"{figures(fields)} # {name}"
