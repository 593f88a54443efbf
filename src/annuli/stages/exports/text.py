"""What the exports' texts share: comments, numbers, and the heading that says what one holds."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from annuli.core.paths import TABLES
from annuli.stages.exports.sources import Estimate, Source

_WIDTH = 98
# Casal2 has opened a comment of many lines with either.
_LONG_COMMENT = re.compile(r"[{}]|(?<=/)\*|\*(?=/)")


@dataclass(frozen=True)
class Export:
    """`gap` is the most by which its mean growth misses the estimate's, if it cannot be exact."""

    lines: list[str]
    unit: str
    gap: float | None = None
    status: str = ""
    flags: str = ""
    remedy: str = ""


def comment(*sentences: str) -> list[str]:
    """Lines that all three programs skip, whatever a user's names hold."""
    text = " ".join(sentences)
    if not text.isprintable():
        text = "".join(own if own.isprintable() else " " for own in text)
    text = _LONG_COMMENT.sub("_", text)
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def step(number: int, *sentences: str) -> list[str]:
    """One step of the procedure that a file's comment gives."""
    return [*comment(f"{number}.", *sentences), "#"]


def figures(values: Iterable[float]) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def heading(
    program: str, source: Source, estimate: Estimate, export: Export, simulated: bool
) -> list[str]:
    statuses = ", ".join(filter(None, [*estimate.doubts, export.status]))
    remedies = " ".join(filter(None, [estimate.remedy, export.remedy]))
    return [
        *comment(f"Growth for {program}, written by annuli: {source.title}."),
        *comment("SIMULATED DATA: no animal was measured for this." if simulated else ""),
        *comment(f"From: the {estimate.name}, in {TABLES}/{estimate.table}.csv.", *estimate.notes),
        *comment(f"Status: {statuses}. {remedies}" if statuses else "Status: ok"),
        *comment(f"Unit of length: {export.unit}"),
        "#",
    ]
