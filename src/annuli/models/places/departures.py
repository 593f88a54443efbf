"""Which patches and bends a group's stations show, beyond the terms that its fit has.

A bed can pass for a bend in latitude, and a bend in depth for a patch of deep stations. So the one
that explains most is taken first, and in the end each must stand beside all the others.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats, Mask
from annuli.models.places.curves import LEVEL, Bend, supported_bend
from annuli.models.places.patches import Scan
from annuli.models.places.stations import Regression, Stations, growth_effect

# A patch matters from these shares of a year's growth and of L∞, and a bend from half of them.
LEAST_EFFECT, LEAST_OF_LINF = 0.1, 0.05
_MOST_STEPS = 8


@dataclass(frozen=True, eq=False)
class _Found:
    """A patch, or the `bend` of the `covariate`: its terms by station, and their gain."""

    terms: Floats
    gain: float
    needed: float = 0.0
    covariate: str = ""
    bend: Bend | None = None


class Departures(NamedTuple):
    """Each patch's stations, the clearest first, and the bend of each covariate that has one."""

    patches: list[Mask]
    bends: dict[str, Bend]


def find_departures(
    stations: Stations, known: Floats, numeric: Mapping[str, Floats], scan: Scan, size: float
) -> Departures:
    """`known` are terms by station, `numeric` covariates by shell, and growth is from `size`."""

    def beside(others: list[_Found], covariate: str = "") -> Regression:
        bent = [name for name in (covariate, *(one.covariate for one in others)) if name]
        lines = [stations.mean(_standardised(numeric[name])) for name in bent]
        return Regression(stations, np.vstack([known, *lines, *(one.terms for one in others)]))

    def candidates(found: list[_Found]) -> Iterator[_Found]:
        regression = beside(found)
        if patch := scan.best(regression):
            yield _Found(patch.inside[None].astype(float), patch.gain, patch.needed)
        for name in (name for name in numeric if name not in {one.covariate for one in found}):
            if bend := supported_bend(beside(found, name), numeric[name]):
                terms = stations.mean(bend.of_shells(numeric[name]))
                line = stations.mean(_standardised(numeric[name]))
                yield _Found(terms, regression.gain(np.vstack([line, terms]))[0], 0, name, bend)

    def stands(one: _Found, found: list[_Found]) -> bool:
        regression = beside([other for other in found if other is not one], one.covariate)
        gain, p_value = regression.gain(one.terms)
        usual = stations.means.mean(axis=1, keepdims=True)
        there = usual + regression.effect(one.terms)
        # A bend is judged by most of the stations, and not by the few at its ends.
        share = 0.5 if one.bend else 1
        reach = np.maximum(
            np.abs(np.nan_to_num(growth_effect(there, usual, size))) / LEAST_EFFECT,
            np.abs(there[1] / usual[1] - 1) / LEAST_OF_LINF,
        )
        largest = np.quantile(reach, 0.98) if one.bend else reach.max()
        return bool(largest >= share and (p_value < LEVEL if one.bend else gain >= one.needed))

    found: list[_Found] = []
    while len(found) < _MOST_STEPS and (offered := list(candidates(found))):
        found.append(max(offered, key=lambda one: one.gain))
    for one in found[::-1]:
        if not stands(one, found):
            found.remove(one)

    patches: list[tuple[Mask, Floats]] = []
    for one in (one for one in found if not one.bend):
        inside = one.terms[0] > 0
        others = beside([other for other in found if other is not one])
        _add_patch(patches, inside, others.mixing @ others.effect(one.terms)[:, inside.argmax()])
    return Departures(
        [inside for inside, _ in patches if inside.any()],
        {one.covariate: one.bend for one in found if one.bend},
    )


def _add_patch(patches: list[tuple[Mask, Floats]], inside: Mask, departure: Floats) -> None:
    """A patch that meets an earlier one adds to it, or else trims it."""
    for earlier, direction in patches:
        if (earlier & inside).any():
            earlier[inside] = direction @ departure > 0
            return
    patches.append((inside, departure))


def _standardised(values: Floats) -> Floats:
    return np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))
