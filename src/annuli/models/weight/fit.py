"""Fit one survey's weight at height. This module alone imports statsmodels, which is slow to load.

Every station has a level of its own, since an animal grows where it is: the exponent and its bend
come from within stations, even where large animals are found on the good grounds. The relation's
level is the mean of the stations' mean weights at a height, so it needs no factor for going back
from logarithms. Errors are the sandwich by station.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial
from statsmodels.regression.linear_model import WLS

from annuli.core.arrays import Floats, Indices
from annuli.core.inference import cluster_errors, cluster_totals, student_95
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS
from annuli.models.weight.at_height import POWERS, WeightAtHeight

# The exponent, the square and the cube each need so many animals and different heights, or they
# would be mostly noise. In samples of real sea scallops, the cube removes a bias of 5% from the
# recruits' gain, and starts to repay its noise between 100 and 140 animals.
_ANIMALS, _HEIGHTS = np.array([MIN_SHELLS, 30, 120]), np.array([3, 5, 10])
# Stations get levels if they leave this share of the variance of ln height within them.
_LEAST_WITHIN = 0.1
# Weight rises at least in proportion to height. No animal's rises as its fifth power.
_LEAST_EXPONENT, _MOST_EXPONENT = 1, 5


def fit_weights(
    heights: Floats, weights: Floats, stations: Indices | None = None
) -> WeightAtHeight | None:
    """The relation, or None if too few animals or sizes were weighed. `stations` count from 0."""
    n_terms = int(np.sum((len(heights) >= _ANIMALS) & (len(np.unique(heights)) >= _HEIGHTS)))
    if not n_terms:
        return None
    one_station = np.zeros(len(heights), int)
    stations = one_station if stations is None else stations
    weighed = float(heights.min()), float(heights.max())
    centre, unused = float(np.median(heights)), len(POWERS) - 1 - n_terms
    relation = WeightAtHeight(np.zeros(len(POWERS)), centre, bent=weighed, weighed=weighed)
    is_within = _varies_within(np.log(heights), stations)
    levels = stations if is_within else one_station

    # Small animals are weighed less exactly, and would otherwise set the bend of the large.
    precision = heights / centre
    terms = relation.terms(heights)[:, 1 : n_terms + 1]
    within = _centred(terms, levels, precision)
    fit = WLS(_centred(np.log(weights)[:, None], levels, precision)[:, 0], within, precision).fit()
    levers = fit.normalized_cov_params @ (within.T * precision)
    on_shape = levers * fit.resid

    at_centre = weights / np.exp(terms @ fit.params)
    shares = 1 / np.bincount(stations)[stations] / (stations.max() + 1)
    level = shares @ at_centre
    on_level = shares * (at_centre / level - 1) - (shares * at_centre / level) @ terms @ on_shape

    has_stations = stations.max() + 1 >= MIN_STATIONS
    units = stations if has_stations else np.arange(len(heights))
    influence = np.vstack([on_level, on_shape, np.zeros((unused, len(heights)))])
    errors = cluster_errors(influence, units, n_terms) * student_95(units.max() + 1 - n_terms)
    flags = {
        "implausible_exponent": not _LEAST_EXPONENT < fit.params[0] < _MOST_EXPONENT,
        "stations_ignored": not has_stations,
        "across_stations": not is_within,
    }
    relation = replace(
        relation,
        coefficients=np.array([np.log(level), *fit.params, *np.zeros(unused)]),
        errors=np.transpose(np.linalg.qr(errors.T, "r")),
        sd=float(np.sqrt(fit.resid @ fit.resid / (len(heights) - levels.max() - 1 - n_terms))),
        flags=tuple(flag for flag, applies in flags.items() if applies),
    )
    return replace(relation, bent=_plausible_part(relation))


def _centred(columns: Floats, stations: Indices, precision: Floats) -> Floats:
    """Less each station's mean. That gives the fit with a level for each, in linear time."""
    means = cluster_totals(columns.T * precision, stations) / np.bincount(stations, precision)
    return columns - means.T[stations]


def _varies_within(x: Floats, stations: Indices) -> bool:
    within = _centred(x[:, None], stations, np.ones(len(x)))
    spare = len(x) - stations.max()
    return bool(spare >= MIN_SHELLS and within.var() > _LEAST_WITHIN * x.var())


def _plausible_part(relation: WeightAtHeight) -> tuple[float, float]:
    """The heights weighed, short of where the bend would make the exponent implausible."""
    # A last coefficient that is only rounding error would spoil the roots.
    exponent = Polynomial(relation.coefficients).deriv().trim(1e-8)
    roots = np.concatenate([(exponent - end).roots() for end in (_LEAST_EXPONENT, _MOST_EXPONENT)])
    x = roots[np.isreal(roots)].real
    low, high = np.log(np.array(relation.weighed) / relation.centre)
    low, high = relation.centre * np.exp([x[x < 0].max(initial=low), x[x > 0].min(initial=high)])
    return float(low), float(high)
