"""Growth without covariates: the recommended estimates, and those of every method."""

from collections.abc import Callable, Iterator
from functools import partial

from annuli.core import numbers
from annuli.core.wording import capitalised, listed
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Column, Paragraph, Ref, Section, Table, Text, detail
from annuli.report.phrases import LINF, K, Row
from annuli.report.sections import headline
from annuli.report.supported import printable

_FITTED = ("data/processed/increments.csv", "growth_parameters")


def section(context: Context) -> Section:
    measure, every = context.measure, context.records("growth_parameters")
    advised = {(fit["group"], fit["method"]) for fit in context.records("recommended")}
    main = [own for own in every if own["method"] == "mixed" or _key(own) in advised] or every
    others = [fit for fit in every if _key(fit) not in map(_key, main)]
    is_long = context.has_many_groups
    return Section(
        "Growth estimates",
        Paragraph(
            [Ref("summary" if is_long else "estimates"), " gives each group's estimates"],
            [", and ", Ref("other-methods"), " those of other methods"]
            if others and not is_long
            else None,
            [". ", list(_reasons(context))],
            context.shows("estimates_by_group", "them in order"),
            context.shows("increments", "the increments behind them"),
        ),
        context.figures(
            "estimates_by_group",
            ["Each group's ", K, " and ", LINF, ", with 95% intervals, in order of ", K, "."],
            "A dot and an interval for each group's K and asymptotic size.",
            source="recommended",
        ),
        headline.table(context) if is_long else _table(context, "estimates", main, advised),
        None if is_long else [_status_notes(context, main), _at_size(context)],
        context.figures(
            "increments",
            "Yearly increment against starting size. Darker grey is more increments.",
            f"Increments against starting {measure} with fitted lines, in a panel for each group.",
            source=_FITTED,
        ),
        detail(
            _table(context, "other-methods", others, set()) if others and not is_long else None,
            _status_notes(context, every if is_long else others),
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


def _status_notes(context: Context, fits: list[Row]) -> Iterator[Paragraph]:
    """What each status among the fits means, and its remedy."""
    for status in dict.fromkeys(fit["status"] for fit in fits if fit["status"] != "ok"):
        own = [fit for fit in fits if fit["status"] == status]
        methods = listed(phrases.status(fit["method"]) for fit in own)
        places = f"{methods}: {phrases.group_list(context, (fit['group'] for fit in own))}"
        advice: Text = min((fit["remedy"] for fit in own), key=len)
        if status == "poor_fit":
            advice = ["See ", Ref("section:diagnostics"), "."]
        yield Paragraph(f"{capitalised(phrases.status(status))} ({places}). ", advice)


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
        ["Group", "Size", "Growth", "95% interval", "As read", "Increments"],
        phrases.by_group(context, rows, cells),
        source=headline.sources(context)[1:],
    )
    return table if rows else None
