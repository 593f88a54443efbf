"""What the recaptures add to the first page."""

from collections.abc import Iterator, Sequence

import pandas as pd

from annuli.core.numbers import count, significant
from annuli.core.statuses import flags_of
from annuli.core.wording import listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Notice, Text
from annuli.report.phrases import Row
from annuli.report.supported import printable
from annuli.report.tagging.methods import WORKS
from annuli.report.tagging.models import disagreement, yearly_growth
from annuli.report.tagging.names import METHOD_NAMES, group_name, model_name

# With more groups than this, each has one row and none a sentence.
_FEW_GROUPS = 2
_RANK = {"mixed": 0, "francis": 1, "fabens": 2}
_GRAVE = {
    "poor_fit": "even the best model of the recaptures misses the data",
    "swayed_by_suspects": "rows that the input checks doubt sway the fits",
    "many_outliers": "over a tenth of the recaptures are taken for outliers",
    "one_sided_outliers": "the recaptures that are taken for outliers may be real growth",
    "one_season": "a year’s growth is scaled up from one part of the year",
}


def contribution(context: Context, parts: Sequence[Part]) -> Contribution:
    fits, best = list(_headline_fits(context)), phrases.records(context.table("tagging_best"))
    methods = {fit["method"] for fit in fits}
    notes = {
        "The inverse logistic has no K.": "inverse_logistic" in methods,
        "Gompertz’s K is not von Bertalanffy’s.": "gompertz" in methods,
    }
    return Contribution(
        parts,
        warnings=list(_warnings(context, best)),
        findings=list(_findings(context, best)),
        estimates=[_row(context, printable(fit)) for fit in fits],
        source="recaptures",
        note=" ".join(note for note, is_needed in notes.items() if is_needed),
        works=WORKS,
    )


def _headline_fits(context: Context) -> Iterator[Row]:
    """Each group's best model, and if there is room, the fits that give size at age."""
    table = context.table("tagging")
    groups = list(table.groupby(["data", "group"], sort=False)) if len(table) else []
    for (data, group), own in groups:
        best = phrases.records(context.rows("tagging_best", data=data, group=group))
        fitted = own.dropna(subset="K")
        fitted = fitted[~fitted["method"].isin([fit["method"] for fit in best])]
        usual = fitted[fitted["method"].isin(_RANK)]
        others = usual if len(usual) else fitted
        if best and len(groups) > _FEW_GROUPS:
            # Another curve still leaves the group with von Bertalanffy's K, if a method gives it.
            is_enough = best[0]["method"] != "gompertz" and pd.notna(best[0]["K"])
            others = others.sort_values("method", key=lambda own: own.map(_RANK))[: 1 - is_enough]
        best = [fit | {"is_best": len(own) > 1} for fit in best]
        yield from best + phrases.records(others) or phrases.records(own[:1])


def _row(context: Context, fit: Row) -> list[Text]:
    return [
        group_name(context, fit),
        f"{model_name(fit)} (lowest AIC)" if fit.get("is_best") else METHOD_NAMES[fit["method"]],
        significant(fit["K"]),
        significant(fit["Linf"]),
        count(fit["n"]),
        phrases.status(fit["status"]),
    ]


def _warnings(context: Context, best: list[Row]) -> Iterator[Notice]:
    for status, fault in _GRAVE.items():
        if names := [group_name(context, fit) for fit in best if fit["status"] == status]:
            yield Notice(f"{listed(names, 4)}: {fault}. Check the data before using the estimates.")


def _findings(context: Context, best: list[Row]) -> Iterator[str]:
    usable = [fit for fit in best if _GRAVE.keys().isdisjoint(flags_of(fit))]
    if split := [group_name(context, fit) for fit in usable if disagreement(context, fit)]:
        yield f"{listed(split, 4)}: models of the recaptures that fit equally well disagree."
    if len(best) == len(usable) == 1:
        name = group_name(context, best[0])
        yield f"{name}: a year’s growth is {yearly_growth(context, best[0])}."
