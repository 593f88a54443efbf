"""A joint fit in which areas and patches have their own growth, and covariates may bend."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask
from annuli.models.joint.population import Population
from annuli.models.joint.result import JointFit
from annuli.models.mixed.covariates import Covariate
from annuli.models.places.areas import AreaGrowth, Pooling
from annuli.models.places.curves import Bend, Curve
from annuli.models.places.departures import Departures, find_departures
from annuli.models.places.patches import Scan, on_sphere
from annuli.models.places.stations import Stations, own_growth
from annuli.models.shells import has_stations
from annuli.models.thresholds import FEW_STATIONS

# From increments and the names of their covariates to a joint fit.
Fitter = Callable[[pd.DataFrame, list[str]], JointFit]

LEAST_IN_AREA = 3  # Shells, for a term of its own.
# Stations of one name are one place, visited again, if they lie within this share of the survey.
_SAME_PLACE = 0.02


@dataclass(frozen=True)
class PlacedFit(JointFit):
    """A joint fit with its places. Its `covariates` leave out the terms of areas and patches.

    The `pooling` has the `areas` first, and then the patches. `shells` has the first increment of
    each of the population's shells.
    """

    pooling: Pooling | None = field(default=None, repr=False, compare=False)
    areas: tuple[str, ...] = field(default=(), repr=False, compare=False)
    shells: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False, compare=False)

    @property
    def patches(self) -> Mask:
        """A row for each patch, which marks its shells."""
        assert self.pooling
        return self.pooling.areas[len(self.areas) :]

    def covariate_terms(self, values: Mapping[str, Any]) -> tuple[Floats, list[str]]:
        """The covariates' terms at some values and the means of the others, with any flags."""
        found = [item.terms_at(values.get(item.name)) for item in self.covariates]
        terms = np.concatenate([np.empty(0), *(own for own, _ in found)])
        return terms, [flag for _, flags in found for flag in flags]

    def places_of_terms(self) -> Iterator[tuple[Covariate, slice]]:
        start = 0
        for item in self.covariates:
            yield item, slice(start, start := start + len(item.means))

    def area(self, name: str, values: Mapping[str, Any]) -> AreaGrowth:
        """At these values of its covariates. The others are those of its own shells, if any."""
        assert self.pooling
        index = self.areas.index(name) if name in self.areas else None
        terms = self.covariate_terms(values)[0]
        if index is not None:
            own = self.mean_terms(self.pooling.areas[index])
            for item, place in self.places_of_terms():
                if values.get(item.name) is None:
                    terms[place] = own[place]
        return self.pooling.area(terms, index)

    def mean_terms(self, shells: Mask) -> Floats:
        """The mean of the covariates' terms over some shells."""
        assert self.population
        count, series = sum(len(item.means) for item in self.covariates), self.population.series
        return np.average(series.covariates[:count], axis=1, weights=shells * series.raising)


def fit_places(
    frame: pd.DataFrame,
    fitter: Fitter,
    chosen: Sequence[str],
    *,
    numeric: Sequence[str] = (),
    areas: Mapping[str, Mask] | None = None,
    known: Sequence[Mask] = (),
) -> PlacedFit:
    """Fit increments with their `chosen` covariates, and again if a patch or a bend is found.

    Any of the `numeric` covariates may bend, though its straight line was not chosen. `areas` marks
    the rows of each named area. `known` marks other sets of rows that are no news as a patch.
    Positions are in the columns `latitude` and `longitude`, if there are any.
    """
    areas = dict(areas or {})
    fit = _fitted(frame, fitter, chosen, {}, areas, [])
    if areas and not fit.population:
        fit, areas = _fitted(frame, fitter, chosen, {}, {}, []), {}
    if not (fit.population and fit.pooling):
        return fit

    population, rows = fit.population, fit.population.series.rows[0]
    position = positions(fit.shells)
    station = population.series.station
    if numeric and not has_stations(frame) and np.isnan(position).all():
        # Shells that share all their values were most likely caught together.
        station = (
            fit.shells.groupby(list(numeric), dropna=False).ngroup().to_numpy().astype(np.intp)
        )
    site = _sites(station, position, fit.shells.get("station"))
    sites = Stations(fit.pooling.stations.growth, population.series.raising, site)
    found = find_departures(
        sites,
        sites.mean(np.vstack([population.series.covariates, *(one[rows] for one in known)])),
        {name: _values(fit.shells[name]) for name in numeric if fit.shells[name].nunique() > 2},
        Scan(*position[:, np.unique(site, return_index=True)[1]]),
        first_size(population),
    )
    if found == Departures([], {}):
        return fit
    patches = [frame["shell"].isin(fit.shells["shell"][one[site]]) for one in found.patches]
    chosen = list(dict.fromkeys([*chosen, *found.bends]))
    again = _fitted(frame, fitter, chosen, found.bends, areas, [p.to_numpy() for p in patches])
    return again if again.population else fit


