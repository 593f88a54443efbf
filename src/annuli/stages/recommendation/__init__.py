"""The one estimate that annuli recommends for each group, and the first page that gives it."""

from annuli.core.shared_columns import (
    DATA,
    GROUP,
    LINF,
    MEAN_K,
    MEAN_LINF,
    METHOD,
    REMEDY,
    SD_K,
    SD_LINF,
    STATUS,
    T0,
    K,
)
from annuli.core.table_spec import (
    YEARS,
    interval,
    length,
    number,
    optional,
    standard_errors,
    table,
    text,
    whole,
)

RECOMMENDED = table(
    "recommended",
    "A group, with the estimate that allows for most of what its data shows",
    GROUP,
    METHOD.meaning_here("Method that is recommended; empty if no fit can be"),
    text("parameters", "mean, or typical where a method's means of K and Linf are unreliable"),
    MEAN_K,
    *interval(K, prefix="K_"),
    MEAN_LINF,
    *interval(LINF, prefix="Linf_"),
    text("allows_for", "What the estimate and its interval allow for, joined by commas"),
    text("reason", "Why this method, in one sentence"),
    STATUS,
    REMEDY,
    key="group",
)

_GROWTH = length("growth", "Mean yearly growth of the animals found at that size, by true rings")


GROWTH_AT_SIZE = table(
    "growth_at_size",
    "A group's yearly growth from one size, which needs no asymptote",
    GROUP,
    length("size", "Size at the start of the year"),
    _GROWTH,
    *interval(_GROWTH),
    length("observed", "The same by the increments as read"),
    whole("n", "Increments that start near that size"),
    STATUS,
    REMEDY,
    key="group size",
)
YEARLY_GROWTH = table(
    "yearly_growth",
    "A year's growth from one of many sizes across those sampled, by the recommended fit",
    text("data", "Name of the data set; empty for rings"),
    GROUP,
    length("size", "Size at the start of the year"),
    _GROWTH.meaning_here("Mean yearly growth of the animals found at that size"),
    length("se", "Its standard error, from the width of the interval"),
    *interval(_GROWTH),
    length("sd", "Standard deviation of that growth among animals, where it is known"),
    STATUS,
    *optional(text("source", "Of a data set: length_at_age or tagging")),
)

SOURCE = text("source", "Kind of data: length_at_age or tagging")
_WHOSE = (DATA, GROUP)
_KEY = "source data group"
_MEAN = length("mean", "Mean size")

RECOMMENDED_BY_DATA_SET = table(
    "recommended_by_data_set",
    "A group of lengths at age or of tags, with the estimate that is recommended",
    DATA,
    *RECOMMENDED.columns,
    SOURCE,
    text("by", "The columns whose values name the group, joined by /"),
    whole("n", "Animals aged, or times at large"),
    *standard_errors(K, LINF),
    number("cor_estimates", "Correlation of the errors of K and Linf"),
    T0.meaning_here("Ages: the age at size zero of the curve without its seasons"),
    *interval(T0, prefix="t0_"),
    SD_K,
    SD_LINF,
    number("young_age", "Ages: mean age of the youngest animals", YEARS),
    length("young_size", "Size at that age, by the curve without its seasons"),
    number("young_cv", "Coefficient of variation of their sizes, as observed"),
    number("old_age", "Ages: mean age of the oldest animals", YEARS),
    number("old_cv", "Coefficient of variation of their sizes, as observed"),
    key=_KEY,
)
_OF_DATA_SETS = {
    "growth": "Mean yearly growth from that size, by the recommended fit",
    "observed": "The same by successive ages, or by times at large of about a year",
    "n": "Animals aged, or released, near that size",
}
# What each data set's job makes, beside its own stage's tables.
DATA_SET_TABLES = (
    RECOMMENDED_BY_DATA_SET,
    table(
        "growth_at_size_by_data_set",
        "The yearly growth from one size of a group of lengths at age or of tags",
        DATA,
        *(c.meaning_here(_OF_DATA_SETS.get(c.name, c.meaning)) for c in GROWTH_AT_SIZE.columns),
        SOURCE,
        key=f"{_KEY} size",
    ),
    table(
        "mean_size_by_data_set",
        "The mean size at one time of a group of lengths at age or of tags",
        *_WHOSE,
        number("years", "Age; or for tags, the time since the first row's size", YEARS),
        _MEAN,
        *interval(_MEAN),
        length("sd", "Standard deviation of size among animals; for ages, as observed"),
        SOURCE,
        key=f"{_KEY} years",
    ),
    YEARLY_GROWTH,
)

TABLES = (RECOMMENDED,)
