"""Which method best predicts rings that it has not seen."""

from annuli.core import numbers
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Ref, Section
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing, to_places
from annuli.stages.prediction.results import FOLDS
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_NEGLIGIBLE_SCORE = 0.001


def contribution(context: Context) -> Contribution:
    return Contribution([Part("prediction", "trust", _section(context), is_detail=True)])


def _section(context: Context) -> Section:
    scores = context.rows("cross_validation", status="ok")
    rows = records(scores)
    if not rows:
        return Section("Which method predicts best")
    units = phrases.sampling_units(context)

    # Methods within two standard errors of the best, or a negligible gap, share first place.
    leaders = scores[-scores["score_gap"] <= (2 * scores["se_score_gap"]).clip(_NEGLIGIBLE_SCORE)]
    firsts = leaders.groupby("group", sort=False)["method"].agg(tuple)
    winners = {
        methods: firsts.index[[best == methods for best in firsts]]
        for methods in dict.fromkeys(firsts)
    }
    table = listing(
        context,
        "cross_validation",
        "cross-validation",
        f"Predictions of held-out rings. Errors are in {context.unit}.",
        [
            GROUP,
            Column("method", form=phrases.method_name),
            Column("rmse", "RMS error", numbers.significant),
            Column("bias", form=to_places(phrases.size_decimals(context) + 1, signed=True)),
            Column("coverage", form=in_percent(1)),
            Column("log_score", form=to_places(3)),
            derived("Gap (SE)", _gap),
        ],
        rows=rows,
        note=(_PROSE.words(context, "table_note")),
    )
    where = phrases.table_file("cross_validation") if context.has_many_groups else Ref(table.label)
    return Section(
        "Which method predicts best",
        _PROSE(
            context,
            "prediction",
            units=units,
            folds=FOLDS,
            place=where,
            has_year_model=(scores["method"] == "year").any(),
            is_contest=scores["method"].nunique() > 1,
            winners=winners,
        ),
        None if context.has_many_groups else table,
    )


def _gap(row: Row) -> str:
    gap, se = (numbers.fixed(row[name], 3) for name in ("score_gap", "se_score_gap"))
    return f"{gap} ({se})" if row["score_gap"] else "best"
