"""The recommended estimates under other settings, beside those of the base run."""

from annuli.core.shared_columns import DATA, GROUP
from annuli.core.table_spec import flag, interval, number, table, text

VALUE = number("value", "The estimate; empty if the run gave none")
# What a recommended estimate is of. The bridge from the last assessment shares these.
ESTIMATE = (
    text("source", "rings, length_at_age, tagging or weights"),
    DATA.meaning_here("Name of the data set in the config; empty for rings and weights"),
    GROUP,
    text("quantity", "K, Linf, growth_from_SIZE, g_expected_CLASS_YEAR or g_realised_CLASS_YEAR"),
)
OUTCOME = (
    text("outcome", "answered; no_answer, where flags withhold it or the group is gone; or failed"),
    text("reason", "The estimate's status, or why the run failed"),
)

SENSITIVITIES = table(
    "sensitivities",
    "A recommended estimate of the base run or of a sensitivity; one row for a run that failed",
    text("run", "base, or the sensitivity's name"),
    *ESTIMATE,
    VALUE,
    *interval(VALUE),
    number("change", "value less the base run's, in the quantity's unit"),
    number("relative_change", "change as a share of the base run's value"),
    flag("is_outside", "Whether value lies outside the base run's interval"),
    *OUTCOME,
    key="run source data group quantity",
)

TABLES = (SENSITIVITIES,)
