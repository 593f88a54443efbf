"""Weight at height, growth in weight, and the biomass of the coming years."""

from annuli.core.shared_columns import FILE, GROUP, REMEDY, ROW, STATUS, YEAR
from annuli.core.table_spec import PER_YEAR, flag, interval, length, number, table, text, whole

NEAR = 0.05  # Animals within this share of a size are what was observed there.

_YEAR = YEAR.meaning_here("Survey year; empty if the weights have none")
_WEIGHT = number("weight", "Weight at that size, as the mean over stations", "g")
_CONDITION = number("condition", "That weight against the years' geometric mean; 0.1 is 10% above")
_EXPECTED = number("g_expected", "Next year's weight over this year's, if condition stays the same")
_REALISED = number("g_realised", "The same, with the weight at size that next year's survey found")
_BIOMASS = number("relative_biomass", "Biomass of the survivors, as a multiple of that surveyed")

WEIGHT_AT_SIZE = table(
    "weight_at_size",
    "A size in one group and survey",
    GROUP,
    _YEAR,
    length("size", "One of `sizes`"),
    _WEIGHT,
    *interval(_WEIGHT),
    number("observed", f"Mean weight of the animals within {NEAR:.0%} of that size", "g"),
    whole("n", "Those animals"),
    number("fitted", "Mean weight that the fit gives them, at their own sizes and stations", "g"),
    _CONDITION,
    *interval(_CONDITION, prefix="condition_"),
    text("verdict", "good or poor, if that interval leaves out zero; else usual"),
    STATUS,
    REMEDY,
    key="group year size",
)
WEIGHT_RELATIONS = table(
    "weight_relations",
    "One group and survey's relation: ln weight is a polynomial in x = ln(height / centre)",
    GROUP,
    _YEAR,
    whole("n", "Animals weighed"),
    whole("n_stations", "Stations at which they were taken"),
    length("smallest", "Smallest animal weighed"),
    length("largest", "Largest animal weighed"),
    length("centre", "Median size of those weighed; 1 for a given relation"),
    number("level", "Logarithm of the weight in grams at the centre"),
    number("exponent", "Coefficient of x"),
    number("square", "Coefficient of its square"),
    number("cube", "Coefficient of its cube"),
    length("bent_from", "Below this size, the polynomial gives way to its tangent"),
    length("bent_to", "Above this size, likewise"),
    number("sd", "Standard deviation of ln weight within a station"),
    STATUS,
    REMEDY,
    key="group year",
)
WEIGHT_GROWTH = table(
    "weight_growth",
    "A size class's growth in weight, from one survey to the next",
    GROUP,
    YEAR.meaning_here("Year of the survey at the start"),
    text("size_class", "Name of the class; all, without `size_classes`"),
    length("mean_height", "Mean size of the animals in the class"),
    length("next_height", "Their mean size a year later"),
    number("mean_weight", "Their mean weight at the start", "g"),
    _EXPECTED,
    *interval(_EXPECTED, prefix="g_expected_"),
    _REALISED,
    *interval(_REALISED, prefix="g_realised_"),
    number(
        "g_at_survey_ages", "With the flag other_ages, g_expected by rings of the survey's ages"
    ),
    STATUS,
    REMEDY,
    key="group year size_class",
)
PROJECTION = table(
    "projection",
    "The animals of the newest size frequency in a coming year, without fishing",
    GROUP,
    text("area", "Area whose growth they have; empty for the whole group"),
    whole("years_ahead", "Years since the survey, from 0"),
    YEAR.meaning_here("Year that this gives"),
    length("mean_height", "Mean size of the survivors"),
    _BIOMASS,
    *interval(_BIOMASS),
    flag("is_largest", "Whether no year of the projection has more biomass"),
    number("natural_mortality", "Instantaneous rate that was given", PER_YEAR),
    text("sizes_of", "group or area: whose size frequency it starts from"),
    STATUS,
    REMEDY,
    key="group area years_ahead",
)
WEIGHT_EXCLUSIONS = table(
    "weight_exclusions", "A row of weights that was not used", FILE, ROW, text("reason", "Why not")
)

TABLES = (WEIGHT_AT_SIZE, WEIGHT_RELATIONS, WEIGHT_GROWTH, PROJECTION, WEIGHT_EXCLUSIONS)
