"""Growth at each station against the joint fit's, the patches, and each covariate's effect."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables, stacked, typed
from annuli.models.joint.population import interval
from annuli.models.mixed.covariates import Covariate
from annuli.models.places.areas import CLEAR_EFFECT, CURVE
from annuli.models.places.curves import Curve
from annuli.models.places.fit import PlacedFit, first_size, positions
from annuli.models.places.stations import Stations, growth_effect, growth_slopes
from annuli.models.shells import has_stations
from annuli.stages.areas import (
    COVARIATE_CURVES,
    COVARIATE_STATIONS,
    JOINT_COVARIATES,
    PATCHES,
    STATION_GROWTH,
    STATION_RESIDUALS,
)

POSITION = ["latitude", "longitude"]
_CURVE_POINTS = 25


def station_tables(fit: PlacedFit) -> Tables:
    makers = {
        STATION_RESIDUALS: Places.residuals,
        PATCHES: Places.patches,
        STATION_GROWTH: Places.predicted,
        JOINT_COVARIATES: Places.covariates,
        COVARIATE_CURVES: Places.curves,
        COVARIATE_STATIONS: Places.along_covariates,
    }
    places = Places(fit) if fit.population else None
    return {
        spec.name: typed(spec, make(places) if places else pd.DataFrame()).drop(columns="group")
        for spec, make in makers.items()
    }


class Places:
    """The tables of places of a fit that has a population. K and L∞ are those of the long run."""

    def __init__(self, fit: PlacedFit) -> None:
        assert fit.population and fit.pooling
        self.fit, self.population, self.pooling = fit, fit.population, fit.pooling
        self.size = first_size(fit.population)
        shells = fit.pooling.stations
        sampled = np.average(shells.growth, axis=1, weights=shells.raising)
        self._to_long_run = ([fit.K, fit.Linf] / sampled)[:, None]
        self.growth = shells.growth * self._to_long_run
        self.shells = fit.shells.assign(**dict(zip(POSITION, positions(fit.shells), strict=True)))
        self._index = np.arange(len(fit.pooling.areas))

    def residuals(self) -> pd.DataFrame:
        """Against covariates and named areas. Where stations have no names, a position is one."""
        keys = ["station_key"] if has_stations(self.shells) else POSITION
        by_station = self.shells.groupby(keys, observed=True, dropna=False, sort=False)
        stations = self._stations(by_station.ngroup().to_numpy().astype(np.intp))
        expected = stations.mean(self._expected(self._index < len(self.fit.areas)))
        slopes = growth_slopes(expected, self.size)
        within = np.cov(self.growth) if stations.within is None else stations.within
        errors = np.sqrt(np.sum(slopes * (within @ slopes), axis=0) / stations.counts)
        usual = slopes[1] * (expected[1] - self.size)
        patch = np.zeros(len(stations))
        for number, inside in enumerate(self.fit.patches, 1):
            patch[stations.station[inside]] = number
        table = self._first_shells(stations).assign(
            n_shells=np.bincount(stations.station),
            effect=growth_effect(stations.means, expected, self.size),
            se=errors / np.where(usual > 0, usual, np.nan),
            size=self.size,
            patch=np.where(patch > 0, patch, np.nan),
        )
        return table.dropna(subset=keys)

    def patches(self) -> pd.DataFrame:
        rows, every = [], self._expected(self._index >= 0)
        for number, inside in enumerate(self.fit.patches, 1):
            beside = self._expected(self._index != len(self.fit.areas) + number - 1)
            weights = inside * self.pooling.stations.raising
            own, usual = (np.average(one, axis=1, weights=weights) for one in (every, beside))
            rows.append(
                {
                    "patch": number,
                    "n_stations": len(np.unique(self.population.series.station[inside])),
                    "n_shells": inside.sum(),
                    **_bounds(self.shells.loc[inside, POSITION].dropna()),
                    "effect": float(growth_effect(own, usual, self.size)),
                    "size": self.size,
                    **dict(zip(CURVE, own, strict=True)),
                    **dict(zip(("K_expected", "Linf_expected"), usual, strict=True)),
                }
            )
        return pd.DataFrame(rows)

    def predicted(self) -> pd.DataFrame:
        """At each position's mean covariates, without its own luck or its area's."""
        if not (self.fit.covariates and allows(self.fit.flags, Use.CURVE)):
            return pd.DataFrame()
        K, Linf = self._expected(self._index < 0)
        shells = self.shells[POSITION].assign(K=K, Linf=Linf)[self.population.is_complete]
        places = shells.groupby(POSITION).agg(
            n_shells=("K", "size"), K=("K", "mean"), Linf=("Linf", "mean")
        )
        return places.reset_index().assign(method="joint", parameters="mean")

    def covariates(self) -> pd.DataFrame:
        rows = []
        for item, place in self.fit.places_of_terms():
            on_K, on_Linf = (self.pooling.p_value(place, [name]) for name in CURVE)
            # A covariate that names the areas cannot be told from them, and need not be.
            is_rivalled = len(self._index) > 0 and item.name.casefold() != "area"
            is_curve = isinstance(item, Curve)
            rows.append(
                {
                    "covariate": item.name,
                    "shape": "categories" if item.levels else "curve" if is_curve else "line",
                    "K_p_value": on_K,
                    "Linf_p_value": on_Linf,
                    "changes_K": on_K < CLEAR_EFFECT,
                    "survives": on_Linf < CLEAR_EFFECT or not is_rivalled,
                }
            )
        return pd.DataFrame(rows)

    def curves(self) -> pd.DataFrame:
        covariates = self.fit.covariates if allows(self.fit.flags, Use.CURVE) else ()
        return pd.DataFrame([row for item in covariates for row in self._curve(item)])

    def along_covariates(self) -> pd.DataFrame:
        """Each station's own growth, less the effects of all but one covariate."""
        if not allows(self.fit.flags, Use.CURVE):
            return pd.DataFrame()
        parts, station = [pd.DataFrame()], self.population.series.station
        left = self.growth - self._expected(self._index >= 0)
        for item, place in self.fit.places_of_terms():
            growth = left + self.pooling.by_terms(place) * self._to_long_run
            terms, level = self.population.series.covariates[place], np.zeros(len(station), int)
            raw = terms * item.scales[:, None] + item.means[:, None]
            if item.levels:
                level = np.arange(1, len(item.levels)) @ (raw > 0.5)
            keys = np.column_stack([station, level, self.population.is_complete])
            stations = self._stations(np.unique(keys, axis=0, return_inverse=True)[1].ravel())
            K, Linf = stations.mean(growth)
            table = self._first_shells(stations).assign(
                covariate=item.name, n_shells=np.bincount(stations.station), K=K, Linf=Linf
            )
            first = np.unique(stations.station, return_index=True)[1]
            if item.levels:
                table["level"] = np.array(item.levels)[level[first]]
            else:
                table["value"] = stations.mean(raw[0])
            parts.append(table[self.population.is_complete[first]])
        return stacked(parts)

    def _curve(self, item: Covariate) -> Iterator[dict[str, Any]]:
        sampled = item.terms[0] * item.scales[0] + item.means[0]
        for value in item.levels or np.linspace(sampled.min(), sampled.max(), _CURVE_POINTS):
            terms = self.pooling.terms(self.fit.covariate_terms({item.name: value})[0])
            found = self.population.growth(at=terms)
            row = {"covariate": item.name, "level" if item.levels else "value": value}
            for name in CURVE:
                row |= {name: found[name].value, **interval(name, found[name])}
            yield row

    def _expected(self, counted: Mask) -> Floats:
        return self.pooling.expected(counted) * self._to_long_run

    def _stations(self, station: Indices) -> Stations:
        return Stations(self.growth, self.pooling.stations.raising, station)

    def _first_shells(self, stations: Stations) -> pd.DataFrame:
        first = np.unique(stations.station, return_index=True)[1]
        columns = ["year", "station", "station_key", *POSITION]
        return self.shells.reindex(columns=columns).iloc[first].reset_index(drop=True)


def _bounds(places: pd.DataFrame) -> dict[str, float]:
    """West is the greater number where the date line runs between."""
    latitude, longitude = places.to_numpy().T
    east_of_one = (longitude - longitude[0] + 180) % 360
    return {
        "south": latitude.min(),
        "north": latitude.max(),
        "west": longitude[east_of_one.argmin()],
        "east": longitude[east_of_one.argmax()],
    }
