"""The check for size-selective mortality (Lee's phenomenon)."""

from annuli.core.shared_columns import GROUP, LINF, N_SHELLS, REMEDY, STATUS, T0, K
from annuli.core.table_spec import (
    YEARS,
    flag,
    interval,
    length,
    number,
    standard_errors,
    table,
    text,
    whole,
)

_PERCENT = number("percent", "How much larger the shorter-lived grew than the others", "%")
_BY_AGE = length("difference", "mean_last less mean_all")
_BY_SIZE = length("difference", "Last less earlier increments, brought to one starting size")

LEE = table(
    "lee",
    "A group's comparison of shorter-lived with longer-lived animals",
    GROUP,
    text("basis", "age if ring numbers are ages, or else size"),
    N_SHELLS,
    flag("same_year", "Whether only growth in the same calendar year was compared"),
    _PERCENT,
    *interval(_PERCENT),
    text("verdict", "lee, reverse, none or cannot_tell"),
    length("plain_difference", "Last less earlier increments of like start, which age confounds"),
    STATUS,
    REMEDY,
    key="group",
)
LEE_BY_AGE = table(
    "lee_by_age",
    "An age in a group whose ring numbers are ages",
    GROUP,
    whole("age", "Age at the annulus", YEARS),
    whole("n_last", "Annuli of that age that are their animal's last"),
    whole("n_all", "All annuli of that age"),
    length("mean_last", "Mean size at those last annuli"),
    length("mean_all", "Mean size at all annuli of that age"),
    _BY_AGE,
    *interval(_BY_AGE),
    STATUS,
    key="group age",
)
LEE_FITS = table(
    "lee_fits",
    "A von Bertalanffy curve through the annuli of a group whose ring numbers are ages",
    GROUP,
    text("annuli", "all, or last for each animal's last alone"),
    whole("n", "Annuli used"),
    LINF,
    K,
    T0,
    *standard_errors(LINF, K, T0),
    flag("preferred", "Whether the verdict advises this curve"),
    STATUS,
    REMEDY,
    key="group annuli",
)
LEE_BY_SIZE = table(
    "lee_by_size",
    "A position of increments in a group whose ages are unknown",
    GROUP,
    whole("position", "Place of the increment from the first visible ring, from 1"),
    whole("n_last", "Increments there that are their shell's last"),
    whole("n_earlier", "Increments there of shells that go on"),
    length("start", "Mean starting size of both kinds"),
    length("increment", "Mean increment of both kinds"),
    _BY_SIZE,
    *interval(_BY_SIZE),
    STATUS,
    key="group position",
)

TABLES = (LEE, LEE_BY_AGE, LEE_FITS, LEE_BY_SIZE)
