"""How well readers agree, and what that says of reading error."""

import pandas as pd

from annuli.core import numbers
from annuli.core.settings.rings import MEAN
from annuli.core.wording import capitalised, counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Code, Notice, Paragraph, Ref, Section, Table, Text

_NOTABLE_LOSS = 0.1
_MOST_READERS = 12


def methods(context: Context) -> Section:
    one, many, choice = context.specimen, capitalised(context.specimens), _choice(context)
    return Section(
        "Second readings",
        Paragraph(
            f"Each {one} counts once. ",
            f"Where its readers counted the same rings, each ring is the mean of their readings. "
            f"{many} whose readers counted different rings were set aside. "
            if choice == MEAN
            else f"Only the readings of {choice} were used. ",
            "The average percent error (APE) is the mean distance of the ring counts from their "
            "mean, and the CV their standard deviation, each as a percentage of that mean and "
            f"averaged over {context.specimens}. Sizes were compared only where counts agree. The "
            "reading standard deviation is that of two readers' differences, divided by the "
            "square root of 2.",
        ),
    )


def section(context: Context) -> Section:
    [found] = phrases.records(context.table("reader_agreement"))
    read = counted(found["n_shells"], context.specimen, context.specimens)
    if not found["n_read_again"]:
        text = f"None of the {read} had a second reader, so agreement is unknown."
        return Section("Second readings", Paragraph(text))
    return Section(
        "Second readings",
        Paragraph(
            f"Of {read}, {numbers.count(found['n_read_again'])} had more than one reader. Ring "
            f"counts agree in {numbers.fixed(found['percent_agreement'], 1)}% of those, with an "
            f"APE of {numbers.fixed(found['ape'], 1)}% and a CV of "
            f"{numbers.fixed(found['cv'], 1)}%.",
        ),
        Paragraph(
            ["Every count is in ", phrases.table_file("second_readings"), ", and "],
            [Ref("reader-bias"), " compares the readers."],
        ),
        Paragraph(_reading_sd(context, found)),
        _biases(context),
    )


def warning(context: Context) -> Notice | None:
    shells = context.table("accounting").set_index("step")["shells"]
    share = (1 - shells / shells.shift()).get("readers_disagree", 0)
    if not share > _NOTABLE_LOSS:
        return None
    return Notice(
        f"{numbers.percent(share)} of the {context.specimens} were set aside because their readers "
        "counted different rings, and may not be a random part. To compare, name one reader as ",
        [Code("rings.readers"), "."],
    )


def _choice(context: Context) -> str:
    assert context.settings.rings is not None
    return context.settings.rings.readers or MEAN


def _reading_sd(context: Context, found: phrases.Row) -> Text:
    if pd.isna(found["reading_sd"]):
        return None

    def size(value: float) -> str:
        return f"{phrases.error(value)}\u00a0{context.unit}"

    text = (
        f"Over {counted(found['n_rings'], 'ring')}, one reading has a standard deviation of "
        f"{size(found['reading_sd'])}, or {size(found['robust_sd'])} if judged by the median, "
        "which a few mismatched rings do not move. "
    )
    fits = context.table("joint_fits")
    if fits.empty or not (fits["reading_sd"].notna()).any():
        return text
    constant = fits.loc[fits["error_form"] == "constant", "reading_sd"].dropna()
    if constant.empty:
        return text + "The joint model's own error varies with size, and is not comparable."
    text += (
        "From the increments alone, the joint model estimates "
        f"{numbers.span(constant, phrases.error)}\u00a0{context.unit} "
        f"{phrases.where(context, list(fits.loc[constant.index, 'group']))}. It includes any error "
        "that readers share"
    )
    if _choice(context) == MEAN:
        text += ", and a mean of two readings has less than one alone"
    return f"{text}."


def _biases(context: Context) -> Table:
    readers = context.table("reader_bias").sort_values("n_shells", ascending=False, kind="stable")
    rows = phrases.records(readers[:_MOST_READERS])
    decimals = phrases.size_decimals(context) + 1
    return Table(
        "reader-bias",
        f"Each reader's mean difference from other readers of the same {context.specimens}. It "
        "cannot show which of them is right.",
        [
            "Reader",
            capitalised(context.specimens),
            "Also read by another",
            "In ring count",
            f"In size ({context.unit})",
            "95% interval",
        ],
        [
            [
                row["reader"],
                numbers.count(row["n_shells"]),
                numbers.count(row["n_read_again"]),
                numbers.fixed(row["count_bias"], signed=True),
                numbers.fixed(row["bias"], decimals, signed=True),
                numbers.interval(row["low"], row["high"], decimals),
            ]
            for row in rows
        ],
        note=phrases.more_rows(len(readers), len(rows), "reader_bias"),
        source="reader_bias",
    )


""""""


def contribution(context: Context) -> Contribution:

    if context.table("reader_agreement").empty:
        return Contribution()
    parts = [
        Part("readers", "methods", methods(context), is_detail=True),
        Part("readers", "trust", section(context)),
    ]
    return Contribution(parts, warning(context))
