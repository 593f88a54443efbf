"""The estimates beside those of earlier studies."""

from collections.abc import Callable
from functools import partial

from annuli.core import numbers
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Paragraph, Ref, Section, detail
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, listing
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)


def contribution(context: Context) -> Contribution:
    return Contribution([Part("earlier_estimates", "results", _section(context))])


def _section(context: Context) -> Section:
    given = context.table("earlier_estimates")
    if given.empty:
        return Section("Earlier estimates")
    rows: list[Row] = []
    for group, earlier in given.groupby("group", sort=False):
        for name in [str(group)] if group else context.groups:
            rows += _ours(context, name)
        rows += records(earlier)

    def estimate(name: str, form: Callable[[float], str], is_marked: bool = False) -> Column:
        def cell(row: Row) -> str:
            if "is_recommended" not in row:  # As given, with no digits added.
                return numbers.plain(row[name])
            return form(row[name]) + (phrases.typical_mark(row) if is_marked else "")

        return Column(name, cell=cell)

    table = listing(
        context,
        ("growth_parameters", "earlier_estimates"),
        "earlier",
        [phrases.curve_units(context), ", beside earlier estimates."],
        [
            GROUP,
            "source",
            estimate("K", phrases.rate, is_marked=True),
            estimate("se_K", phrases.error),
            estimate("Linf", partial(phrases.size, context), is_marked=True),
            estimate("se_Linf", phrases.error),
        ],
        rows=(row | {"group": row["group"] or "Any"} for row in rows),
        bold=lambda row: row.get("is_recommended"),
        note=phrases.typical_note(context, rows),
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
        detail(_PROSE(context, "earlier_estimates_figure", start_size=phrases.start_size(context))),
    )


def _ours(context: Context, group: str) -> list[Row]:
    """The recommended fit, and the published method's, by which earlier ones may have been made."""
    if not supported.has_curve(context, group):
        return []
    best = context.rows("recommended", group=group)["method"].item()
    sources = {best: "This analysis"}
    sources.setdefault("mixed", "The same, by the published method")
    return [
        fit | {"source": source, "is_recommended": method == best}
        for method, source in sources.items()
        if (fit := supported.fit_of(context, group, method))
    ]
