"""The estimates beside those of earlier studies."""

from annuli.core import numbers
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Paragraph, Ref, Section, Table, Text, detail
from annuli.report.phrases import LINF, K, Row


def section(context: Context) -> Section:
    given = context.table("earlier_estimates")
    if given.empty:
        return Section("Earlier estimates")
    rows: list[Row] = []
    for group, own in given.groupby("group", sort=False):
        for name in [str(group)] if group else context.groups:
            rows += _ours(context, name)
        rows += phrases.records(own)

    def cells(row: Row) -> list[Text]:
        if "is_recommended" not in row:  # As given, with no digits added.
            return [
                row["source"],
                *(numbers.plain(row[n]) for n in ("K", "se_K", "Linf", "se_Linf")),
            ]
        mark = phrases.typical_mark(row)
        K, Linf = phrases.rate(row["K"]) + mark, phrases.size(context, row["Linf"]) + mark
        return [row["source"], K, phrases.error(row["se_K"]), Linf, phrases.error(row["se_Linf"])]

    table = Table(
        "earlier",
        [
            K,
            " (per year) and ",
            LINF,
            f" ({context.unit}), beside earlier estimates.",
        ],
        ["Group", "Source", K, "SE", LINF, "SE"],
        phrases.by_group(
            context, [row | {"group": row["group"] or "Any"} for row in rows], map(cells, rows)
        ),
        align="llrrrr",
        emphasised=[index for index, row in enumerate(rows) if row.get("is_recommended")],
        note=phrases.typical_note(context, rows),
        source=("growth_parameters", "earlier_estimates"),
    )
    return Section(
        "Earlier estimates",
        Paragraph(
            Ref("earlier"),
            " sets the estimates beside earlier ones",
            context.see("earlier_estimates"),
            ". ",
        ),
        table,
        detail(
            context.figures(
                "earlier_estimates",
                f"Growth from {phrases.start_size(context)} by this analysis and by earlier ones.",
                "Growth curves from this analysis and from each earlier source.",
                source=("growth_curves", "earlier_estimates"),
            )
        ),
    )


def _ours(context: Context, group: str) -> list[Row]:
    """The recommended fit, and the published method's, by which earlier ones may have been made."""
    if not phrases.has_curve(context, group):
        return []
    best = context.rows("recommended", group=group)["method"].item()
    sources = {best: "This analysis"}
    sources.setdefault("mixed", "The same, by the published method")
    return [
        fit | {"source": source, "is_recommended": method == best}
        for method, source in sources.items()
        if (fit := phrases.fit_of(context, group, method))
    ]


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("earlier_estimates", "results", section(context))])
