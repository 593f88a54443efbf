"""How well readers agree, and what that says of reading error."""

import pandas as pd

from annuli.core import numbers
from annuli.core.settings.rings import MEAN
from annuli.core.wording import capitalised, counted
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Notice, Section, Table, Text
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
        return Section("Second readings", _PROSE(context, "none_read_again", read=read))
    return Section(
        "Second readings",
        _PROSE(context, "readers", read=read, found=found, reading_sd=_reading_sd(context, found)),
        _biases(context),
    )


def _reading_sd(context: Context, found: Row) -> Text:
    if pd.isna(found["reading_sd"]):
        return None
    fits = context.table("joint_fits").reindex(columns=["group", "reading_sd", "error_form"])
    fits = fits.dropna(subset="reading_sd")
    constant = fits[fits["error_form"] == "constant"]
    return _PROSE.words(
        context,
        "reading_sd",
        n_rings=found["n_rings"],
        sd=phrases.error(found["reading_sd"]),
        robust_sd=phrases.error(found["robust_sd"]),
        has_joint_fit=len(fits),
        joint_sd=numbers.span(constant["reading_sd"], phrases.error) if len(constant) else None,
        groups=constant["group"],
        is_mean=_choice(context) == MEAN,
    )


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
    return Notice(_PROSE.words(context, "warning", share=share))
