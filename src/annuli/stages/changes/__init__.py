"""What differs from the previous assessment. Its own job runs once all estimates are made."""

from dataclasses import replace

from annuli.core.shared_columns import DATA, FILE, GROUP, METHOD
from annuli.core.table_spec import number, table, text
from annuli.stages.sensitivities import ESTIMATE, OUTCOME, VALUE
from annuli.stages.years import GROWTH_TRENDS

RECOMMENDED = "recommended"  # It stands for the method, which may differ between the runs.
STEPS = ("previous", "software", "data", "settings")
# The settings that name the data and say how it is read. In the bridge they count as data.
BRIDGED_DATA = (
    *("rings", "stations", "size_frequency", "areas", "length_at_age", "tagging"),
    *("through_year", "measure", "cleaning.set_aside"),
)
VERDICTS = [
    GROWTH_TRENDS.column(name)
    for name in ("trend", "trend_verdict", "newest_year", "newest_difference", "newest_verdict")
]

BRIDGE = table(
    "bridge",
    "A recommended estimate at one step from the previous assessment to this one",
    *ESTIMATE,
    text("step", "previous, as archived; then with today's software, data and settings in turn"),
    VALUE,
    number("change", "value less that of the last step that has one, in the quantity's unit"),
    *OUTCOME,
    key="source data group quantity step",
)
CHANGED_BINS = table(
    "changed_bins",
    "A group whose growth matrix has other bins than in the previous run",
    GROUP,
    text("previous", "Lower edges of its first and last bins, and their width, then"),
    text("current", "The same now"),
    key="group",
)
CHANGED_ESTIMATES = table(
    "changed_estimates",
    "An estimate that differs from the previous run's",
    DATA.meaning_here("Name of the data set in the config; empty for rings"),
    GROUP,
    METHOD.meaning_here("Method, or curve; or recommended, followed for a data set by its kind"),
    text("quantity", "Name of the estimate's column, growth_from_SIZE, or chosen_model"),
    text("previous", "Its value in the previous run; empty if it had none"),
    text("current", "Its value now; empty if it has none"),
    number("change", "current less previous, in the quantity's unit"),
    number("relative_change", "change as a share of the absolute previous value"),
    key="data group method quantity",
)
CHANGED_INPUTS = table(
    "changed_inputs",
    "An input file that differs from the previous run's",
    FILE,
    text("change", "added, changed or removed"),
    key="file",
)
CHANGED_SETTINGS = table(
    "changed_settings",
    "A setting, or a version of software, that differs from the previous run's",
    text("setting", "Its key, with dots between the levels"),
    text("previous", "Its value in the previous run; empty if it had none"),
    text("current", "Its value now; empty if it has none"),
    key="setting",
)
CHANGED_GROWTH = table(
    "changed_growth",
    "A group's verdicts on growth through time, in the previous run and now",
    GROUP,
    *(
        replace(
            column, name=f"{run}_{column.name}", meaning=f"{column.name} of growth_trends {when}"
        )
        for run, when in (("previous", "then; empty if it had none"), ("current", "now"))
        for column in VERDICTS
    ),
    key="group",
)

TABLES = (BRIDGE, CHANGED_BINS, CHANGED_GROWTH, CHANGED_ESTIMATES, CHANGED_INPUTS, CHANGED_SETTINGS)
