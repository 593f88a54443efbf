"""What differs from the previous assessment. Its own job runs once all estimates are made."""

from dataclasses import replace

from annuli.core.shared_columns import DATA, FILE, GROUP, METHOD
from annuli.core.table_spec import number, table, text
from annuli.stages.years import GROWTH_TRENDS

RECOMMENDED = "recommended"  # It stands for the method, which may differ between the runs.
VERDICTS = [
    GROWTH_TRENDS.column(name)
    for name in ("trend", "trend_verdict", "newest_year", "newest_difference", "newest_verdict")
]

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

TABLES = (CHANGED_GROWTH, CHANGED_ESTIMATES, CHANGED_INPUTS, CHANGED_SETTINGS)
