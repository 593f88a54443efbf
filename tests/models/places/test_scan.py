"""The scan and the test of bends, on stations' values that need no joint fit."""

import numpy as np
import pandas as pd
import pytest

from annuli.models.places.departures import find_departures
from annuli.models.places.fit import _sites
from annuli.models.places.patches import Scan
from annuli.models.places.stations import Regression, Stations


def survey(seed, count=120, west=-68.0, shift=lambda north, east, depth: 0):
    """Stations of 1 to 12 shells, with more in the north, and heavy tails among them."""
    rng = np.random.default_rng(seed)
    north, east, down = rng.random((3, count))
    depth = 40 + 30 * (north + down)
    station = np.repeat(np.arange(count), 1 + rng.binomial(11, north))
    Linf = 170 - 0.5 * depth + 4 * rng.standard_t(5, count) + shift(north, east, depth)
    growth = (
        rng.normal(0, [[0.1], [11]], (2, len(station)))
        + np.array([0 * Linf + 0.45, Linf])[:, station]
    )
    scan = Scan(50 + north, (west + east + 180) % 360 - 180)
    return Stations(growth, np.ones(len(station)), station), depth, scan, (north, east)


def found(stations, depth, scan, *known):
    terms = np.vstack([depth, *known])
    return find_departures(stations, terms, {"depth": depth[stations.station]}, scan, 60)


def in_bed(north, east):
    return np.hypot(north - 0.6, east - 0.5) < 0.2


def stunted(north, east, _depth):
    return -30 * in_bed(north, east)


def test_chance_seldom_makes_a_patch_or_a_bend():
    results = [found(*survey(seed)[:3]) for seed in range(60)]
    assert sum(bool(one.patches) for one in results) <= 3
    assert sum(bool(one.bends) for one in results) <= 4


def test_nor_does_it_where_many_areas_are_named():
    areas = np.arange(60) // 3 == np.arange(20)[:, None]
    assert sum(bool(found(*survey(seed, 60)[:3], areas).patches) for seed in range(40)) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_a_bed_is_found_alike_across_the_date_line_and_is_no_news_once_known(seed):
    stations, depth, scan, place = survey(seed, shift=stunted)
    (patch,), bends = found(stations, depth, scan)
    assert not bends
    assert np.count_nonzero(patch != in_bed(*place)) <= 3
    (across,) = found(*survey(seed, west=179.5, shift=stunted)[:3]).patches
    assert (across == patch).all()
    assert not found(stations, depth, scan, in_bed(*place)).patches


def test_a_bend_is_no_patch():
    bent = survey(0, shift=lambda _north, _east, depth: -2.5 * np.maximum(depth - 75, 0))
    patches, bends = found(*bent[:3])
    assert (patches, list(bends)) == ([], ["depth"])


def test_a_clear_departure_that_is_slight_is_no_patch():
    stations, depth, scan, _ = survey(0, 3000, shift=lambda *place: 0.1 * stunted(*place))
    slight = scan.best(Regression(stations, depth[None])).inside
    assert slight.sum() > 100
    assert not any(patch[slight].mean() > 0.1 for patch in found(stations, depth, scan).patches)


def test_the_gain_of_a_term_is_the_fall_in_weighted_squares():
    stations, depth, _, place = survey(1, shift=stunted)
    regression, term = Regression(stations, depth[None]), in_bed(*place)[None] * 1.0

    def squares(design):
        rows = zip(regression.roots, regression.mixing @ stations.means, strict=True)
        return sum(np.linalg.lstsq((design * root).T, root * mean)[1][0] for root, mean in rows)

    fall = squares(regression.design) - squares(np.vstack([regression.design, term]))
    assert regression.gain(term)[0] == pytest.approx(fall)
    assert regression.gain(depth[None]) == (0, 1)


def test_visits_to_a_fixed_station_are_one_site():
    rng, visit = np.random.default_rng(0), np.arange(150)
    names = pd.Series(visit % 30)
    fixed = rng.random((2, 30))[:, names] + rng.normal(0, 0.001, (2, 150))
    assert (_sites(visit, fixed, names) == names).all()
    assert (_sites(visit, rng.random((2, 150)), names) == visit).all()
