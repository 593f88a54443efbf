"""How well readers agree, and what that says of reading error."""

import pandas as pd

from annuli.core import numbers
from annuli.core.settings.rings import MEAN
from annuli.core.wording import capitalised, counted
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Code, Notice, Paragraph, Section, Table, Text
from annuli.stages import phrases
from annuli.stages.listing import Column, interval_column, listing, to_places
from annuli.stages.phrases import MOST_ROWS
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_NOTABLE_LOSS = 0.1


def contribution(context: Context) -> Contribution:
    if context.table("reader_agreement").empty:
        return Contribution()
    parts = [
        Part("readers", "methods", _methods(context), is_detail=True),
        Part("readers", "trust", _section(context)),
    ]
    return Contribution(parts, _warning(context))


def _methods(context: Context) -> Section:
    choice = _choice(context)
    return Section("Second readings", _PROSE(context, "methods", choice=choice, mean=MEAN))


def _choice(context: Context) -> str:
    assert context.settings.rings is not None
    return context.settings.rings.readers or MEAN


def _section(context: Context) -> Section:
    [found] = records(context.table("reader_agreement"))
    read = counted(found["n_shells"], context.specimen, context.specimens)
    if not found["n_read_again"]:
        text = f"None of the {read} had a second reader, so agreement is unknown."
        return Section("Second readings", Paragraph(text))
    return Section(
        "Second readings",
        _PROSE(context, "readers", read=read, found=found, reading_sd=_reading_sd(context, found)),
        _biases(context),
    )


def _reading_sd(context: Context, found: Row) -> Text:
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

    decimals = phrases.size_decimals(context) + 1
    return listing(
        context,
        "reader_bias",
        "reader-bias",
        f"Each reader's mean difference from other readers of the same {context.specimens}. It "
        "cannot show which of them is right.",
        [
            "reader",
            Column("n_shells", capitalised(context.specimens)),
            Column("n_read_again", "Also read by another"),
            Column("count_bias", "In ring count", to_places(2, signed=True)),
            Column("bias", "In size", to_places(decimals, signed=True), with_unit=True),
            interval_column(decimals),
        ],
        rows=records(readers),
        most=MOST_ROWS,
    )


def _warning(context: Context) -> Notice | None:
    shells = context.table("accounting").set_index("step")["shells"]
    share = (1 - shells / shells.shift()).get("readers_disagree", 0)
    if not share > _NOTABLE_LOSS:
        return None
    return Notice(
        f"{numbers.percent(share)} of the {context.specimens} were set aside because their readers "
        "counted different rings, and may not be a random part. To compare, name one reader as ",
        [Code("rings.readers"), "."],
    )
