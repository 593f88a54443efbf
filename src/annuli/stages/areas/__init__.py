"""Growth in any area and at the stations, from the chosen covariates."""

from annuli.core.shared_columns import (
    FILE,
    GROUP,
    LINF,
    METHOD,
    REMEDY,
    ROW,
    STATUS,
    TYPICAL_K,
    TYPICAL_LINF,
    K,
)
from annuli.core.table_spec import flag, interval, number, table, text, whole
from annuli.stages.estimates import MEANS, SPREADS, TERMS
from annuli.stages.matrices import GROWTH_MATRICES

_AREA = text("area", "Name of the area")
_METHOD = METHOD.meaning_here("Always joint, with the covariates that BIC chose")
_OF_MATRIX = GROWTH_MATRICES.column

AREA_PARAMETERS = table(
    "area_parameters",
    "Growth in an area, by its group's joint fit",
    GROUP,
    _AREA,
    _METHOD,
    *TERMS,
    text("at", "The area's values of the covariates in that model"),
    *MEANS,
    *(end for of in (K, LINF) for end in interval(of, prefix=f"{of.name}_")),
    *SPREADS,
    TYPICAL_K,
    TYPICAL_LINF,
    flag("extrapolated", "Whether a value, or the values together, lie outside those sampled"),
    FILE,
    ROW,
    STATUS,
    REMEDY,
    key="group area",
)
AREA_MATRICES = table(
    "area_matrices",
    "An entry of an area's yearly growth matrix",
    GROUP,
    _AREA,
    text("kind", "Always model: the corrected matrix of the group, had it grown in the area"),
    *map(_OF_MATRIX, ("start_bin", "end_bin", "probability")),
    whole("n", "Increments that would start in the start bin, had the group grown in the area"),
    STATUS,
    *map(_OF_MATRIX, ("low", "high", "extrapolated")),
    key="group area kind start_bin end_bin",
)
STATION_GROWTH = table(
    "station_growth",
    "Growth that a group's chosen covariates predict at a place that was sampled",
    GROUP,
    _METHOD,
    number("latitude", "Latitude of the place", "degrees"),
    number("longitude", "Longitude of the place", "degrees"),
    whole("n_shells", "Shells used from it"),
    text("parameters", "Always mean: K and Linf are means over shells"),
    K,
    LINF,
    key="group latitude longitude",
)

# It runs without `areas` too, for the map.
TABLES = (AREA_PARAMETERS, AREA_MATRICES, STATION_GROWTH)
