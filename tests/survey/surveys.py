"""Simulated surveys of several years, each with a ring file and a station file."""

import numpy as np
import pandas as pd
from reading.lab import configured

from annuli.commands.checking import check_inputs

PLACES = {"north": (41.2, -67.5), "south": (39.0, -73.5)}


def simulated(seed=0, years=range(2016, 2022), stations=10, effects=None, shells=5, shift=0):
    """Rings, with each edge as ring 99, and stations. `effects` multiply a year's growth."""
    rng, rings, places = np.random.default_rng(seed), [], []
    for year in years:
        low, season = 45 + rng.uniform(-shift, shift), rng.uniform(0.35, 0.6)
        for station in range(1, stations + 1):
            region = str(rng.choice(list(PLACES)))
            latitude, longitude = (PLACES[region] + rng.uniform(-0.7, 0.7, 2)).round(3)
            depth = round(rng.uniform(low, low + 55), 1)
            density = round(rng.lognormal(5 + 0.5 * np.sin(year), 1))
            places.append((year, station, region, depth, latitude, longitude, density))
            K, Linf = rng.normal(0.42, 0.03), rng.normal(170 - 0.3 * depth, 5)
            for shell in range(shells):
                age, height = rng.integers(3, 9), rng.normal(50, 6)
                rate, top = 1 - np.exp(-rng.normal(K, 0.04)), rng.normal(Linf, 7)
                for ring in range(1, age + 1):
                    rings.append((year, station, shell, ring, height + rng.normal(0, 0.7)))
                    share = (effects or {}).get(year - age + ring, 1) if ring < age else season
                    height += share * rate * (top - height)
                rings.append(
                    (
                        year,
                        station,
                        shell,
                        99,
                        max(height, *(row[-1] + 0.1 for row in rings[-age:])),
                    )
                )
    columns = ["year", "station", "region", "depth", "latitude", "longitude", "density"]
    rings = pd.DataFrame(rings, columns=["year", "station", "shell", "ring", "height"]).round(1)
    return rings, pd.DataFrame(places, columns=columns)


def ending_in_edges(rings, years):
    """The edge as one more ring in these years, and not measured in the others."""
    rings = rings[(rings["ring"] < 99) | rings["year"].isin(years)]
    return rings.assign(ring=rings["ring"].mask(rings["ring"] == 99, rings["ring"].shift() + 1))


def by_year(stem, frame):
    return {f"{stem}_{year}.csv": own for year, own in frame.groupby("year")}


def checked(folder, rings, stations, top=None, **settings):
    files = rings if isinstance(rings, dict) else by_year("rings", rings)
    files = files | (stations if isinstance(stations, dict) else by_year("stations", stations))
    top = dict(top or {})
    if "stations" in top:
        top["stations"] = {"files": "stations_*.csv"} | top["stations"]
    return check_inputs(folder, configured(folder, files, top, **settings))


def sound(folder, seed):
    """What is said of a sound analysis whose design, settings and years the seed chooses."""
    rng = np.random.default_rng([seed, 1])
    years = list(range(2022 - rng.integers(3, 10), 2022))
    years.pop(rng.integers(1, len(years) - 1))
    effects = dict(zip(range(1993, 2023), rng.uniform(0.8, 1.2, 30), strict=True))
    count = round(np.exp(rng.uniform(np.log(3), np.log(100))))
    rings, stations = simulated(seed, years, count, effects, shift=10)
    has_edges, is_dated, grouping = rng.integers(2), rng.integers(2), rng.integers(3)
    regions = sorted(set(stations["region"]))[:grouping]
    top = {"groups": {name: {"region": name} for name in regions}} if regions else {}
    settings = {"last_is_edge": bool(has_edges)} | ({"last_growth_year": -1} if is_dated else {})
    rings = ending_in_edges(rings, years if has_edges else [])
    return checked(folder, rings, stations, top, **settings).problems
