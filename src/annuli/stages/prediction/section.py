"""Which method best predicts rings that it has not seen."""

from annuli.core import numbers
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Paragraph, Ref, Section, Table
from annuli.stages.prediction.results import FOLDS

_NEGLIGIBLE_SCORE = 0.001


def section(context: Context) -> Section:
    scores = context.rows("cross_validation", status="ok")
    rows = phrases.records(scores)
    if not rows:
        return Section("Which method predicts best")
    units = phrases.sampling_units(context)
    cells = (
        [
            phrases.method_name(row["method"]),
            numbers.significant(row["rmse"]),
            numbers.fixed(row["bias"], phrases.size_decimals(context) + 1, signed=True),
            numbers.percent(row["coverage"], 1),
            numbers.fixed(row["log_score"], 3),
            f"{numbers.fixed(row['score_gap'], 3)} ({numbers.fixed(row['se_score_gap'], 3)})"
            if row["score_gap"]
            else "best",
        ]
        for row in rows
    )
    # Methods within two standard errors of the best, or a negligible gap, share first place.
    leaders = scores[-scores["score_gap"] <= (2 * scores["se_score_gap"]).clip(_NEGLIGIBLE_SCORE)]
    firsts = leaders.groupby("group", sort=False)["method"].agg(tuple)
    verdicts = [
        f"The {listed(name.replace('_', '-') for name in methods)} "
        f"{'model predicts' if len(methods) == 1 else 'models predict about equally well, and'} "
        f"best {phrases.where(context, firsts.index[[own == methods for own in firsts]])}. "
        for methods in dict.fromkeys(firsts)
    ]
    table = Table(
        "cross-validation",
        f"Predictions of held-out rings. Errors are in {context.unit}.",
        ["Group", "Method", "RMS error", "Bias", "Coverage", "Log score", "Gap (SE)"],
        phrases.by_group(context, rows, cells),
        align="llrrrrr",
        note=(
            "Coverage is of 95% prediction intervals. The log score is the mean log density of "
            "what was read; higher is better. A gap within two standard errors is no clear "
            "difference."
        ),
        source="cross_validation",
    )
    where = phrases.table_file("cross_validation") if context.has_many_groups else Ref(table.label)
    return Section(
        "Which method predicts best",
        Paragraph(
            f"The {units} were split into {FOLDS} parts. Each method was fitted to all but one "
            "part, without covariates, "
            f"and predicted each ring of the {context.specimens} left out from their earlier "
            "rings (",
            where,
            "). ",
            f"The year model took each year's effect from the other {units}, so this is no test of "
            "years to come. "
            if (scores["method"] == "year").any()
            else None,
            verdicts if scores["method"].nunique() > 1 else None,
        ),
        None if context.has_many_groups else table,
    )


""""""


def contribution(context: Context) -> Contribution:

    return Contribution([Part("prediction", "trust", section(context), is_detail=True)])
