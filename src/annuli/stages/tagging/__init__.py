"""Growth between release and recapture."""

from annuli.core.shared_columns import (
    AIC,
    DATA,
    FILE,
    GROUP,
    LINF,
    LOGLIK,
    METHOD,
    N_PARAMETERS,
    REMEDY,
    ROW,
    SD_K,
    SD_LINF,
    STATUS,
    K,
)
from annuli.core.table_spec import (
    YEARS,
    Column,
    TableSpec,
    interval,
    length,
    number,
    standard_errors,
    table,
    text,
    whole,
)
from annuli.stages.matrices import GROWTH_MATRICES, MATRIX_SUMMARY, STEP_MATRICES

_SEASON = (
    number("C", "Amplitude of the seasons, as a share of the mean rate of growth"),
    number("ts", "Time of fastest growth, from 1 January", YEARS),
)

_SIZES = (
    length("alpha", "The smaller reference size"),
    length("beta", "The larger reference size"),
)
_GROWTH = (
    length("g_alpha", "Mean growth in a year from size alpha"),
    length("g_beta", "Mean growth in a year from size beta"),
)
_K = K.meaning_here("Growth coefficient: von Bertalanffy's, or for gompertz that curve's own")
_OTHERS = (
    number("nu", "Standard deviation of growth, as a share of the mean growth"),
    length("s", "Standard deviation of the error in an increment; without nu, of all scatter"),
    number("u", "Amplitude of Francis's seasons, as a share of the mean rate of growth"),
    number("w", "Time of fastest growth in Francis's seasons, from 1 January", YEARS),
    length("bias", "Mean error of a measured increment"),
    number("p", "Chance that an increment is an outlier"),
    length("max_increment", "Inverse logistic: yearly growth of the smallest animals"),
    length("L50", "Inverse logistic: size at which growth is half of max_increment"),
    length("delta", "Inverse logistic: further size by which growth falls to 5% of it"),
)
_TERMS = text("terms", "Optional terms in the fit, or none")
_MODEL = (_TERMS, N_PARAMETERS, LOGLIK)
_AIC = AIC.meaning_here("Akaike's information criterion, comparable in a group; lower is better")
_COUNTS = (whole("n", "Times at large used"), whole("n_animals", "Animals used"))
_AT_SIZE = (
    *_SIZES,
    *_GROWTH,
    *standard_errors(*_GROWTH),
    *(end for of in (*_GROWTH, K, LINF) for end in interval(of, prefix=f"{of.name}_")),
    *_OTHERS,
    *standard_errors(*_OTHERS),
)
_YEARLY = length("growth", "Mean growth in a year")

TAGGING = table(
    "tagging",
    "A group of recaptures fitted by one method",
    DATA,
    GROUP,
    METHOD,
    *_COUNTS,
    LINF,
    _K,
    *standard_errors(LINF, K),
    *_SEASON,
    *standard_errors(*_SEASON),
    SD_LINF,
    SD_K,
    length("sd_residual", "Residual standard deviation, without outliers where a fit has them"),
    _AIC,
    STATUS,
    REMEDY,
    *_MODEL,
    *_AT_SIZE,
    key="data group method",
)
MODELS = table(
    "tagging_models",
    "A curve with one set of optional terms, fitted to a group of recaptures",
    DATA,
    GROUP,
    METHOD,
    *_MODEL,
    _AIC,
    number("delta_aic", "AIC less the lowest in the group"),
    *_SIZES,
    *_GROWTH,
    LINF,
    _K,
    *_OTHERS,
    length("growth_sd", "With varied asymptotes: spread of yearly growth at every size"),
    key="data group method terms",
)
BEST = table(
    "tagging_best",
    "The model of lowest AIC for a group of recaptures, from which its growth matrix comes",
    DATA,
    GROUP,
    METHOD,
    *_COUNTS,
    *_MODEL,
    _AIC,
    LINF,
    _K,
    *standard_errors(LINF, K),
    *_AT_SIZE,
    number("growth_cv", "Spread of yearly growth in the matrix: its part as a share of the mean"),
    length("growth_sd", "Its part that is the same at every size; the squares of the two add"),
    STATUS,
    REMEDY,
    key="data group",
)
GROWTH = table(
    "tagging_growth",
    "A year's growth from one size, by the best model of a group of recaptures",
    DATA,
    GROUP,
    length("size", "Size at the start of the year, within those at release"),
    _YEARLY,
    *interval(_YEARLY),
    length("sd", "Standard deviation of that growth among animals, as the matrix has it"),
    key="data group size",
)
TESTS = table(
    "tagging_tests",
    "A likelihood-ratio test of whether groups of recaptures share Francis's parameters",
    DATA,
    text("first", "One group; empty where all groups are tested together"),
    text("second", "The other group"),
    text("shared", "growth for g_alpha and g_beta alone, or all for every parameter"),
    _TERMS,
    number("statistic", "Twice the log-likelihood that is lost by sharing"),
    whole("df", "Degrees of freedom"),
    number("inflation", "What the statistic is divided by, to allow for repeated recaptures"),
    number("p_value", "Chance of so large a statistic if the parameters are shared"),
)


def _of_tags(name: str, like: TableSpec, *changed: Column) -> TableSpec:
    """A table of the rings' matrices, for each data set of tags."""
    by_name = {column.name: column for column in changed}
    columns = (by_name.get(column.name, column) for column in like.columns)
    row = f"{like.row}, from recaptures"
    return table(name, row, DATA, *columns, key=" ".join(["data", *like.key]))


_ANNUAL = whole("n", "Times at large of about a year that start in the start bin")
MATRICES = _of_tags(
    "tagging_matrices",
    GROWTH_MATRICES,
    text("kind", "empirical for the shares counted, or model for those of the best model"),
    _ANNUAL,
    *interval(GROWTH_MATRICES.column("probability")),
)
STEPS = _of_tags("tagging_step_matrices", STEP_MATRICES, _ANNUAL)
SUMMARY = _of_tags(
    "tagging_matrix_summary",
    MATRIX_SUMMARY,
    whole("empty_bins", "Bins in which no time at large of about a year starts"),
)
RECAPTURES = table(
    "tagging_recaptures",
    "A time at large that was used",
    DATA,
    GROUP,
    FILE,
    ROW,
    text("tag", "Id of the animal"),
    number("released", "When the time at large began, as a decimal year", YEARS),
    number("years", "Time at large", YEARS),
    length("start", "Size at its beginning"),
    length("end", "Size at recapture"),
    length("expected", "Increment that Fabens' fit to the group expects"),
    length("residual", "Measured less expected increment"),
    length("best_expected", "Increment that the group's best model expects"),
    length("best_residual", "Measured increment less that"),
    length("best_sd", "Standard deviation that the model expects of that residual"),
    number("outlier_chance", "Chance that it is an outlier, if the best model has outliers"),
    text("release_file", "With a row for each capture: the file of the capture before"),
    whole("release_row", "The row of that capture"),
)
EXCLUSIONS = table(
    "tagging_exclusions",
    "A row of captures or recaptures that was set aside",
    DATA,
    FILE,
    ROW,
    text("reason", "Why it was set aside"),
)

TABLES = (TAGGING, MODELS, BEST, GROWTH, TESTS, MATRICES, STEPS, SUMMARY, RECAPTURES, EXCLUSIONS)
