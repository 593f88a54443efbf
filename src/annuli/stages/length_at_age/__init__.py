"""Growth curves through lengths at age."""

from annuli.core.shared_columns import (
    AIC,
    DATA,
    FILE,
    GROUP,
    LINF,
    LOGLIK,
    N_PARAMETERS,
    REMEDY,
    ROW,
    STATUS,
    T0,
    YEAR,
    K,
)
from annuli.core.table_spec import (
    YEARS,
    Column,
    interval,
    length,
    number,
    standard_errors,
    table,
    text,
    whole,
)

_PER_DAY, _DAYS = "per day", "days of a 360-day year"
_CURVE = text("curve", "Name of the growth curve")
_FIT = (DATA, GROUP, _CURVE)
_AGE = number("age", "Age", YEARS)
_LENGTH = length("length", "Length that the curve gives")
_ESTIMATE = number("estimate", "The estimate, in the parameter's unit in length_at_age")
_B = number("b", "Cloern and Nichols' growth coefficient", _PER_DAY)
_RATE = (
    number("a1", "Cloern-Nichols: constant of b, or its mean in the sine form", _PER_DAY),
    number("a2", "Cloern-Nichols: scale of the seasonal part of b", _PER_DAY),
    number("a3", "Cloern-Nichols: sharpness of the seasonal peak of b"),
    number("theta", "Cloern-Nichols: phase of b, which peaks on day 90 less theta", _DAYS),
)
_PARAMETERS = (
    LINF,
    K.meaning_here("Growth coefficient of the curve; for pauly, in growing time"),
    T0.meaning_here("Age at length zero, or at Lmin; for pauly, in growing time"),
    number("ts", "Time of fastest growth, after a birthday", YEARS),
    number("C", "Amplitude of the seasons, as a share of K"),
    number("NGT", "Time without growth in each year", YEARS),
    number("ti", "Age at the inflection of a gompertz or logistic curve", YEARS),
    length("Lmin", "Cloern-Nichols: length at age t0"),
    *_RATE,
)
PARAMETERS = tuple(column.name for column in _PARAMETERS)

_GROWTH = length("growth", "A year's growth from that size, along the year's curve")


def _variation(level: str) -> tuple[Column, ...]:
    return (
        length(f"sd_Linf_{level}", f"Standard deviation of Linf among {level}s"),
        number(f"sd_log_K_{level}", f"Standard deviation of ln K among {level}s"),
        number(f"cor_{level}", "Their correlation"),
    )


TABLES = (
    table(
        "length_at_age",
        "A curve fitted to a group's lengths at age",
        *_FIT,
        whole("n", "Animals used"),
        *_PARAMETERS,
        number("winter_point", "Time of slowest growth, after a birthday", YEARS),
        number("no_growth_start", "When growth stops, after a birthday", YEARS),
        number("no_growth_end", "When growth starts again, after a birthday", YEARS),
        N_PARAMETERS,
        length("sigma", "Residual standard deviation"),
        LOGLIK,
        AIC,
        number("delta_aic", "aic less the lowest of the group's curves"),
        whole("n_stations", "Stations that the animals came from, where a column names them"),
        number(
            "design_effect",
            "Variance of the curve by station, over that of independent animals",
        ),
        STATUS,
        REMEDY,
        key="data group curve",
    ),
    table(
        "length_at_age_recommended",
        "A point on a group's recommended curve",
        *_FIT,
        _AGE,
        _LENGTH,
        *interval(_LENGTH),
    ),
    table(
        "length_at_age_variation",
        "How much a group's recommended curve varies among years and stations",
        *_FIT,
        whole("n", "Animals used"),
        whole("n_stations", "Stations that they came from"),
        *(column for level in ("year", "station") for column in _variation(level)),
        length("sigma", "Standard deviation of length about a station's or year's own curve"),
        LOGLIK,
        key="data group",
    ),
    table(
        "length_at_age_years",
        "A survey year's own curve",
        DATA,
        GROUP,
        YEAR,
        whole("n", "Animals used"),
        K,
        LINF,
        length("size", "Size from which growth is given"),
        _GROWTH,
        *interval(_GROWTH),
        key="data group year",
    ),
    table(
        "length_at_age_intervals",
        "A parameter of a fitted curve, with its bootstrap interval",
        *_FIT,
        text("parameter", "Name of its column in length_at_age"),
        _ESTIMATE,
        *interval(_ESTIMATE, "95% bootstrap interval"),
        whole("replicates", "Bootstrap replicates drawn"),
        whole("failed", "Those of them that gave no estimate"),
        STATUS,
        REMEDY,
        key="data group curve parameter",
    ),
    table(
        "length_at_age_comparison",
        "A likelihood-ratio test of whether the groups share a curve or a parameter",
        DATA,
        _CURVE,
        text("shared", "The parameter that the groups would share, or all"),
        whole("n_groups", "Groups compared"),
        whole("n", "Animals in them"),
        number("chi_square", "n ln(RSS shared / RSS separate), over any design effect"),
        whole("df", "Its degrees of freedom"),
        number("p_value", "Its p-value"),
        number("design_effect", "How many times the stations inflate the statistic"),
        STATUS,
        REMEDY,
        key="data curve shared",
    ),
    table(
        "length_at_age_observations",
        "An animal that was used",
        DATA,
        GROUP,
        FILE,
        ROW,
        _AGE,
        _LENGTH.meaning_here("Length measured"),
        length("residual", "length less that of the group's curve with the lowest AIC"),
    ),
    table(
        "length_at_age_exclusions",
        "A row of lengths or increments that was left out",
        DATA,
        FILE,
        ROW,
        text("reason", "Why it was left out"),
    ),
    table(
        "length_at_age_curves",
        "A point on a fitted curve",
        *_FIT,
        _AGE,
        _LENGTH,
        *interval(_LENGTH, "95% bootstrap interval"),
    ),
    table(
        "length_at_age_recruits",
        "A day in the growth of a recruit, by a Cloern-Nichols curve",
        *_FIT,
        whole("recruited", "Day on which the recruit was Lmin long", _DAYS),
        number("day", "Time since the start of the year of recruitment", _DAYS),
        _LENGTH,
        key="data group curve recruited day",
    ),
    table(
        "seasonal_b",
        "A month's growth coefficient, from a group's short increments",
        DATA,
        GROUP,
        whole("month", "Twelfth of the year that holds the increments' middles, from 1"),
        number("day", "Mean of those middles, from 1 January", _DAYS),
        whole("n", "Increments used"),
        _B,
        *standard_errors(_B),
        STATUS,
        REMEDY,
        key="data group month",
    ),
    table(
        "seasonal_b_fits",
        "A Cloern-Nichols form of b, fitted to a group's monthly estimates",
        *_FIT,
        whole("n_months", "Months that have an estimate of b"),
        *_RATE,
        number("rmse", "Root mean square of the monthly estimates' residuals", _PER_DAY),
        STATUS,
        REMEDY,
        key="data group curve",
    ),
    table(
        "seasonal_b_curves",
        "A point on a fitted curve of b through the year",
        *_FIT,
        text("source", "What the curve was fitted to: increments or lengths"),
        number("day", "Day of the year", _DAYS),
        _B,
        key="data group curve source day",
    ),
)
