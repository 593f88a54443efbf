"""The annex on the input: how it was read, what was doubted, and what was left out."""

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised, listed
from annuli.reading.findings import understood
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Advice, Blocks, Section, Table, Text
from annuli.stages import phrases
from annuli.stages.listing import derived, listing
from annuli.stages.misfit.section import suspects
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_MOST_ROWS = 40
_MOST_FILES = 30


def contribution(context: Context) -> Contribution:
    return Contribution([Part("input_files", "annex", _section(context), is_detail=True)])


def _section(context: Context) -> Section:
    return Section(
        "Input files and checks",
        _accounting(context) if context.groups else None,
        _files(context),
        _warnings(context),
        suspects(context) if context.groups else None,
    )


def _accounting(context: Context) -> Blocks:
    steps, totals = context.table("accounting"), context.rows("totals", of="all").iloc[0]
    rows = [
        [
            _in_own_words(context, step["description"]),
            numbers.count(step["removed"]) if i else "",
            numbers.count(step["left"]),
        ]
        for i, step in enumerate(records(steps))
        if step["removed"] or not i
    ]
    used = numbers.count(steps["left"].iloc[-1])
    return [
        _PROSE(context, "accounting", read=steps["left"].iloc[0], used=used, totals=totals),
        Table(
            "accounting",
            "From measurements read to measurements used, in the order of cleaning.",
            ["Step", "Removed", "Left"],
            [
                *rows,
                ["Measurements used", "", used],
                ["Increments that they give", "", numbers.count(totals["n_increments"])],
            ],
            emphasised=[len(rows), len(rows) + 1],
            source="accounting",
        ),
    ]


def _in_own_words(context: Context, description: str) -> str:
    first, _, rest = description.partition(" ")
    noun = {"Shell": context.specimen, "Shells": context.specimens}.get(first, first)
    return f"{capitalised(noun)} {rest}"


def _files(context: Context) -> Blocks:
    """Files that were understood alike share a row."""
    alike: dict[tuple[str, ...], list[Row]] = {}
    for file in records(context.table("input_files")):
        form = (line for line in understood(file) if not line.startswith("other columns"))
        alike.setdefault((file["data"], *form), []).append(file)
    rows = [
        [
            listed(
                (f"{file['file']} ({numbers.count(file['rows'])})" for file in files), _MOST_FILES
            ),
            phrases.with_code(". ".join(map(capitalised, form)) + "."),
        ]
        for (_, *form), files in alike.items()
    ]
    return [
        _PROSE(context, "files"),
        Table(
            "input-files",
            "The input files.",
            ["Files (rows)", "Read as"],
            rows,
            align="ll",
            source="input_files",
        ),
    ]


def _warnings(context: Context) -> Blocks:
    warnings = context.table("input_warnings")
    if warnings.empty:
        return _PROSE(context, "no_warning")

    def place(warning: Row) -> str:
        row: str = f"row {warning['row']:.0f}" if pd.notna(warning["row"]) else ""
        return ", ".join(part for part in (warning["file"], row) if isinstance(part, str) and part)

    def finding(warning: Row) -> Text:
        fix = Advice(" ", phrases.with_code(warning["fix"])) if warning["fix"] else None
        return [phrases.with_code(warning["message"]), fix]

    return [
        _PROSE(context, "warnings", has_rows=len(context.table("input_suspects"))),
        listing(
            context,
            "input_warnings",
            "input-warnings",
            "Warnings about the input.",
            [
                derived("Place", place, "l"),
                derived("Finding", finding, "l"),
            ],
            most=_MOST_ROWS,
        ),
    ]
