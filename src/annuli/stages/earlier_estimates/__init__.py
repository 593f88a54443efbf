"""The estimates beside those of earlier studies."""

from annuli.core.shared_columns import GROUP, LINF, K
from annuli.core.table_spec import standard_errors, table, text

EARLIER_ESTIMATES = table(
    "earlier_estimates",
    "A row of the file of earlier estimates",
    GROUP.meaning_here("Group that the estimate is of, if the file says"),
    text("source", "Where the estimate comes from"),
    K,
    *standard_errors(K),
    LINF,
    *standard_errors(LINF),
)

TABLES = (EARLIER_ESTIMATES,)
