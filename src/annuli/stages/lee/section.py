"""The report's section on size-selective mortality."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from operator import itemgetter

from annuli.core.numbers import fixed
from annuli.core.wording import capitalised, tallied
from annuli.models.lee.comparison import LARGEST_DISMISSED, SMALLEST_FOUND
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Notice,
    Section,
    Strong,
    Table,
    Text,
)
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, interval_column, listing, to_places, with_error
from annuli.stages.phrases import MOST_ROWS, group_list
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_VERDICTS = {
    "lee": "Lee’s phenomenon",
    "reverse": "Reverse Lee’s phenomenon",
    "none": "None",
    "cannot_tell": "Cannot tell",
}
_SELECTION = ("lee", "reverse")


def contribution(context: Context) -> Contribution:
    parts = [Part("lee", "trust", section(context))]
    return Contribution(parts, list(_selection_warnings(context)))


def _selection_warnings(context: Context) -> Iterator[Notice]:
    for verdict in _SELECTION:
        if len(found := context.rows("lee", verdict=verdict)):
            yield Notice(_PROSE.words(context, "warning", verdict=verdict, groups=found["group"]))


def section(context: Context) -> Section:
    """Empty, and so left out, if the run has no `lee` table."""
    verdicts = context.table("lee").to_dict("records")
    if not verdicts:
        return Section("Size-selective mortality")
    known_ages = verdicts[0]["basis"] == "age"
    return Section(
        "Size-selective mortality",
        _PROSE(context, "lee", found=_in_short(context)),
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


def _in_short(context: Context) -> Text:
    groups = {verdict: list(context.rows("lee", verdict=verdict)["group"]) for verdict in _VERDICTS}
    return _PROSE.words(context, "in_short", groups=groups)


def _verdict_table(context: Context, verdicts: list[Row], known_ages: bool) -> Table:
    most = MOST_ROWS if context.has_many_groups else None
    if context.has_many_groups:
        verdicts = sorted(verdicts, key=lambda row: row["verdict"] not in _SELECTION)
    note = (
        f"A verdict needs the whole interval beyond ±{SMALLEST_FOUND:g}%, or for none within "
        f"±{LARGEST_DISMISSED:g}%. The test also counts {context.specimens} with too few rings for "
        "the estimates. Same year: only growth in one calendar year was compared, so good years "
        "cancel out."
    )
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
    return _PROSE(context, "tally", tally=tallied(counts.items()))


def _finding(context: Context, alike: list[Row]) -> Text:
    """Only selection calls for the last annuli, and their curve never replaces the estimates."""
    row, groups = alike[0], group_list(context, (one["group"] for one in alike))
    remedy = phrases.remedy(row["remedy"])
    said = _PROSE.words(
        context, "finding", row=row, remedy=remedy, largest_dismissed=LARGEST_DISMISSED
    )
    fits = context.rows("lee_fits", group=row["group"]).to_dict("records")
    if fits and row["verdict"] in _SELECTION:
        every, last = fits
        said += [" ", _PROSE.words(context, "advice", every=every, last=last)]
    return [Strong(groups, ". "), said]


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
        return _PROSE(context, "curves_elsewhere")

    faults = [
        [f" {context.label(row['group'])}, {row['annuli']} annuli: ", phrases.remedy(row["remedy"])]
        for row in fits
        if row["status"] != "ok"
    ]
    return [
        _PROSE(context, "lee_by_age_figure", found=_in_short(context)),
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
        _PROSE(context, "lee_curves_figure", found=_in_short(context)),
    ]


def _by_size(context: Context) -> Blocks:
    if not len(context.table("lee_by_size")):
        return None
    return _PROSE(context, "lee_by_size_figure", found=_in_short(context))
