"""Ring files to increments. Its own jobs come first, since they settle the groups."""

from dataclasses import replace

from annuli.core.shared_columns import (
    END,
    END_ROW,
    FILE,
    GROUP,
    INCREMENT_ROW,
    N_INCREMENTS,
    N_SHELLS,
    RING,
    ROW,
    SHELL,
    START,
    YEAR,
)
from annuli.core.table_spec import (
    flag,
    length,
    number,
    optional,
    table,
    text,
    whole,
)

_REGION = text("region", "Region; empty if there is none")

GROUPS = table(
    "groups",
    "A group of shells that is fitted by itself",
    GROUP,
    text("selects", "Which shells belong to it"),
    text("file_stem", "What stands for the group in file names"),
    _REGION.meaning_here("Region that it lies in; empty unless there is just one"),
    flag("is_whole_region", "Whether it is selected by that region alone"),
    key="group",
)
SAMPLES = table(
    "samples",
    "A group in one survey year",
    GROUP,
    YEAR,
    whole("n_stations", "Stations with shells that were used; 0 if no station is named"),
    N_SHELLS,
    N_INCREMENTS,
    key="group year",
)
SURVEYS = table(
    "surveys",
    "A survey year in one region, with the median and range of each covariate among its stations",
    YEAR,
    _REGION,
    whole("n_stations", "Stations with shells that were used; 0 if no station is named"),
    N_SHELLS,
    number("rings_per_shell", "Mean number of a shell's rings that were used"),
    whole("n_ungrouped", "Those of the shells that are in no group"),
    text("kept_out_by", "The values that keep them out"),
    key="year region",
    user_columns=True,
)
SURVEYS = replace(SURVEYS, undeclared=number("", "A covariate's median, least or greatest value"))
ACCOUNTING = table(
    "accounting",
    "A step of cleaning, in the order applied",
    text("step", "Name of the step, which is the reason in exclusions.csv"),
    text("description", "What the step counts"),
    whole("removed", "Measurements that it removed"),
    whole("left", "Measurements left after it"),
    whole("shells", "Shells left after it"),
    whole("increments", "Increments that the measurements used give; on the last row only"),
)
SIZE_FREQUENCY = table(
    "size_frequency",
    "A size class in one region and year",
    _REGION,
    YEAR,
    length("height", "Size as the survey's file gives it, or else the middle of a bin"),
    number("number", "Animals of that size, on the file's own scale, or else shells read"),
    text("source", "survey, sampled_edges or sampled_last_rings"),
)
RAISING = table(
    "raising",
    "A group's growth from one size as read, with and without raising factors",
    GROUP,
    length("size", "Size at the start of the year"),
    text("basis", "What the shells were raised by: raising_factor, size_frequency or none"),
    length("unraised", "Mean yearly growth, with every shell counting alike"),
    length("raised", "The same with the factors, or with those that the size frequency would give"),
    flag("is_clear", "Whether the two differ by more than chance, and by enough to matter"),
    N_SHELLS,
    number("effective_shells", "Shells of equal weight that those with the factors are worth"),
    key="group size",
)

INCREMENTS = table(
    "increments",
    "A pair of consecutive rings that was used",
    SHELL,
    RING,
    START,
    END,
    length("increment", "end less start"),
    text("shell_id", "Id of the shell as its file gives it"),
    FILE,
    INCREMENT_ROW,
    END_ROW,
    flag("is_last", "Whether the increment ends at the shell's last ring"),
    *optional(
        whole("growth_year", "Year in which the increment grew"),
        YEAR,
        text("station", "Id of the station as its file gives it"),
        text("station_key", "Id of the station, unique in the analysis"),
        _REGION,
        text("status", "Whether the ground was open or closed to fishing"),
        flag("random", "Whether the station was chosen at random"),
        number("depth", "Depth of the station, in the file's unit"),
        number("latitude", "Latitude of the station", "degrees north"),
        number("longitude", "Longitude of the station", "degrees east"),
        number("density", "Density of animals at the station, in the file's unit"),
        length("shell_height", "Size at capture"),
        number("raising_factor", "Animals that the shell stands for, on any scale"),
        number("radius_start", "Radius from which start was back-calculated", "mm"),
        number("radius_end", "Radius from which end was back-calculated", "mm"),
        number("radius_at_capture", "Radius at the edge of the scale or otolith", "mm"),
    ),
    user_columns=True,
)
EXCLUSIONS = table(
    "exclusions",
    "A measurement that was not used",
    FILE,
    ROW,
    SHELL,
    RING.meaning_here("Number of the ring, if it has one"),
    length("height", "The measurement"),
    text("reason", "Step of cleaning that removed it"),
    text("detail", "More about the reason, such as your own for a shell set aside"),
)

# These go to data/processed.
EXPORTS = (INCREMENTS, EXCLUSIONS)

TABLES = (GROUPS, SAMPLES, SURVEYS, ACCOUNTING, SIZE_FREQUENCY, RAISING)
