"""Growth without covariates: the recommended estimates, and those of every method."""

from collections.abc import Iterator

from annuli.core import numbers
from annuli.core.wording import capitalised, listed
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Paragraph, Section, Table, Text, detail
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, STATUS_IF_ANY, Column, interval_column, listing
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose
from annuli.stages.recommendation import headline
from annuli.stages.supported import printable

_PROSE = Prose(__file__)
_FITTED = ("data/processed/increments.csv", "growth_parameters")


def contribution(context: Context) -> Contribution:
    return Contribution([Part("estimates", "results", _section(context))])


def _section(context: Context) -> Section:
    measure, every = context.measure, context.records("growth_parameters")
    advised = {(fit["group"], fit["method"]) for fit in context.records("recommended")}
    main = [
        fit
        for fit in every
        if _key(fit) in advised
        or (fit["method"] == "mixed" and supported.published(context, fit["group"]))
    ]
    main.sort(key=lambda fit: (context.groups.index(fit["group"]), _key(fit) not in advised))
    others = [fit for fit in every if _key(fit) not in map(_key, main)]
    is_long, growth = (
        context.has_many_groups,
        headline.in_words(context, headline.of_rings(context)),
    )
    return Section(
        "Growth estimates",
        _PROSE(
            context,
            "estimates",
            reasons=list(_reasons(context)),
            growth=growth,
            has_main=bool(main),
            has_sizes=not is_long and bool(_at_size(context)),
            has_others=bool(others),
        ),
        headline.table(context) if is_long else None,
        _table(context, "estimates", main, advised) if main and not is_long else None,
        None if is_long else [_remedies(context), _at_size(context)],
        context.figures(
            "increments",
            [
                "Yearly increment as read, against starting size. Darker grey is more increments.",
                [" ", _PROSE.words(context, "why_apart")]
                if any(supported.has_curve(context, group) for group in context.groups)
                else None,
            ],
            f"Increments against starting {measure}, in a panel for each group. {growth}",
            source=(_FITTED[0], *headline.sources(context, headline.of_rings(context))),
        ),
        detail(
            _table(context, "other-methods", others, set()) if others and not is_long else None,
            _remedies(context) if is_long else _status_notes(context, every),
            _PROSE(context, "next_size_figure", growth=growth),
        ),
    )


def _key(fit: Row) -> tuple[str, str]:
    return fit["group"], fit["method"]


def _reasons(context: Context) -> Iterator[str]:
    for reason, alike in context.table("recommended").groupby("reason", sort=False):
        is_all = len(alike) == len(context.groups)
        where = "" if is_all else f"{capitalised(phrases.where(context, alike['group']))}: "
        yield f"{where}{reason} "


def _at_size(context: Context) -> Blocks:
    rows = [row for answer in headline.of_rings(context) for row in headline.at_size(answer)]
    if not rows:
        return None
    return listing(
        context,
        "growth_at_size",
        "growth-at-size",
        f"A year’s mean growth of the {context.specimens} found at each size ({context.unit}). It "
        "needs no asymptote.",
        [
            GROUP,
            Column("size", cell=lambda row: numbers.plain(row["size"]) + headline.size_mark(row)),
            "growth",
            interval_column(phrases.size_decimals(context)),
            Column("observed", "As read"),
            Column("n", "Increments nearby"),
            STATUS_IF_ANY,
        ],
        rows=rows,
        note=headline.growth_note(context, headline.of_rings(context)) or None,
    )


def _table(context: Context, label: str, rows: list[Row], advised: set[tuple[str, str]]) -> Table:
    fits = list(map(printable, rows))
    has_bold = not advised.isdisjoint(map(_key, fits))
    has_mixed = any(fit["method"] == "mixed" for fit in fits)
    titles: dict[str, Text] = {"K": [K, " (per year)"], "Linf": [LINF, f" ({context.unit})"]}
    estimates = [
        Column(prefix + name, heading, under=title, is_marked=not prefix)
        for name, title in titles.items()
        for prefix, heading in (("", "Mean"), ("se_", "SE"), ("sd_", "SD"))
    ]
    return listing(
        context,
        "growth_parameters",
        label,
        "Von Bertalanffy parameters"
        + (", with the recommended ones in bold." if has_bold else " by method."),
        [
            GROUP,
            Column("method", form=phrases.method_name),
            *estimates,
            "cor_K_Linf",
            STATUS_IF_ANY,
        ],
        rows=fits,
        bold=lambda fit: _key(fit) in advised,
        note=[
            "SE is the standard error of the mean. SD and the correlation of ",
            K,
            " with ",
            LINF,
            f" are among {context.specimens}. ",
            "The mixed model is the published method. " if has_mixed else None,
            phrases.typical_note(context, fits),
        ],
        stub=2,
    )


def _remedies(context: Context) -> Iterator[Paragraph]:
    flagged = context.table("recommended").query("status != 'ok'")
    for remedy, alike in flagged.groupby("remedy", sort=False):
        groups = capitalised(phrases.group_list(context, alike["group"]))
        yield Paragraph(f"{groups}: ", phrases.remedy(str(remedy)))


def _status_notes(context: Context, fits: list[Row]) -> Iterator[Paragraph]:
    """The remedies of the other methods' fits."""
    flagged = [fit for fit in fits if fit["status"] != "ok" and fit["method"] != "joint"]
    for remedy in dict.fromkeys(fit["remedy"] for fit in flagged):
        alike = [fit for fit in flagged if fit["remedy"] == remedy]
        methods = listed(phrases.status(fit["method"]) for fit in alike)
        groups = phrases.group_list(context, (fit["group"] for fit in alike))
        yield Paragraph(f"{capitalised(methods)}, in {groups}: ", phrases.remedy(remedy))
