"""How well the joint model fits: its residuals, its predictive range and its retrospective."""

from annuli.core.shared_columns import GROUP
from annuli.core.table_spec import PER_YEAR, flag, interval, length, number, table, text, whole

_RESIDUAL = number("residual", "Mean growth above its forecast, as a share of it; 0.1 is 10%")
_OBSERVED = length("observed", "Mean growth as read, between the rings that the fit takes as true")
_FORECAST = length("forecast", "Mean forecast of that from each animal's earlier rings")
_INSIDE = number("inside", "Share of increments within the 95% range of their own forecasts")
_DRIFT = number("drift", "Change in the residual from the first survey to the last, along a line")

JOINT_RESIDUALS = table(
    "joint_residuals",
    "A class of a group's increments, against the joint model's forecasts",
    GROUP,
    text("by", "size at the start, ring (1 is each animal's first) or survey year"),
    number("at", "The class's mean of that"),
    number("smallest", "Its smallest"),
    number("largest", "Its largest"),
    whole("n", "Increments"),
    _RESIDUAL,
    *interval(_RESIDUAL, prefix="residual_"),
    flag("is_clear", "Whether the residual is beyond chance, and 10% or more"),
    _OBSERVED,
    *interval(_OBSERVED, "middle 95%", "observed_"),
    _FORECAST,
    *interval(_FORECAST, "95% predictive range", "forecast_"),
    _INSIDE,
    key="group by at",
)
JOINT_RETROSPECTIVE = table(
    "joint_retrospective",
    "The joint model's fit to a group without its last surveys",
    GROUP,
    whole("peel", "Surveys left out"),
    whole("year", "The last survey used"),
    whole("n_shells", "Animals used"),
    number("K", "Mean K; empty where those surveys do not give one", PER_YEAR),
    length("Linf", "Mean Linf likewise"),
    number("K_change", "K above that of all the surveys, as a share of it"),
    number("Linf_change", "The same for Linf"),
    key="group peel",
)
JOINT_CHECKS = table(
    "joint_checks",
    "The diagnostics of a group's joint fit, in brief",
    GROUP,
    _INSIDE,
    _DRIFT,
    *interval(_DRIFT, prefix="drift_"),
    flag("drifts", "Whether that is beyond chance, and 2% or more"),
    whole("n_peels", "Peels that have an estimate"),
    number("K_rho", "Mohn's rho of K: the mean of the peels' K_change"),
    number("Linf_rho", "The same for Linf"),
    flag("has_pattern", "Whether either rho is clearly larger than leaving out shells explains"),
    key="group",
)

TABLES = (JOINT_RESIDUALS, JOINT_RETROSPECTIVE, JOINT_CHECKS)
