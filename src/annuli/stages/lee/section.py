"""The report's section on size-selective mortality."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from annuli.core.numbers import MISSING, count, fixed, interval, plain, significant
from annuli.core.wording import capitalised, tallied
from annuli.models.lee.comparison import LARGEST_DISMISSED, SMALLEST_FOUND
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Equation,
    Math,
    Notice,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Text,
)
from annuli.report.phrases import Row, group_list, more_rows, table_file, where


def by_age(context: Context) -> Blocks:
    fits = context.table("lee_fits").to_dict("records")
    if not len(context.table("lee_by_age")):
        return None
    if context.has_many_groups:
        return Paragraph(
            "The curves through all and last annuli are in ", table_file("lee_fits"), "."
        )

    def with_error(row: Row, name: str) -> str:
        value = significant(row[name])
        return value if value == MISSING else f"{value} ({significant(row[f'se_{name}'], 2)})"

    rows = [
        [context.label(row["group"]), row["annuli"], count(row["n"])]
        + [with_error(row, name) for name in ("Linf", "K", "t0")]
        for row in fits
    ]
    faults = [
        f" {context.label(row['group'])}, {row['annuli']} annuli: {row['remedy']}"
        for row in fits
        if row["status"] != "ok"
    ]
    return [
        context.figures(
            "lee_by_age",
            "Last annuli minus all annuli at each age, with 95% intervals. As in the paper, "
            "all year classes are pooled, so differences between them show here too.",
            "Differences by age, above or below a line at zero.",
            source="lee_by_age",
        ),
        Table(
            "lee_fits",
            "The von Bertalanffy curve through all annuli and through the last ones, with "
            "standard errors. Where the verdict favours one of the two, it is in bold.",
            [
                "Group",
                "Annuli",
                "n",
                [Math(r"L_\infty"), f" ({context.unit})"],
                Math("K"),
                Math("t_0"),
            ],
            rows,
            "llrrrr",
            [
                "Vaughan and Burton advise the last annuli where there is selection. That curve is "
                "the less precise, and gear that misses small animals biases it too.",
                faults,
            ],
            [i for i, row in enumerate(fits) if row["preferred"]],
            source="lee_fits",
        ),
        context.figures(
            "lee_curves",
            f"Mean {context.measure} at age from all annuli and from the last, with both fits.",
            "Two sets of mean sizes at age, each with its growth curve.",
            source=("lee_by_age", "lee_fits"),
        ),
    ]


def by_size(context: Context) -> Blocks:
    if not len(context.table("lee_by_size")):
        return None
    return context.figures(
        "lee_by_size",
        "Last increments minus earlier ones, with 95% intervals. Each point is one position from "
        "the first visible ring.",
        "Differences in increment by starting size, above or below a line at zero.",
        source="lee_by_size",
    )


VERDICTS = {
    "lee": "Lee’s phenomenon",
    "reverse": "Reverse Lee’s phenomenon",
    "none": "None",
    "cannot_tell": "Cannot tell",
}
_SELECTION = ("lee", "reverse")
_MOST_ROWS = 12


def section(context: Context) -> Section:
    """Empty, and so left out, if the run has no `lee` table."""
    verdicts = context.table("lee").to_dict("records")
    if not verdicts:
        return Section("Size-selective mortality")
    known_ages = verdicts[0]["basis"] == "age"
    return Section(
        "Size-selective mortality",
        Paragraph(_in_short(context, verdicts)),
        Paragraph(
            f"If fast growers die young, the old {context.specimens} in a sample are slow growers, "
            "and their many rings pull the estimate of growth down. This is Lee’s phenomenon. "
            "Gear that catches the larger of an age first has the same effect, and the test "
            "cannot tell the two apart."
        ),
        _age_method(context) if known_ages else _size_method(context),
        Paragraph(
            "The verdict (",
            Ref("lee"),
            ") is Lee’s phenomenon if the 95% interval of the overall difference lies above "
            f"+{plain(SMALLEST_FOUND)}%, the reverse if it lies below −{plain(SMALLEST_FOUND)}%, "
            f"and otherwise none if it lies within ±{plain(LARGEST_DISMISSED)}%. Intervals take "
            f"stations as independent, or {context.specimens} where there are no stations.",
        ),
        _verdict_table(context, verdicts, known_ages),
        _findings(context, verdicts),
        _year_warning(context, verdicts),
        by_age(context) if known_ages else by_size(context),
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


def _age_method(context: Context) -> Blocks:
    return [
        Paragraph(
            "Ring numbers are ages, so the diagnostic of Vaughan and Burton (1994) applies. At "
            "each age ",
            Math("t"),
            f" it is the mean {context.measure} of the {context.specimens} whose last annulus it "
            "is, minus the mean of all that reached it:",
        ),
        Equation(r"d_t = \overline{L}_{t,\,\mathrm{last}} - \overline{L}_{t,\,\mathrm{all}}"),
        Paragraph(
            "Positive values mean that fast growers die young. The overall difference pools all "
            f"ages, and sets last annuli against the same annuli of older {context.specimens}, "
            "in percent of the mean at that age."
        ),
    ]


def _size_method(context: Context) -> Blocks:
    return [
        Paragraph(
            "Ages are unknown, so last increments are compared with earlier ones at the same "
            f"starting size. Matching {context.specimens} on their own size would mislead: of two "
            "of one size the older is the slower, even without selection. Instead, the ",
            Math("j"),
            f"-th visible increment of {context.specimens} that end there is set against that of "
            "those that go on. The two means are brought to one starting size along the slope ",
            Math("s"),
            " of increment on size:",
        ),
        Equation(
            r"d_j = (\overline{\Delta L}_{j,\,\mathrm{last}} - \overline{\Delta L}_{j,\,"
            r"\mathrm{earlier}}) - s\,"
            r"(\overline{L}_{j,\,\mathrm{last}} - \overline{L}_{j,\,\mathrm{earlier}})"
        ),
        Paragraph(
            "Positive values mean that fast growers die young. The overall difference pools them, "
            "and is given as the percentage difference in ",
            Math(r"L_\infty"),
            " that would cause it.",
        ),
    ]


def _verdict_table(context: Context, verdicts: list[Row], known_ages: bool) -> Table:
    total = len(verdicts)
    if context.has_many_groups:
        verdicts = sorted(verdicts, key=lambda row: row["verdict"] not in _SELECTION)[:_MOST_ROWS]
    header = ["Group", capitalised(context.specimens), "Difference (%)", "95% interval"]
    header += ["Same year", "Verdict"]
    rows = [
        [
            context.label(row["group"]),
            count(row["n_shells"]),
            fixed(row["percent"], 2, signed=True),
            interval(row["low"], row["high"]),
            "yes" if row["same_year"] else "no",
            VERDICTS[row["verdict"]],
        ]
        for row in verdicts
    ]
    note = "Same year: only growth in one calendar year was compared, so good years cancel out."
    if not known_ages:
        each = ", ".join(
            f"{context.label(row['group'])} {fixed(row['plain_difference'], 2, signed=True)}"
            for row in verdicts
        )
        note += (
            " Matched on their own size, which age confounds, last increments differ by "
            f"({context.unit}): {each}."
        )
    caption = f"Growth of shorter-lived {context.specimens}, relative to longer-lived ones."
    return Table(
        "lee",
        caption,
        header,
        rows,
        "lrrrcl",
        [note, " ", more_rows(total, len(rows), "lee")],
        source="lee",
    )


def _findings(context: Context, verdicts: list[Row]) -> Blocks:
    if not context.has_many_groups:
        alike = defaultdict(list)
        for row in verdicts:
            alike[row["group"] if row["verdict"] in _SELECTION else "", row["status"]].append(row)
        return Bullets([_finding(context, rows) for rows in alike.values()])
    counts = Counter(VERDICTS[row["verdict"]] for row in verdicts)
    text = f"Groups by verdict: {tallied(counts.items())}. Each one's remedy is in "
    return Paragraph(text, table_file("lee"), ".")


def _finding(context: Context, alike: list[Row]) -> Text:
    row, groups = alike[0], group_list(context, (own["group"] for own in alike))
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
        f"For {group_list(context, (row['group'] for row in mixed))}, growth from different "
        "calendar years had to be compared, and good or poor years can mimic or hide selection. "
        "Samples from two or more years, with a year column, remove this doubt."
    )


""""""


_WHO_DIES = {"lee": "fast growers", "reverse": "slow growers"}


def selection_warnings(context: Context) -> Iterator[Notice]:
    for verdict, who in _WHO_DIES.items():
        if len(found := context.rows("lee", verdict=verdict)):
            yield Notice(
                capitalised(phrases.group_list(context, found["group"])),
                f": {who} seem to die or be caught young (",
                Ref("lee"),
                "). The estimates describe the survivors, not all that were born.",
            )


""""""


def contribution(context: Context) -> Contribution:

    parts = [Part("lee", "trust", section(context))]
    return Contribution(parts, list(selection_warnings(context)))
