"""Where growth differs: in named areas, at the stations, in patches and along covariates."""

from annuli.core.shared_columns import (
    FILE,
    GROUP,
    LINF,
    METHOD,
    N_SHELLS,
    REMEDY,
    ROW,
    STATUS,
    TYPICAL_K,
    TYPICAL_LINF,
    YEAR,
    K,
)
from annuli.core.table_spec import flag, interval, length, number, table, text, whole
from annuli.stages.estimates import MEANS, SPREADS, TERMS
from annuli.stages.matrices import GROWTH_MATRICES

_AREA = text("area", "Name of the area")
_METHOD = METHOD.meaning_here("Always joint, with the covariates that BIC chose")
_OF_MATRIX = GROWTH_MATRICES.column
_STATION = (YEAR, text("station", "Name of the station"))
_PATCH = whole("patch", "Number of the patch in its group, the clearest first")
_EFFECT = number("effect", "A year's growth from size, above the fit's: 0.1 for 10%")
_SIZE = length("size", "The group's median first ring")
_COVARIATE = text("covariate", "Name of the covariate")
_AT_VALUE = (
    _COVARIATE,
    text("level", "Its level, if it is categorical"),
    number("value", "Its value, if it is numeric, in its own unit"),
)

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
    text("basis", "own_shells if the column area ties three or more to it; else covariates"),
    N_SHELLS.meaning_here("Shells of its own that were used"),
    whole("n_stations", "Their stations; 0 if no station is named"),
    number("own_share", "Weight of its own shells against its covariates, from 0 to 1"),
    STATUS,
    REMEDY,
    key="group area",
)
AREA_MATRICES = table(
    "area_matrices",
    "An entry of an area's yearly growth matrix",
    GROUP,
    _AREA,
    text("kind", "Always model: the corrected matrix of its own shells, or of the group's regrown"),
    *map(_OF_MATRIX, ("start_bin", "end_bin", "probability")),
    whole("n", "Increments of those shells that start in the start bin"),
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
STATION_RESIDUALS = table(
    "station_residuals",
    "A station's growth against its group's joint fit, with its covariates and any named area",
    GROUP,
    *_STATION,
    text("station_key", "Its year and name together, as in increments.csv"),
    number("latitude", "Latitude of the station", "degrees"),
    number("longitude", "Longitude of the station", "degrees"),
    N_SHELLS,
    _EFFECT,
    number("se", "Its standard error, from how the shells of a station vary"),
    _SIZE,
    _PATCH.meaning_here("Number of the group's patch that holds it; empty outside one"),
)
PATCHES = table(
    "patches",
    "Neighbouring stations whose growth departs together, and that are no area or group",
    GROUP,
    _PATCH,
    whole("n_stations", "Stations in it"),
    N_SHELLS,
    *(
        number(side, f"Position of its station furthest {side}", "degrees")
        for side in ("south", "north", "west", "east")
    ),
    _EFFECT,
    _SIZE,
    K,
    LINF,
    number("K_expected", "K by its covariates and any named area", K.unit),
    length("Linf_expected", "Linf by its covariates and any named area"),
    key="group patch",
)
JOINT_COVARIATES = table(
    "joint_covariates",
    "A covariate of a group's joint fit",
    GROUP,
    _COVARIATE,
    text("shape", "line, categories, or curve if the stations rule out a line"),
    number("K_p_value", "Of no effect on K, beside any patches and areas"),
    number("Linf_p_value", "Of no effect on Linf, likewise"),
    flag("changes_K", "Whether its effect on K is clear"),
    flag(
        "survives", "False if the group has patches or areas, and the effect on Linf is not clear"
    ),
    key="group covariate",
)
COVARIATE_CURVES = table(
    "covariate_curves",
    "Growth by a group's joint fit at a value of one covariate, the others at their means",
    GROUP,
    *_AT_VALUE,
    K,
    LINF,
    *(end for of in (K, LINF) for end in interval(of, prefix=f"{of.name}_")),
)
COVARIATE_STATIONS = table(
    "covariate_stations",
    "A station's own growth, less the effects of its area or patch and of the other covariates",
    GROUP,
    *_AT_VALUE,
    *_STATION,
    N_SHELLS,
    K,
    LINF,
)

# It runs without `areas` too, for the map.
TABLES = (
    *(AREA_PARAMETERS, AREA_MATRICES, STATION_GROWTH, STATION_RESIDUALS, PATCHES),
    *(JOINT_COVARIATES, COVARIATE_CURVES, COVARIATE_STATIONS),
)
