"""Growth matrices, counted, modelled and corrected, and growth at size."""

from annuli.core.shared_columns import GROUP, REMEDY, STATUS
from annuli.core.table_spec import flag, interval, length, number, table, text, whole
from annuli.stages.recommendation import GROWTH_AT_SIZE, YEARLY_GROWTH

_PROBABILITY = number("probability", "Share of the start bin that is in the end bin a year later")
_BINS = (
    length("start_bin", "Lower edge of the bin that growth starts in"),
    length("end_bin", "Lower edge of the bin that it ends in"),
)
_N = whole("n", "Increments that start in the start bin")
EXTRAPOLATED = flag(
    "extrapolated", "Whether the start bin has no increments or lies below the minimum height"
)

GROWTH_MATRICES = table(
    "growth_matrices",
    "An entry of a group's yearly growth matrix",
    GROUP,
    text("kind", "empirical (counted), model (of the mixed fit) or corrected (of true rings)"),
    *_BINS,
    _PROBABILITY,
    _N,
    STATUS,
    *interval(_PROBABILITY, "95% interval"),
    EXTRAPOLATED,
    key="group kind start_bin end_bin",
)
STEP_MATRICES = table(
    "step_matrices",
    "An entry of a group's growth matrix for one step of less than a year",
    GROUP,
    *_BINS,
    _PROBABILITY.meaning_here("Share of the start bin that is in the end bin a step later"),
    _N,
    STATUS,
    EXTRAPOLATED,
    key="group start_bin end_bin",
)
CORRECTED_STEP_MATRICES = table(
    "corrected_step_matrices",
    "An entry of a corrected matrix for one step of less than a year",
    GROUP,
    text("period", "Name of the period; empty for all years"),
    text("area", "Name of the area; empty for the whole group"),
    *STEP_MATRICES.columns[1:],
    number("step_error", "Largest gap between a year of steps and an entry of the yearly matrix"),
    key="group period area start_bin end_bin",
)
MATRIX_SUMMARY = table(
    "matrix_summary",
    "A group's growth matrices",
    GROUP,
    length("lowest_bin", "Lower edge of the first bin"),
    length("plus_group", "Lower edge of the last bin, which has no upper edge"),
    whole("n_bins", "Bins"),
    whole("empty_bins", "Bins in which no increment starts"),
    number("disagreement", "Share of increments that must change end bin for both kinds to agree"),
    whole("steps_per_year", "Steps into which the year is divided"),
    number("step_error", "Largest gap between a year of steps and an entry of the model matrix"),
    STATUS,
    REMEDY,
    key="group",
)

TABLES = (
    GROWTH_MATRICES,
    STEP_MATRICES,
    CORRECTED_STEP_MATRICES,
    MATRIX_SUMMARY,
    GROWTH_AT_SIZE,
    YEARLY_GROWTH,
)
