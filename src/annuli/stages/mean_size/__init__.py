"""A year class's mean size through life, from the fitted animals' own curves."""

from annuli.core.shared_columns import GROUP, STATUS
from annuli.core.table_spec import YEARS, flag, interval, length, number, table

_MEAN = length("mean", "Mean size of the animals, each grown on its own curve")

MEAN_SIZE = table(
    "mean_size",
    "A year in the life of a year class, in a group that has a recommended K and Linf",
    GROUP,
    number("years", "Time since the known size of the exports, or else the starting size", YEARS),
    _MEAN,
    length("sd", "Standard deviation of size; too small at first unless the known size has a cv"),
    *interval(_MEAN, "95% interval, which takes the first size as exact"),
    number("age", "Age, where the exports have a known size", YEARS),
    flag("extrapolated", "Whether that is older than nearly all the animals sampled"),
    STATUS,
    key="group years",
)

TABLES = (MEAN_SIZE,)
