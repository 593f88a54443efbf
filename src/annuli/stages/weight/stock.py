"""One group's growth, weights and numbers at size, brought together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.intervals import NORMAL_95
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows
from annuli.models.weight.at_height import WeightAtHeight
from annuli.models.weight.biomass import growth_at_other_ages
from annuli.models.weight.fit import fit_weights
from annuli.models.weight.heights_ahead import GrowthAtSize, HeightsAhead, YearsGrowth
from annuli.models.weight.numbers import NumbersAtHeight
from annuli.stages.group import Group
from annuli.stages.joint.results import joint_fit
from annuli.stages.recommendation.answers import Answer
from annuli.stages.weight.choices import for_group, given_relations
from annuli.stages.weight.inputs import members
from annuli.survey.groups import Filter

Year = int | None  # None where the data has no years.
_MOST_BEYOND = 0.1  # Of the weight, from sizes that were not sampled.
_FAR = 6  # Heights in cm are a tenth, and a bed of seed about a quarter, of the largest.


@dataclass(frozen=True)
class Survey:
    """One year's animals that were weighed, and their relation if they give one."""

    animals: pd.DataFrame
    relation: WeightAtHeight | None
    flags: tuple[str, ...]

    @cached_property
    def beside_fitted(self) -> pd.DataFrame:
        """Each animal's `size`, its weight as `observed`, and as `fitted` at its own station."""
        size, observed = self.animals["height"], self.animals["weight"]
        usual = self.relation(size) if self.relation else np.nan
        stations = self.animals.get("station", size * 0)
        level = (observed / usual).groupby(stations, dropna=False).transform("mean")
        return pd.DataFrame({"size": size, "observed": observed, "fitted": usual * level})

    @property
    def is_sound(self) -> bool:
        return allows(self.flags, Use.CURVE)


@dataclass(frozen=True)
class Stock:
    """A group with its recommended growth.

    `wanted` selects its rows of `weighed` and `bins`. Where growth is from rings, `rings` has
    the shells and `areas` the group's rows of `area_parameters`.
    """

    answer: Answer
    wanted: Filter
    weighed: pd.DataFrame
    bins: pd.DataFrame
    settings: Settings
    is_alone: bool
    rings: Group | None = None
    areas: Sequence[dict[str, Any]] = ()

    @cached_property
    def surveys(self) -> dict[Year, Survey]:
        spec = self.settings.weights
        assert spec
        if spec.relation:
            law = for_group(given_relations(spec), self.answer.group, self.wanted)
            assert law
            return {None: Survey(self.weighed, WeightAtHeight.power_law(law.a, law.b), ())}
        rows, is_told = members(self.weighed, self.wanted)
        if rows.empty:
            return {None: Survey(rows, None, ("no_weights",))}
        shared = () if is_told or self.is_alone else ("weights_shared",)
        return {year: _fitted(animals, shared) for year, animals in by_year(rows).items()}

    def sizes(self, area: str = "") -> tuple[dict[Year, pd.DataFrame], tuple[str, ...]]:
        """Each year's bins, of the group or of an area in it, and any flags on them."""
        rows, is_told = members(self.bins, {**self.wanted, **({"area": area} if area else {})})
        flags = {
            "no_sizes": rows.empty or not rows["number"].any(),
            "sizes_in_doubt": self._are_unlike(rows),
            "sizes_of_weighed": not self.settings.size_frequency,
            "sizes_shared": not (is_told or self.is_alone or area),
        }
        return by_year(rows), tuple(flag for flag, applies in flags.items() if applies)

    def _are_unlike(self, bins: pd.DataFrame) -> bool:
        """Whether the size that holds the biomass is nowhere near any whose growth is known."""
        if not (self.answer.has_growth and bins["number"].any()):
            return False
        size = np.average(bins["high"], weights=bins["number"] * bins["high"] ** 3)
        grown = self.answer.yearly_growth["size"]
        return not grown.max() / _FAR < size < grown.max() * 2

    def survey_for(self, year: Year, *, is_sound: bool = False) -> Survey:
        """That year's, if it has a relation; or else the nearest, and of two the earlier."""
        usable = {key: one for key, one in self.surveys.items() if one.relation}
        sound = {key: one for key, one in usable.items() if one.is_sound}
        if year in (sound if is_sound else usable):
            return usable[year]
        if not usable:
            return Survey(self.weighed[:0], None, ("no_weights",))
        nearest = min(sound or usable, key=lambda key: abs((key or 0) - (year or 9999)))
        found, is_other = usable[nearest], nearest not in (None, year)
        return Survey(
            found.animals, found.relation, found.flags + ("other_years_weights",) * is_other
        )

    def growth_at(self, heights: Floats) -> YearsGrowth:
        growth, se = self.answer.growth_from(heights)
        known = self.answer.yearly_growth
        sd = np.interp(heights, known["size"], known["sd"].fillna(0))
        return YearsGrowth(growth, sd, NORMAL_95 * se)

    @cached_property
    def increments(self) -> pd.DataFrame | None:
        """Draws of the true increments with their shells' own curves, if those can be used."""
        if not (self.rings and self.answer.has_curve and self.answer.fit["method"] == "joint"):
            return None
        population = self.rings.once(joint_fit).population
        return population.increments() if population else None

    def at_other_ages(self, year: Year, animals: NumbersAtHeight) -> GrowthAtSize | None:
        """Growth at size at the ages of a survey's animals, if they are unlike the rings'."""
        relation = self.survey_for(year).relation
        if self.increments is None or not (self.answer.has_growth and relation):
            return None
        return growth_at_other_ages(self.increments, self.growth_at, animals, relation)

    def is_extrapolated(
        self, animals: NumbersAtHeight, ahead: HeightsAhead, relation: WeightAtHeight
    ) -> bool:
        """Whether much of the weight to come rests on sizes that were not sampled."""
        grown, (least, most) = self.answer.yearly_growth["size"], relation.weighed
        is_beyond = (animals.heights < max(least, grown.min())) | (animals.heights > grown.max())
        weights = animals.numbers * relation(ahead.mean[-1])
        return bool(np.average(is_beyond | (ahead.mean[-1] > most), weights=weights) > _MOST_BEYOND)


def by_year(rows: pd.DataFrame) -> dict[Year, pd.DataFrame]:
    if "year" not in rows or rows["year"].isna().all():
        return {None: rows}
    return {int(str(year)): own for year, own in rows.groupby("year")}


def _fitted(animals: pd.DataFrame, flags: tuple[str, ...]) -> Survey:
    has_stations = "station" in animals and animals["station"].notna().all()
    relation = fit_weights(
        animals["height"].to_numpy(float),
        animals["weight"].to_numpy(float),
        animals["station"].factorize()[0] if has_stations else None,
    )
    flags += relation.flags if relation else ("too_few_weights",)
    return Survey(
        animals, relation, flags + ("weights_in_doubt",) * bool(animals["is_doubted"].any())
    )
