"""The published method with an effect for each year."""

from annuli.core.shared_columns import GROUP, LINF, N_INCREMENTS, K
from annuli.core.table_spec import interval, number, table, text, whole

_EFFECT = number("effect", "Growth against the mean of the years sampled; 0.1 is 10% more")


YEAR_EFFECTS = table(
    "year_effects",
    "A growth year of a group, by the year method",
    GROUP,
    whole("growth_year", "Year in which the increments grew"),
    N_INCREMENTS.meaning_here("Increments that grew in it"),
    _EFFECT,
    *interval(_EFFECT),
    key="group growth_year",
)
YEAR_ERRORS = table(
    "year_errors",
    "An independent source of error in a group's long-run K and Linf; their squares sum to se²",
    GROUP,
    text("source", "sampling, sampling_Linf (beyond that of K), mean_of_years or trend_of_years"),
    K.meaning_here("Change in K for one standard deviation of the source"),
    LINF.meaning_here("Change in Linf that goes with it"),
    key="group source",
)

TABLES = (YEAR_EFFECTS, YEAR_ERRORS)
