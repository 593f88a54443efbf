"""Second readings: how well readers agree. Reading the rings makes its tables."""

from annuli.core.shared_columns import FILE, ROW, SHELL
from annuli.core.table_spec import flag, interval, length, number, table, text, whole

_READER = text("reader", "Name of the reader")
_BIAS = length("bias", "Mean of this reader's size of a ring less another reader's")

TABLES = (
    table(
        "reader_agreement",
        "The whole survey, if its readers are named",
        whole("n_readers", "Readers"),
        whole("n_shells", "Shells read"),
        whole("n_read_again", "Shells that had more than one reader"),
        number("percent_agreement", "Share of those whose ring counts all agree", "%"),
        number("ape", "Average percent error of their ring counts", "%"),
        number("cv", "Mean coefficient of variation of their ring counts", "%"),
        whole("n_rings", "Rings measured more than once, on shells whose counts agree"),
        length("reading_sd", "Standard deviation of one reading of those, apart from bias"),
        length("robust_sd", "The same from the median difference, which ignores a few blunders"),
    ),
    table(
        "reader_bias",
        "A reader",
        _READER,
        whole("n_shells", "Shells read"),
        whole("n_read_again", "Of those, shells that another reader read too"),
        number("count_bias", "Mean of this reader's ring count less another reader's", "rings"),
        _BIAS,
        *interval(_BIAS),
        key="reader",
    ),
    table(
        "second_readings",
        "One reading of a shell that had more than one reader",
        SHELL,
        _READER,
        FILE,
        ROW.meaning_here("Row of that file that holds the reading's first ring"),
        whole("n_rings", "Rings that the reader counted, without the edge"),
        flag("counts_agree", "Whether all its readers count the same rings"),
        flag("used", "Whether the reading went on to cleaning, alone or in a mean"),
        key="shell reader",
    ),
)
