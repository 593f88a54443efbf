"""The summary with which a run ends: the estimates, the warnings and where the report is."""

import re
from collections.abc import Sequence
from textwrap import TextWrapper

from annuli.core import numbers
from annuli.core.paths import REPORTS
from annuli.core.wording import counted
from annuli.report.context import Context
from annuli.report.contribution import Contribution
from annuli.report.document import Document, Notice, Text, plain
from annuli.report.render.outline import Outline
from annuli.report.render.spans import spans
from annuli.report.sections import headline
from annuli.report.sections.summary import cautions

_MOST_WARNINGS = 5
_HEADINGS = {"": "", "Recommended": "", "Published method": "published "}
_WRAPPER = TextWrapper(100, "- ", "  ", max_lines=2, placeholder=" ...")
_SYMBOLS = {r"_\infty": "∞", r"\tau": "τ", r"\sigma": "σ", r"\nu": "ν"}


def run_summary(context: Context, stages: Sequence[Contribution], document: Document) -> str:
    outline = Outline(document)

    def worded(text: Text) -> str:
        own = spans(text, outline)
        return "".join(_symbols(s.text) if s.kind == "math" else s.text for s in own).strip()

    tables: list[list[Sequence[Text]]] = []
    if context.groups:
        table = headline.table(context)
        names = [_HEADINGS.get(plain(name), "growth ") for name in table.groups]
        tables.append([list(zip(names, table.header, strict=True)), *table.rows])
    if others := [row for stage in stages for row in stage.estimates]:
        tables.append([["Data", "Fit", "K", f"L∞ ({context.unit})", "n", "Status"], *others])
    notices, checks = cautions(context, stages), len(context.table("input_warnings"))
    blocks = [
        ["The data is simulated."] * context.settings.simulated,
        *(_aligned([list(map(worded, row)) for row in table]) for table in tables),
        [worded(table.note)] if context.groups and table.note else [],
        _warnings([worded(notice.parts) for notice in notices if isinstance(notice, Notice)]),
        [f"`annuli check` lists {counted(checks, 'warning')} about the input."] * bool(checks)
        + [f"The report is {REPORTS}/report.html, with .pdf, .docx and a supplement beside it."],
    ]
    text = "\n\n".join("\n".join(lines) for lines in blocks if lines)
    return text.replace("\u00a0", " ").replace("−", "-").replace(numbers.MISSING, "-") + "\n"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _warnings(texts: list[str]) -> list[str]:
    if not texts:
        return ["No cautions."]
    lines = [f"{counted(len(texts), 'caution')}, in full in the report:"]
    for text in texts[:_MOST_WARNINGS]:
        lines += _WRAPPER.wrap(text)
    return lines + [f"- and {len(texts) - _MOST_WARNINGS} more"] * (len(texts) > _MOST_WARNINGS)


def _symbols(tex: str) -> str:
    for command, symbol in _SYMBOLS.items():
        tex = tex.replace(command, symbol)
    return re.sub(r"[\\{}]", "", tex)
