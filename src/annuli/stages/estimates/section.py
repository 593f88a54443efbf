"""Growth without covariates: the recommended estimates, and those of every method."""

from collections.abc import Callable, Iterator
from functools import partial

from annuli.core import numbers
from annuli.core.wording import capitalised, listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Column, Paragraph, Ref, Section, Table, Text, detail
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable
from annuli.stages.recommendation import headline

_FITTED = ("data/processed/increments.csv", "growth_parameters")
_WHY_APART: Text = [
    [" The line follows one animal of that ", K, " and ", LINF, ". Growth at size is that of all "],
    "that are found there, so it departs from the line: only those with a large ",
    [LINF, " reach large sizes."],
]


def section(context: Context) -> Section:
    measure, every = context.measure, context.records("growth_parameters")
    advised = {(fit["group"], fit["method"]) for fit in context.records("recommended")}
    main = [
        fit
        for fit in every
        if _key(fit) in advised
        or (fit["method"] == "mixed" and phrases.published(context, fit["group"]))
    ]
    main.sort(key=lambda fit: (context.groups.index(fit["group"]), _key(fit) not in advised))
    others = [fit for fit in every if _key(fit) not in map(_key, main)]
    is_long = context.has_many_groups
    return Section(
        "Growth estimates",
        Paragraph(
            list(_reasons(context)),
            list(_pointers(context, bool(main), bool(others))),
            context.shows("estimates_by_group", "them in order"),
            context.shows("increments", "the increments"),
        ),
        context.figures(
            "estimates_by_group",
            ["Each group's ", K, " and ", LINF, ", with 95% intervals, in order of ", K, "."],
            "A dot and an interval for each group's K and asymptotic size.",
            source="recommended",
        ),
        headline.table(context) if is_long else None,
        _table(context, "estimates", main, advised) if main and not is_long else None,
        None if is_long else [_remedies(context), _at_size(context)],
        context.figures(
            "increments",
            [
                "Yearly increment as read, against starting size. Darker grey is more increments.",
                _WHY_APART
                if any(phrases.has_curve(context, own) for own in context.groups)
                else None,
            ],
            f"Increments against starting {measure}, in a panel for each group.",
            source=(_FITTED[0], *headline.sources(context)),
        ),
        detail(
            _table(context, "other-methods", others, set()) if others and not is_long else None,
            _remedies(context) if is_long else _status_notes(context, every),
            context.figures(
                "next_size",
                f"{capitalised(measure)} at each ring against that at the ring before, with "
                "the fitted lines.",
                f"Next {measure} rises along a straight line with {measure}, in a panel for each "
                "group.",
                source=_FITTED,
            ),
        ),
    )


def _key(fit: Row) -> tuple[str, str]:
    return fit["group"], fit["method"]


def _reasons(context: Context) -> Iterator[str]:
    for reason, own in context.table("recommended").groupby("reason", sort=False):
        is_all = len(own) == len(context.groups)
        where = "" if is_all else f"{capitalised(phrases.where(context, own['group']))}: "
        yield f"{where}{reason} "


def _pointers(context: Context, has_main: bool, has_others: bool) -> Iterator[Text]:
    if context.has_many_groups:
        yield [Ref("summary"), " gives each group’s estimates."]
        return
    if has_main:
        yield [
            Ref("estimates"),
            f" gives the parameters and their spread among {context.specimens}. ",
        ]
    if _at_size(context):
        yield [Ref("growth-at-size"), " gives growth at size. "]
    if has_others:
        yield [Ref("other-methods"), " has the other fits."]


def _remedies(context: Context) -> Iterator[Paragraph]:
    flagged = context.table("recommended").query("status != 'ok'")
    for remedy, own in flagged.groupby("remedy", sort=False):
        yield Paragraph(f"{capitalised(phrases.group_list(context, own['group']))}: {remedy}")


def _status_notes(context: Context, fits: list[Row]) -> Iterator[Paragraph]:
    """The remedies of the other methods' fits."""
    flagged = [fit for fit in fits if fit["status"] != "ok" and fit["method"] != "joint"]
    for remedy in dict.fromkeys(fit["remedy"] for fit in flagged):
        own = [fit for fit in flagged if fit["remedy"] == remedy]
        methods = listed(phrases.status(fit["method"]) for fit in own)
        groups = phrases.group_list(context, (fit["group"] for fit in own))
        yield Paragraph(f"{capitalised(methods)}, in {groups}: {remedy}")


def _table(context: Context, label: str, rows: list[Row], advised: set[tuple[str, str]]) -> Table:
    fits = list(map(printable, rows))
    bold = [index for index, fit in enumerate(fits) if _key(fit) in advised]

    def estimates(name: str, shown: Callable[[float], str], group: Text) -> list[Column]:
        means = [shown(fit[name]) + phrases.typical_mark(fit) for fit in fits]
        return [
            Column("Mean", means, group=group),
            Column("SE", [phrases.error(fit[f"se_{name}"]) for fit in fits], group=group),
            Column("SD", [shown(fit[f"sd_{name}"]) for fit in fits], group=group),
        ]

    return Table.of(
        label,
        "Von Bertalanffy parameters"
        + (", with the recommended ones in bold." if bold else " by method."),
        phrases.group_column(context, fits),
        Column("Method", [phrases.method_name(fit["method"]) for fit in fits], "l"),
        *estimates("K", phrases.rate, [K, " (per year)"]),
        *estimates("Linf", partial(phrases.size, context), [LINF, f" ({context.unit})"]),
        Column("Correlation", [numbers.fixed(fit["cor_K_Linf"]) for fit in fits]),
        phrases.status_column(fits),
        emphasised=bold,
        note=[
            ["SE is the standard error of the mean. SD and the correlation of ", K, " with ", LINF],
            f" are among {context.specimens}. The mixed model is the published method. "
            if any(fit["method"] == "mixed" for fit in fits)
            else f" are among {context.specimens}. ",
            phrases.typical_note(context, fits),
        ],
        stub=2,
        source="growth_parameters",
    )


def _at_size(context: Context) -> Blocks:
    rows = [row for group in context.groups for row in headline.at_size(context, group)]
    decimals = phrases.size_decimals(context)
    cells = (
        [
            numbers.plain(row["size"]),
            phrases.size(context, row["growth"]),
            numbers.interval(row["low"], row["high"], decimals),
            phrases.size(context, row["observed"]),
            numbers.count(row["n"]),
        ]
        for row in rows
    )
    table = Table(
        "growth-at-size",
        f"A year’s mean growth of the {context.specimens} found at each size ({context.unit}). It "
        "needs no asymptote.",
        ["Group", "Size", "Growth", "95% interval", "As read", "Increments nearby"],
        phrases.by_group(context, rows, cells),
        note=headline.uncorrected_note(context),
        source="growth_at_size",
    )
    return table if rows else None


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("estimates", "results", section(context))])
