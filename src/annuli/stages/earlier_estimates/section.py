"""The estimates beside those of earlier studies."""

from collections.abc import Callable
from functools import partial

from annuli.core import numbers
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Chapter, Contribution, Part
from annuli.report.document import Paragraph, Ref, Section, detail
from annuli.stages import phrases, supported
from annuli.stages.earlier_estimates.results import are_for
from annuli.stages.listing import Column, listing
from annuli.stages.prose import Prose
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import RINGS, Answer, answers

_PROSE = Prose(__file__)


def contribution(context: Context) -> Contribution:
    chapter: Chapter = "results" if context.groups else "own"
    return Contribution([Part("earlier_estimates", chapter, _section(context))])


def _section(context: Context) -> Section:
    given = context.table("earlier_estimates")
    if given.empty:
        return Section("Earlier estimates")
    rows: list[Row] = []
    every, has_rings, done = answers(context.table), bool(context.groups), set[int]()
    for group, earlier in given.groupby("group", sort=False):
        named = [own for own in every if are_for(earlier, own, has_rings).any()]
        rows += [row for own in named if id(own) not in done for row in _ours(context, own)]
        done |= set(map(id, named))
        title = headline.name(context, named[0]) if len(named) == 1 else context.label(str(group))
        rows += [row | {"group": title or "Any"} for row in records(earlier)]

    def estimate(name: str, form: Callable[[float], str], is_marked: bool = False) -> Column:
        def cell(row: Row) -> str:
            if "is_recommended" not in row:  # As given, with no digits added.
                return numbers.plain(row[name])
            return form(row[name]) + (
                phrases.typical_mark(row) + headline.bias_mark(row) if is_marked else ""
            )

        return Column(name, cell=cell)

    compared = [own for own in every if are_for(given, own, has_rings).any()]
    table = listing(
        context,
        ("growth_parameters" if has_rings else "recommended_by_data_set", "earlier_estimates"),
        "earlier",
        [phrases.curve_units(context), ", beside earlier estimates."],
        [
            Column("group", form=str, once=True),
            "source",
            estimate("K", phrases.rate, is_marked=True),
            estimate("se_K", phrases.error),
            estimate("Linf", partial(phrases.size, context), is_marked=True),
            estimate("se_Linf", phrases.error),
        ],
        rows=rows,
        bold=lambda row: row.get("is_recommended"),
        note=[
            phrases.typical_note(context, rows),
            headline.bias_note(context, compared),
        ],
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
            _PROSE(
                context,
                "earlier_estimates_figure",
                earlier=phrases.sizes_span(context, given["Linf"]),
                ours=headline.in_words(context, compared),
            )
        ),
    )


def _ours(context: Context, answer: Answer) -> list[Row]:
    """The recommended fit, and the published method's, by which earlier ones may have been made."""
    if not answer.has_curve:
        return []
    fits = {"This analysis": answer.fit}
    if answer.source == RINGS:
        method = answer.fit["method"]
        fits = {"This analysis": supported.fit_of(context, answer.group, method) or {}}
        if method != "mixed" and (published := supported.published(context, answer.group)):
            fits["The same, by the published method"] = published
    name = headline.name(context, answer)
    return [
        fit | {"group": name, "source": source, "is_recommended": not place}
        for place, (source, fit) in enumerate(fits.items())
    ]
