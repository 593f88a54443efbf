"""The one estimate that annuli recommends for each group, and the first page that gives it."""

from annuli.core.shared_columns import GROUP, LINF, METHOD, REMEDY, STATUS, K
from annuli.core.table_spec import interval, table, text
from annuli.stages.estimates import MEAN_K, MEAN_LINF

RECOMMENDED = table(
    "recommended",
    "A group, with the estimate that allows for most of what its data shows",
    GROUP,
    METHOD.meaning_here("Method that is recommended; empty if no fit can be"),
    text("parameters", "mean, or typical where a method's means of K and Linf are unreliable"),
    MEAN_K,
    *interval(K, prefix="K_"),
    MEAN_LINF,
    *interval(LINF, prefix="Linf_"),
    text("allows_for", "What the estimate and its interval allow for, joined by commas"),
    text("reason", "Why this method, in one sentence"),
    STATUS,
    REMEDY,
    key="group",
)

TABLES = (RECOMMENDED,)
