"""The first page's warnings: whatever changes the meaning of the estimates."""

import re
from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import capitalised, counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Code, Notice, Ref, Text
from annuli.report.phrases import K, Row

_NOTABLE_LOSS, _A_HANDFUL = 0.01, 3
_MOST_SPELLED_OUT = 2
_FEW = 0.05  # Of the rows.
# Names of the input checks.
_BLANK = "missing_value|no .+|no_(tag|id|ring_number|rings)"
_SET_ASIDE = "duplicate|conflicting_heights|decreasing_rings|not_positive|same_day|no_length"
# With fewer, the ends of a 95% interval rest on under five replicates each.
_ENOUGH_REPLICATES = 199


def about_estimates(context: Context) -> Iterator[Notice]:
    """The flags of the recommended estimates. The other methods' are told beside their figures."""
    found: dict[str, list[Row]] = {}
    for best in filter(flags_of, context.records("recommended")):
        found.setdefault(best["status"], []).append(best)
    for first, *others in sorted(found.values(), key=lambda own: allows(own[0], Use.CURVE)):
        names = capitalised(phrases.group_list(context, [own["group"] for own in (first, *others)]))
        differ = any(own["remedy"] != first["remedy"] for own in others)
        whose = f" That is for {context.label(first['group'])}; see "
        see: Text = [whose, Ref("section:estimates"), " for the rest."]
        yield Notice(f"{names}: {first['remedy']}", see if differ else None)


def about_input(context: Context) -> Iterator[Notice]:
    """Rows that were merely blank, or a few that were set aside, change no estimate's meaning."""
    suspects, trifles = context.table("input_suspects"), set()
    read = {file["file"]: file["rows"] for file in context.records("input_files")}
    for check, own in suspects.groupby("check") if len(suspects) else ():
        are_few = len(own) <= _FEW * sum(read.get(file, 0) for file in set(own["file"]))
        if re.fullmatch(_BLANK, str(check)) or (are_few and re.fullmatch(_SET_ASIDE, str(check))):
            trifles |= set(zip(own["file"], own["row"], strict=True))
    every = context.records("input_warnings")
    if found := [own for own in every if (own["file"], own["row"]) not in trifles]:
        yield Notice(
            ["The input is in doubt (", Ref("input-warnings"), ")."],
            [_gist(own) for own in found[:_MOST_SPELLED_OUT]],
            f" There are {len(found)} such warnings." if len(found) > _MOST_SPELLED_OUT else "",
        )


def about_the_run(context: Context) -> Iterator[Notice]:
    replicates = context.settings.bootstrap
    if 0 < replicates < _ENOUGH_REPLICATES and (context.groups or context.settings.length_at_age):
        count = counted(replicates, "replicate")
        yield Notice(
            f"With only {count}, bootstrap intervals and tests are rough. Use 999 for an "
            "assessment."
        )
    if context.settings.through_year and (
        context.settings.length_at_age or context.settings.tagging
    ):
        yield Notice(
            Code("through_year"),
            " cuts only the rings. Lengths at age and tags were fitted to all years, unless ",
            [Code("where"), " chose among them."],
        )


def _gist(warning: Row) -> Text:
    """What is doubtful, without its rows: a count alone is easily passed over."""
    message = re.split(r" Where: |\n", warning["message"])[0]
    place = f"{warning['file']}: " if pd.notna(warning["file"]) and warning["file"] else ""
    parts = re.sub(r"; the first is here[^)]*", "", message).split("`")
    return [" ", place, [Code(part) if index % 2 else part for index, part in enumerate(parts)]]


def lost_shells(context: Context) -> Iterator[Notice]:
    shells = context.table("accounting").set_index("step")["shells"]
    lost = -shells.diff()
    shares = lost / shells.shift()
    explanations: dict[str, Text] = {
        "conflicting_heights": [
            "one ring had two sizes. If different animals share an id, add the columns that tell "
            "them apart to ",
            Code("rings.columns.shell"),
            ".",
        ],
        "decreasing_rings": _decreases(context),
    }
    for step, explanation in explanations.items():
        if shares.get(step, 0) > _NOTABLE_LOSS and lost[step] > _A_HANDFUL:
            share = numbers.percent(shares[step], 1)
            yield Notice(f"{share} of the {context.specimens} were set aside because ", explanation)


def _decreases(context: Context) -> Text:
    if context.settings.cleaning.max_decrease is None:
        return [
            "a ring was over 10% smaller than the one before, which is more than reading error "
            "explains. Look for typing errors or rings out of order in ",
            [phrases.table_file("input_suspects"), "."],
        ]
    # Reading error makes rings near L∞ decrease, so a strict limit removes fast growers.
    return [
        "a ring was smaller than the one before. If that is reading error, they are mostly "
        "fast growers, and ",
        [K, " is too low by every method. Leave out ", Code("cleaning.max_decrease")],
        ", or raise it to about five times the reading error.",
    ]
