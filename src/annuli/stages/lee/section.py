"""The report's section on size-selective mortality."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from operator import itemgetter

from annuli.core.numbers import fixed, plain, significant
from annuli.core.wording import capitalised, tallied
from annuli.models.lee.comparison import LARGEST_DISMISSED, SMALLEST_FOUND
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Math,
    Notice,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Text,
)
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, interval_column, listing, to_places, with_error
from annuli.stages.phrases import MOST_ROWS, group_list, table_file, where
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_VERDICTS = {
    "lee": "Lee’s phenomenon",
    "reverse": "Reverse Lee’s phenomenon",
    "none": "None",
    "cannot_tell": "Cannot tell",
}
_SELECTION = ("lee", "reverse")
_WHO_DIES = {"lee": "fast growers", "reverse": "slow growers"}


def contribution(context: Context) -> Contribution:
    parts = [Part("lee", "trust", section(context))]
    return Contribution(parts, list(_selection_warnings(context)))


def _selection_warnings(context: Context) -> Iterator[Notice]:
    for verdict, who in _WHO_DIES.items():
        if len(found := context.rows("lee", verdict=verdict)):
            yield Notice(
                capitalised(phrases.group_list(context, found["group"])),
                f": {who} seem to die or be caught young (",
                Ref("lee"),
                "). The estimates describe the survivors, not all that were born.",
            )


def section(context: Context) -> Section:
    """Empty, and so left out, if the run has no `lee` table."""
    verdicts = context.table("lee").to_dict("records")
    if not verdicts:
        return Section("Size-selective mortality")
    known_ages = verdicts[0]["basis"] == "age"
    return Section(
        "Size-selective mortality",
        _PROSE(context, "lee", in_short=_in_short(context, verdicts)),
        _PROSE(context, "age_method") if known_ages else _PROSE(context, "size_method"),
        _PROSE(
            context,
            "verdict_rule",
            smallest_found=SMALLEST_FOUND,
            largest_dismissed=LARGEST_DISMISSED,
        ),
        _verdict_table(context, verdicts, known_ages),
        _findings(context, verdicts),
        _year_warning(context, verdicts),
        _by_age(context) if known_ages else _by_size(context),
    )


def _in_short(context: Context, verdicts: list[Row]) -> str:
    words = {
        "lee": "Fast growers seem to die or be caught young {}.",
        "reverse": "Slow growers seem to die or be caught young {}.",
        "none": "There is no sign of it {}.",
        "cannot_tell": "The data cannot tell {}.",
    }
    return " ".join(
        text.format(where(context, groups, negated=verdict not in _SELECTION))
        for verdict, text in words.items()
        if (groups := [row["group"] for row in verdicts if row["verdict"] == verdict])
    )


def _verdict_table(context: Context, verdicts: list[Row], known_ages: bool) -> Table:
    most = MOST_ROWS if context.has_many_groups else None
    if context.has_many_groups:
        verdicts = sorted(verdicts, key=lambda row: row["verdict"] not in _SELECTION)
    note = "Same year: only growth in one calendar year was compared, so good years cancel out."
    if not known_ages:
        each = ", ".join(
            f"{context.label(row['group'])} {fixed(row['plain_difference'], 2, signed=True)}"
            for row in verdicts[:most]
        )
        note += (
            " Matched on their own size, which age confounds, last increments differ by "
            f"({context.unit}): {each}."
        )
    caption = f"Growth of shorter-lived {context.specimens}, relative to longer-lived ones."
    return listing(
        context,
        "lee",
        "lee",
        caption,
        [
            GROUP,
            Column("n_shells", capitalised(context.specimens)),
            Column("percent", "Difference", to_places(2, signed=True), with_unit=True),
            interval_column(2),
            "same_year",
            Column("verdict", form=_VERDICTS.get),
        ],
        rows=verdicts,
        most=most,
        note=note,
    )


def _findings(context: Context, verdicts: list[Row]) -> Blocks:
    if not context.has_many_groups:
        alike = defaultdict(list)
        for row in verdicts:
            alike[row["group"] if row["verdict"] in _SELECTION else "", row["status"]].append(row)
        return Bullets([_finding(context, rows) for rows in alike.values()])
    counts = Counter(_VERDICTS[row["verdict"]] for row in verdicts)
    text = f"Groups by verdict: {tallied(counts.items())}. Each one's remedy is in "
    return Paragraph(text, table_file("lee"), ".")


def _finding(context: Context, alike: list[Row]) -> Text:
    row, groups = alike[0], group_list(context, (one["group"] for one in alike))
    size = fixed(abs(row["percent"]), 1)
    sentence = {
        "lee": f"Shorter-lived {context.specimens} grew {size}% larger, so estimates that use "
        "every ring lean towards the slow growers that survived.",
        "reverse": f"Shorter-lived {context.specimens} grew {size}% smaller, so estimates that "
        "use every ring lean towards the fast growers that survived.",
        "none": f"Any difference is under {plain(LARGEST_DISMISSED)}%.",
        "cannot_tell": f"The data cannot tell. {row['remedy']}",
    }[row["verdict"]]
    return [Strong(groups, ". "), sentence, _advice(context, row)]


def _advice(context: Context, row: Row) -> Text:
    """Only selection calls for the last annuli, and their curve never replaces the estimates."""
    fits = context.rows("lee_fits", group=row["group"]).to_dict("records")
    if not fits or row["verdict"] not in _SELECTION:
        return None
    every, last = fits
    if not last["preferred"]:
        return " The curve through the last annuli, which would suffer less, is poorly determined."
    if every["status"] != "ok":
        return " The curve through the last annuli suffers less from this."
    advice: list[Text] = [" The curve through the last annuli suffers less than that through all"]
    for joint, name, tex in ((": its ", "K", "K"), (", and its ", "Linf", r"L_\infty")):
        values = significant(last[name]), significant(last[f"se_{name}"], 2)
        advice += [joint, Math(tex), " is {} (standard error {})".format(*values)]
        advice += [f" against {significant(every[name])}"]
    return [advice, ". The gap gauges the bias; neither curve replaces the main estimates."]


def _year_warning(context: Context, verdicts: list[Row]) -> Notice | None:
    mixed = [row for row in verdicts if row["verdict"] != "cannot_tell" and not row["same_year"]]
    if not mixed:
        return None
    return Notice(
        _PROSE.words(
            context, "year_warning", group_list=group_list(context, (row["group"] for row in mixed))
        )
    )


def _by_age(context: Context) -> Blocks:
    fits = context.table("lee_fits").to_dict("records")
    if not len(context.table("lee_by_age")):
        return None
    if context.has_many_groups:
        return Paragraph(
            "The curves through all and last annuli are in ", table_file("lee_fits"), "."
        )

    faults = [
        f" {context.label(row['group'])}, {row['annuli']} annuli: {row['remedy']}"
        for row in fits
        if row["status"] != "ok"
    ]
    return [
        _PROSE(context, "lee_by_age_figure"),
        listing(
            context,
            "lee_fits",
            "lee_fits",
            "The von Bertalanffy curve through all annuli and through the last ones, with "
            "standard errors. Where the verdict favours one of the two, it is in bold.",
            [
                "group",
                "annuli",
                "n",
                with_error("Linf", with_unit=True),
                with_error("K"),
                with_error("t0"),
            ],
            bold=itemgetter("preferred"),
            note=_PROSE.words(context, "by_age_note", faults=faults),
        ),
        _PROSE(context, "lee_curves_figure"),
    ]


def _by_size(context: Context) -> Blocks:
    if not len(context.table("lee_by_size")):
        return None
    return _PROSE(context, "lee_by_size_figure")
