"""The tables of growth without covariates: estimates, curves, and checks of them."""

from annuli.core.shared_columns import (
    AIC,
    BIC,
    END,
    END_ROW,
    FILE,
    GROUP,
    INCREMENT_ROW,
    LINF,
    LOGLIK,
    METHOD,
    N_INCREMENTS,
    N_SHELLS,
    REMEDY,
    RING,
    SD_K,
    SD_LINF,
    SHELL,
    START,
    STATUS,
    TYPICAL_K,
    TYPICAL_LINF,
    YEAR,
    K,
)
from annuli.core.table_spec import (
    LENGTH,
    PER_YEAR,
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

MEAN_K = K.meaning_here("Mean von Bertalanffy growth coefficient over shells")
MEAN_LINF = LINF.meaning_here("Mean asymptotic size over shells")
MEANS = (MEAN_K, MEAN_LINF, *standard_errors(K, LINF))
SPREADS = (SD_K, SD_LINF, number("cor_K_Linf", "Correlation of K and Linf among shells"))
TERMS = (
    text("intercept_terms", "Covariates in the model's intercept, joined by +"),
    text("slope_terms", "Covariates in its slope as well, joined by +"),
)
_BOOTSTRAP = "95% bootstrap interval"
_BOOTSTRAP_OR_YEARS = "95% interval (bootstrap for mixed, long-run for year and joint)"
_PARAMETERS = text("parameters", "mean, or typical where the means of K and Linf are unreliable")
_SIZE = length("size", "Size reached")
_K_DIFFERENCE = number("K_difference", "K of the first less that of the second", PER_YEAR)
_LINF_DIFFERENCE = length("Linf_difference", "Linf of the first less that of the second")

GROWTH_PARAMETERS = table(
    "growth_parameters",
    "A group's mean growth by one method",
    GROUP,
    METHOD,
    *MEANS,
    *SPREADS,
    N_INCREMENTS,
    N_SHELLS,
    LOGLIK,
    AIC,
    BIC,
    STATUS,
    number("cor_estimates", "Correlation of the errors of K and Linf"),
    TYPICAL_K,
    TYPICAL_LINF,
    number("slope_margin", "Distance of m from the nearer of 0 and 1, in sd among shells"),
    length("b", "Mean intercept of the line end = b + m start"),
    number("m", "Mean slope of that line"),
    number("var_b", "Variance of b among shells", f"{LENGTH}²"),
    number("var_m", "Variance of m among shells"),
    length("cov_bm", "Covariance of b and m among shells"),
    length("sigma", "Residual standard deviation"),
    length("sd_Linf_station", "Standard deviation of Linf between stations"),
    number("station_share", "Share of the variance of Linf that is between stations"),
    *(end for of in (K, LINF) for end in interval(of, _BOOTSTRAP_OR_YEARS, f"{of.name}_")),
    *(end for of in SPREADS for end in interval(of, _BOOTSTRAP, f"{of.name}_")),
    number("bootstrap_se_K", "Standard deviation of K over the replicates", PER_YEAR),
    length("bootstrap_se_Linf", "Standard deviation of Linf over the replicates"),
    whole("replicates", "Bootstrap replicates drawn, for the mixed method"),
    whole("failed_replicates", "Those of them that gave no estimate"),
    text("bootstrap_status", "ok, or why the bootstrap's intervals are missing or doubtful"),
    REMEDY,
    key="group method",
)
GROWTH_CURVES = table(
    "growth_curves",
    "A point on a group's curve of growth from the starting size",
    GROUP,
    METHOD,
    _PARAMETERS,
    number("years", "Time since the starting size", YEARS),
    _SIZE,
    *interval(_SIZE, _BOOTSTRAP_OR_YEARS),
    key="group method years",
)
CONTRASTS = table(
    "contrasts",
    "A comparison of two groups, by their mixed fits and then by their joint fits",
    text("first", "One group"),
    text("second", "The group that is subtracted from it"),
    _PARAMETERS,
    text("basis", "Where the errors come from: bootstrap, or the station or mixed fits"),
    _K_DIFFERENCE,
    *interval(_K_DIFFERENCE, prefix="K_"),
    _LINF_DIFFERENCE,
    *interval(_LINF_DIFFERENCE, prefix="Linf_"),
    number("chi_square", "Wald statistic of both differences together"),
    number("p_value", "Its p-value, by Hotelling's test"),
    length("parting_size", "Size from which one curve stays clearly above the other"),
    text("larger", "The group whose curve is then above"),
    STATUS,
)
CROSS_VALIDATION = table(
    "cross_validation",
    "How well a method predicts a group's next rings at stations left out of its fit",
    GROUP,
    METHOD,
    N_INCREMENTS.meaning_here("Increments predicted"),
    length("rmse", "Root mean square error of the predicted ends"),
    length("bias", "Mean of the predicted less the measured ends"),
    number("coverage", "Share of the ends inside their 95% prediction intervals"),
    number("log_score", "Mean log predictive density; higher is better"),
    number("score_gap", "log_score less that of the best method"),
    number("se_score_gap", "Standard error of score_gap, clustered by station"),
    STATUS,
    key="group method",
)
RETROSPECTIVE = table(
    "retrospective",
    "A group fitted without covariates to some survey years, with the model chosen from them",
    GROUP,
    METHOD,
    text("span", "through for all years up to this one, or single for it alone"),
    YEAR,
    *MEANS,
    TYPICAL_K,
    TYPICAL_LINF,
    N_INCREMENTS,
    N_SHELLS,
    *TERMS,
    STATUS,
    key="group method span year",
)
SHELL_PARAMETERS = table(
    "shell_parameters",
    "A shell, as its group's mixed fit predicts it",
    GROUP,
    SHELL,
    K.meaning_here("The shell's own growth coefficient"),
    LINF.meaning_here("The shell's own asymptotic size"),
    STATUS,
    key="group shell",
)
SUSPECTS = table(
    "suspects",
    "An increment far from what its group's mixed fit and the shell's other rings predict",
    GROUP,
    FILE,
    INCREMENT_ROW,
    END_ROW,
    SHELL,
    RING,
    START,
    END,
    number("residual", "Measured less predicted end, in standard deviations"),
    text("reason", "too_long or too_short"),
)
WITHOUT_SUSPECTS = table(
    "without_suspects",
    "A group that has suspects, refitted by the mixed method without their shells",
    GROUP,
    MEAN_K,
    MEAN_LINF,
    N_INCREMENTS,
    N_SHELLS,
    STATUS,
    number("K_shift", "Change in K from the fit to all shells; 0.1 is 10% more"),
    number("Linf_shift", "The same for Linf"),
    flag("swayed", "Whether that is enough to make the group's fits swayed_by_suspects"),
    number("growth_shift", "Mean size of the change in fitted growth, as a share of the growth"),
    flag("growth_swayed", "Whether that is enough to rule out the group's matrices"),
    key="group",
)

TABLES = (
    *(GROWTH_PARAMETERS, GROWTH_CURVES, CONTRASTS, CROSS_VALIDATION, RETROSPECTIVE),
    *(SHELL_PARAMETERS, SUSPECTS, WITHOUT_SUSPECTS),
)
