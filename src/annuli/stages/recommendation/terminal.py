"""The summary with which a run ends: the estimates, the warnings and where the report is."""

import re
from collections.abc import Sequence
from textwrap import TextWrapper, wrap

from annuli.core import numbers
from annuli.core.paths import REPORTS
from annuli.core.wording import counted
from annuli.report.context import Context
from annuli.report.contribution import Contribution
from annuli.report.document import Document, Note, Notice, Text, plain
from annuli.report.render.outline import Outline
from annuli.report.render.spans import spans
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.first_page import cautions

_MOST_WARNINGS = 5
_WIDTH = 100
_WRAPPER = TextWrapper(_WIDTH, "- ", "  ", max_lines=6, placeholder=" ...")
_LONGEST_PASSAGE = 300  # characters
_SYMBOLS = {r"_\infty": "∞", r"\tau": "τ", r"\sigma": "σ", r"\nu": "ν"}


def run_summary(context: Context, stages: Sequence[Contribution], document: Document) -> str:
    outline = Outline(document)

    def worded(text: Text) -> str:
        pieces = spans(text, outline)
        return "".join(_symbols(s.text) if s.kind == "math" else s.text for s in pieces).strip()

    def aligned(rows: Sequence[Sequence[Text]]) -> list[str]:
        return _aligned([list(map(worded, row)) for row in rows])

    blocks = [["The data is simulated."]] if context.settings.simulated else []
    for shown in filter(None, (headline.of_rings(context), headline.of_data_sets(context))):
        table = headline.table(context, shown, is_compared=False)
        names = ["Growth " if heading == headline.GROWTH else "" for heading in table.groups]
        blocks.append(aligned([list(zip(names, table.header, strict=True)), *table.rows]))
        blocks.append(wrap(worded(table.note), _WIDTH))
    notices = [notice for notice in cautions(context, stages) if isinstance(notice, Notice)]
    warned = [worded(notice.parts) for notice in notices]
    blocks.append(_items(warned, "caution", "the report") or ["No cautions."])
    notes = (note for note in document.notes if worded(note.passage) not in warned)
    advice = dict.fromkeys(worded(_in_short(note)) for note in notes)
    blocks.append(_items(list(advice), "suggestion", "the supplement"))
    last = [f"The report is {REPORTS}/report.html, with .pdf, .docx and a supplement beside it."]
    if checks := len(context.table("input_warnings")):
        last.insert(0, f"Reading the input drew {counted(checks, 'warning')}: see `annuli check`.")
    blocks.append(last)
    text = "\n\n".join("\n".join(lines) for lines in blocks if lines)
    return text.replace("\u00a0", " ").replace("−", "-").replace(numbers.MISSING, "-") + "\n"


def _symbols(tex: str) -> str:
    for command, symbol in _SYMBOLS.items():
        tex = tex.replace(command, symbol)
    return re.sub(r"[\\{}]", "", tex)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _in_short(note: Note) -> Text:
    is_short = len(plain(note.passage)) <= _LONGEST_PASSAGE
    return [note.title, ": ", note.passage if is_short else note.advice]


def _items(texts: list[str], noun: str, document: str) -> list[str]:
    if not texts:
        return []
    lines = [f"{counted(len(texts), noun)}, in full in {document}:"]
    for text in texts[:_MOST_WARNINGS]:
        lines += _WRAPPER.wrap(text)
    if len(texts) > _MOST_WARNINGS:
        lines.append(f"- and {len(texts) - _MOST_WARNINGS} more")
    return lines