def first_size(population: Population) -> float:
    """The size from which the growth of places is compared: the median first ring."""
    return float(np.median(population.series.first) * population.model.unit)


def positions(shells: pd.DataFrame) -> Floats:
    """Rows of latitude and longitude, both NaN for what is no place on Earth."""
    both = shells.reindex(columns=["latitude", "longitude"]).to_numpy(float, na_value=np.nan).T
    return np.where((np.abs(both[0]) <= 90) & (np.abs(both[1]) <= 360), both, np.nan)


def _values(column: pd.Series) -> Floats:
    values = column.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _sites(station: Indices, position: Floats, names: pd.Series | None) -> Indices:
    """Each shell's site. Visits to one spot share its luck, and are not so many neighbours."""
    is_placed = np.isfinite(position[0])
    if not is_placed.any():
        return station
    points = pd.DataFrame(on_sphere(*position).round(9)).groupby(station).transform("first")
    if names is not None:
        by_name = points.groupby(pd.factorize(names)[0])
        spread = (by_name.transform("max") - by_name.transform("min")).max(axis=1)
        is_one = spread < _SAME_PLACE * (points.max() - points.min()).max()
        points[is_one] = by_name.transform("first")[is_one]
    points["unplaced"] = np.where(points[0].isna(), station, -1)
    site = (
        points.groupby(list(points), dropna=False, sort=False).ngroup().to_numpy().astype(np.intp)
    )
    # With a position for each bay, say, there is no scan, and stations still tell of a bend.
    return site if site.max() + 1 >= FEW_STATIONS else station


def _fitted(
    frame: pd.DataFrame,
    fitter: Fitter,
    chosen: Sequence[str],
    bends: Mapping[str, Bend],
    areas: Mapping[str, Mask],
    patches: Sequence[Mask],
) -> PlacedFit:
    """Curves and areas go in as further numeric covariates. The fit drops any that repeat."""
    further: dict[str, Floats] = {}
    names = []
    for name in chosen:
        terms = bends[name](_values(frame[name])) if name in bends else np.empty(0)
        added = {_term_name(name, index): term for index, term in enumerate(terms)}
        further |= added
        names += [name, *added]
    is_complete = frame[list(chosen)].replace([np.inf, -np.inf], np.nan).notna().all(axis=1)
    complete = frame["shell"].where(is_complete)
    areas = {
        name: inside
        for name, inside in areas.items()
        if complete[inside].nunique() >= LEAST_IN_AREA
    }
    places = [*areas.values(), *(inside for inside in patches if is_complete[inside].any())]
    of_places = {_term_name("", index): one.astype(float) for index, one in enumerate(places)}
    columns = pd.DataFrame(further | of_places, frame.index)
    fit = fitter(pd.concat([frame, columns], axis=1), [*names, *of_places])

    parts = {item.name: getattr(fit, item.name) for item in fields(fit) if item.init}
    if not (population := fit.population):
        return PlacedFit(**parts)
    used = {item.name: item for item in fit.covariates}
    covariates = tuple(_covariate(used, name, bends.get(name)) for name in chosen if name in used)
    rows, series = population.series.rows[0], population.series
    marks = np.array([inside[rows] for inside in places], bool).reshape(-1, len(rows))
    pooling = Pooling(
        population,
        Stations(own_growth(population), series.raising, series.station),
        sum(len(item.means) for item in covariates),
        marks,
    )
    shells = frame.iloc[rows].reset_index(drop=True)
    parts["covariates"] = covariates
    return PlacedFit(**parts, pooling=pooling, areas=tuple(areas), shells=shells)


def _term_name(covariate: str, index: int) -> str:
    """No column of the user's has a line break in its name."""
    return f"{covariate}\n{index}"


def _covariate(used: Mapping[str, Covariate], name: str, bend: Bend | None) -> Covariate:
    """A covariate of the fit, joined with the terms of its bend."""
    count = len(bend.spline) if bend else 0
    kept = tuple(index for index in range(count) if _term_name(name, index) in used)
    if not (bend and kept):
        return used[name]
    parts = [used[name], *(used[_term_name(name, index)] for index in kept)]
    means, scales, terms = (
        np.concatenate([getattr(part, attribute) for part in parts])
        for attribute in ("means", "scales", "terms")
    )
    return Curve(name, (), means, scales, terms, bend, kept)
