"""Good and poor years, and whether growth has changed."""

from annuli.core.shared_columns import GROUP, N_INCREMENTS, REMEDY, STATUS
from annuli.core.table_spec import interval, number, table, text, whole

FOR_YEARS = "95% interval, allowing for years,"
GROWTH_YEAR = whole("growth_year", "Year in which the growth took place")
EFFECT = number("effect", "Growth at the same size; 0.1 is 10% above the usual increment")
N_YEARS = whole("n_years", "Years of growth used")
SPAN = (whole("first_year", "First of those years"), whole("last_year", "Last of them"))
_TREND = number("trend", "Yearly change in growth, as a share of the usual increment", "per year")
_NEWEST = number("newest_difference", "Effect of the newest year less the mean of the others")

GROWTH_INDEX = table(
    "growth_index",
    "A growth year of a group, by the joint model",
    GROUP,
    GROWTH_YEAR,
    N_INCREMENTS,
    EFFECT,
    *interval(EFFECT, "95% sampling interval"),
    number("on_trend", "Effect on the fitted trend in that year"),
    key="group growth_year",
)
GROWTH_TRENDS = table(
    "growth_trends",
    "Whether a group's growth has changed",
    GROUP,
    N_YEARS,
    *SPAN,
    _TREND,
    *interval(_TREND, FOR_YEARS, "trend_"),
    text("trend_verdict", "rising, falling, no_clear_trend or cannot_tell"),
    whole("newest_year", "Latest year of growth in the data"),
    _NEWEST,
    *interval(_NEWEST, "95% sampling interval", "newest_"),
    number("usual_range", "Size of that difference which 95% of ordinary years stay within"),
    text("newest_verdict", "good or poor if it is outside that range, usual, or cannot_tell"),
    whole("break_year", "First year after a clear step in growth, if there is one"),
    number("step", "Height of that step, as a share of the usual increment"),
    STATUS,
    REMEDY,
    key="group",
)

TABLES = (GROWTH_TRENDS, GROWTH_INDEX)
