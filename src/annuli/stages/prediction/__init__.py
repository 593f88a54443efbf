"""Cross-validation: how well each method predicts shells that it has not seen."""

from annuli.core.shared_columns import GROUP, METHOD, N_INCREMENTS, STATUS
from annuli.core.table_spec import length, number, table

CROSS_VALIDATION = table(
    "cross_validation",
    "How well a method predicts a group's next rings at stations left out of its fit",
    GROUP,
    METHOD,
    N_INCREMENTS.meaning_here("Increments predicted"),
    length("rmse", "Root mean square error of the predicted ends"),
    length("bias", "Mean of the predicted less the measured ends"),
    number("coverage", "Share of the ends inside their 95% prediction intervals"),
    number("log_score", "Mean log predictive density; higher is better"),
    number("score_gap", "log_score less that of the best method"),
    number("se_score_gap", "Standard error of score_gap, clustered by station"),
    STATUS,
    key="group method",
)

TABLES = (CROSS_VALIDATION,)
