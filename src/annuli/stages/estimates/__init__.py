"""K and L∞ of each group by every method, with the published method's fits."""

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
from annuli.stages.stage import Stage, Step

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
PARAMETERS = text("parameters", "mean, or typical where the means of K and Linf are unreliable")
_SIZE = length("size", "Size reached")
_NEXT = "95% range for the year after the newest"
_NOISE = (
    number(
        "reading_sd",
        "Standard deviation of reading error: a size, or a share of the growth still to come",
        f"{LENGTH} if error_form is constant",
    ),
    number("tau", "Coefficient of variation of a year's growth within a shell"),
)
_RATES = (
    number("false_ring_rate", "False rings for each year between a shell's outermost true rings"),
    number("missed_ring_rate", "Share of the true rings between those two that were missed"),
)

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
    *_NOISE,
    *standard_errors(*SPREADS, *_NOISE),
    text("error_form", "Whether reading error is constant or proportional"),
    number("bic_constant", "BIC with constant error; compare only with bic_proportional"),
    number("bic_proportional", "BIC with proportional error"),
    number("quadrature_error", "Change in loglik with twice the quadrature nodes"),
    *(end for of in (K, LINF) for end in interval(of, _BOOTSTRAP_OR_YEARS, f"{of.name}_")),
    *(end for of in SPREADS for end in interval(of, _BOOTSTRAP, f"{of.name}_")),
    number("bootstrap_se_K", "Standard deviation of K over the replicates", PER_YEAR),
    length("bootstrap_se_Linf", "Standard deviation of Linf over the replicates"),
    whole("replicates", "Bootstrap replicates drawn, for the mixed method"),
    whole("failed_replicates", "Those of them that gave no estimate"),
    text("bootstrap_status", "ok, or why the bootstrap's intervals are missing or doubtful"),
    number("sd_year", "Standard deviation of the yearly effects; 0.1 is 10% of growth"),
    number("autocorrelation", "Correlation of one year's effect with the next"),
    whole("n_years", "Growth years"),
    whole("n_undated", "Increments without a growth year, which the year method leaves out"),
    number("effective_years", "Independent years that would give as good a mean"),
    number("df_years", "Degrees of freedom of the errors that rest on years"),
    flag("years_differ", "Whether years differ clearly, and by enough to matter"),
    number("next_effect_low", f"Lower end of the effect's {_NEXT}"),
    number("next_effect_high", f"Upper end of the effect's {_NEXT}"),
    number("next_K_low", f"Lower end of K's {_NEXT}", PER_YEAR),
    number("next_K_high", f"Upper end of K's {_NEXT}", PER_YEAR),
    number("se_K_years", "Error in K that comes from the few years sampled", PER_YEAR),
    length("se_Linf_years", "Error in Linf that comes from the few years sampled"),
    text("misread_rings", "False or missed rings: found, none_found, unknown or not_sought"),
    *_RATES,
    *standard_errors(*_RATES),
    number("misread_bic_gain", "Fall in BIC from allowing for them, where that was tried"),
    flag("rest_fits_curve", "Whether the shells without doubtful rings follow the curve"),
    number("K_as_read", "K with every ring taken as true", PER_YEAR),
    length("Linf_as_read", "Linf with every ring taken as true"),
    number("sampling_se_K", "se_K for the years sampled", PER_YEAR),
    length("sampling_se_Linf", "se_Linf for the years sampled"),
    number("sampling_correlation", "Correlation of those two errors"),
    whole("n_units", "Stations on which the joint model's errors rest, or else shells"),
    flag("is_raised", "Whether the joint model weights shells by their raising factors"),
    REMEDY,
    key="group method",
)
GROWTH_CURVES = table(
    "growth_curves",
    "A point on a group's curve of growth from the starting size",
    GROUP,
    METHOD,
    PARAMETERS,
    number("years", "Time since the starting size", YEARS),
    _SIZE,
    *interval(_SIZE, _BOOTSTRAP_OR_YEARS),
    key="group method years",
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

STAGE = Stage(
    name="estimates",
    place=50,
    tables=(GROWTH_PARAMETERS, GROWTH_CURVES, SHELL_PARAMETERS, SUSPECTS, WITHOUT_SUSPECTS),
    for_each_group=Step("results.fit_group"),
    for_all_groups=Step("results.finish", ("bootstrap",)),
    figures=Step("figures.draw"),
    section=Step("section.contribution"),
)
