"""What the optional stages add to the first page."""

from collections.abc import Iterator, Sequence

from annuli.core import numbers
from annuli.core.wording import capitalised, counted, listed
from annuli.models.length_at_age.curves import CURVES
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Notice, Ref, Table, Text
from annuli.report.length_at_age import ranking
from annuli.report.length_at_age.names import item_name
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable

_SOURCES = ("length_at_age", "tagging", "tagging_best")
_SELECTION = {"lee": "fast growers", "reverse": "slow growers"}


def estimates(context: Context, stages: Sequence[Contribution]) -> Blocks:
    """The estimates from other data than rings."""
    rows = [row for stage in stages for row in stage.estimates]
    if not rows:
        return None
    used = listed(stage.source for stage in stages if stage.estimates)
    return [
        Table(
            "summary-stages",
            [K, " (per year) and ", LINF, f" ({context.unit}) from {used}."],
            ["Data", "Fit", K, LINF, "n", "Status"],
            rows,
            align="llrrrl",
            source=[name for name in _SOURCES if len(context.table(name))],
            note=" ".join(stage.note for stage in stages if stage.note) or None,
        ),
    ]


def best_curves(context: Context, parts: Sequence[Part]) -> Contribution:
    note = "For lengths at age, this is the curve of lowest AIC; "
    note += "a curve without a single K shows none."
    rows = list(_best_curves(context))
    doubts = list(_doubts_of_curves(context))
    return Contribution(parts, doubts, estimates=rows, source="lengths at age", note=note)


def selection_warnings(context: Context) -> Iterator[Notice]:
    for verdict, who in _SELECTION.items():
        if len(found := context.rows("lee", verdict=verdict)):
            yield Notice(
                capitalised(phrases.group_list(context, found["group"])),
                f": {who} seem to die or be caught young (",
                Ref("lee"),
                "). The estimates describe the survivors, not all that were born.",
            )


def _doubts_of_curves(context: Context) -> Iterator[Notice]:
    """Where the curve on the first page is not the whole story."""
    fits = context.table("length_at_age")
    for data, own in fits.groupby("data", sort=False) if len(fits) else ():
        name, table = context.label(str(data)), Ref(item_name("length_ranking", str(data)))
        groups = [ranking.ranked(rows) for _, rows in own.groupby("group", sort=False)]
        if any(ranked and ranked[0]["status"] == "poor_fit" for ranked in groups):
            yield Notice(
                f"{name}: the best curve misses the mean length at some ages (", table, ")."
            )
        if (own["status"] == "under_a_year").any():
            yield Notice(
                f"{name}: ages that span under a year cannot tell seasons from slowing growth, so ",
                [K, " and ", LINF, " may be far off. Use the curve only within those ages."],
            )
        if sizes := list(filter(None, (ranking.disagreement(one, context.unit) for one in groups))):
            which = f": {sizes[0]}" if len(groups) == 1 else f" in {counted(len(sizes), 'group')}"
            yield Notice(
                [
                    f"{name}: curves that fit equally well disagree on ",
                    LINF,
                    f"{which} (",
                    table,
                    ").",
                ]
            )


def _best_curves(context: Context) -> Iterator[list[Text]]:
    fits = context.table("length_at_age")
    for _, own in fits.groupby(["data", "group"], sort=False) if len(fits) else ():
        best = phrases.records(own.sort_values("aic", kind="stable"))[0]
        yield _row(context, best, CURVES[best["curve"]].title)


def _row(context: Context, fit: Row, method: str) -> list[Text]:
    names = [fit["data"], *([] if fit["group"] == "all" else [fit["group"]])]
    fit = printable(fit)
    return [
        ", ".join(map(context.label, names)),
        method,
        numbers.significant(fit["K"])
        + (" (per year of growing time)" if fit.get("curve") == "pauly" else ""),
        numbers.significant(fit["Linf"]),
        numbers.count(fit["n"]),
        phrases.status(fit["status"]),
    ]
