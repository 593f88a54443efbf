"""Body lengths from the radii of scales or otoliths. Reading the rings calculates them."""

from annuli.core.shared_columns import (
    FILE,
    GROUP,
    LINF,
    N_INCREMENTS,
    N_SHELLS,
    REMEDY,
    RING,
    ROW,
    SHELL,
    STATUS,
    K,
)
from annuli.core.table_spec import flag, length, number, standard_errors, table, text

_RELATION = text("relation", "The animals that share a relation: all, or their values of `by`")
_METHOD = text("method", "Method of back-calculation")

FITS = table(
    "back_calculation_fits",
    "The mixed model's fit to a group's lengths by one method of back-calculation",
    GROUP,
    _METHOD,
    flag("is_used", "Whether it is the configured method, on which all other results rest"),
    N_SHELLS,
    N_INCREMENTS,
    K,
    LINF,
    *standard_errors(K, LINF),
    length("largest", "Largest length by this method; the report prints no Linf far beyond it"),
    STATUS,
    key="group method",
)

TABLES = (
    table(
        "length_on_radius",
        "A relation of body length L to radius R at capture",
        _RELATION,
        N_SHELLS,
        length("a", "Intercept of L = a + b R"),
        number("b", "Its slope"),
        number("A", "Intercept of R = A + B L", "mm"),
        number("B", "Its slope"),
        number("r_squared", "Share of the variance that either line explains"),
        number("bend", "Farthest that a parabola lies from the first line, over the mean length"),
        length("fry_a", "Intercept of L = a + b R^c through (R0, L0), if those are given"),
        number("fry_b", "Its factor"),
        number("fry_c", "Its power"),
        STATUS,
        REMEDY,
        key="relation",
    ),
    table(
        "sizes_at_capture",
        "An animal to which a relation of length to radius was fitted",
        SHELL,
        FILE,
        ROW,
        _RELATION,
        number("radius", "Radius at capture", "mm"),
        length("length", "Body length at capture"),
        key="shell",
    ),
    table(
        "back_calculated_means",
        "A ring by one method of back-calculation, before the rules of cleaning for lengths",
        _RELATION,
        _METHOD,
        RING.meaning_here("Number of the ring"),
        N_SHELLS,
        length("mean", "Mean body length at that ring"),
        length("sd", "Its standard deviation among animals"),
        key="relation method ring",
    ),
    FITS,
)
