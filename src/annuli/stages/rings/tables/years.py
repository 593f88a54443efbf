"""The tables of good and poor years, and what they add to the estimates and contrasts."""

from annuli.core.shared_columns import GROUP, LINF, N_INCREMENTS, K
from annuli.core.table_spec import (
    PER_YEAR,
    flag,
    interval,
    length,
    more_columns,
    number,
    table,
    text,
    whole,
)

_EFFECT = number("effect", "Growth against the mean of the years sampled; 0.1 is 10% more")
_NEXT = "95% range for the year after the newest"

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
IN_PARAMETERS = more_columns(
    "growth_parameters",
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
)

TABLES = (YEAR_EFFECTS, YEAR_ERRORS, IN_PARAMETERS)
