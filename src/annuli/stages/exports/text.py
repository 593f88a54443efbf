"""What the exports' texts share, and why one may not be written."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from annuli.core.statuses import Statuses, Use, allows
from annuli.models.matrices.straight_line import GrowthMatrix
from annuli.report.document import Blocks, Paragraph, plain
from annuli.stages.exports.sources import Estimate, Transitions

EXPORTS = Statuses(
    no_estimate="There is no estimate to export. See $table.csv.",
    too_few_bins=(
        "The sizes sampled fill under three bins below the plus group. Narrow matrix.bin_width, "
        "or raise matrix.plus_group."
    ),
    no_known_size=(
        "Stock Synthesis needs a size at a known age, which increments do not give. For its file, "
        "set exports.known_size, as in {age: 2, size: 40}."
    ),
    no_size_for_it="exports.known_size.size has no entry for it. Add one for $keys.",
    size_beyond_Linf=(
        "exports.known_size.size is not below Linf, which is $Linf. Give a young animal's size, "
        "in that unit."
    ),
    unknown_unit=(
        "Sizes in $unit cannot be converted to cm. Set measure.unit to mm, cm, m, um or in."
    ),
    not_a_line=(
        "Growth is far from a straight line in size, which misses it by up to $gap at common "
        "sizes. Prefer a program that takes the matrix itself, or test how much this matters."
    ),
)
_WIDTH = 98
# Casal2 has opened a comment of many lines with either.
_LONG_COMMENT = re.compile(r"[{}]|(?<=/)\*|\*(?=/)")


class Withheld(Exception):
    """An export is not written."""

    def __init__(self, status: str, remedy: str) -> None:
        super().__init__(status)
        self.status, self.remedy = status, remedy

    @classmethod
    def because(cls, status: str, **details: object) -> "Withheld":
        return cls(status, EXPORTS.remedy(status, **details))


@dataclass(frozen=True)
class Export:
    """`gap` is the most by which its mean growth misses the estimate's, if it cannot be exact.

    For a program that follows ages, it is that of the mean size.
    """

    lines: list[str]
    unit: str
    gap: float | None = None
    status: str = ""
    flags: str = ""
    remedy: str = ""


def sound_matrix(transitions: Transitions) -> GrowthMatrix:
    """Raises Withheld."""
    require(transitions, Use.MATRIX, exists=transitions.matrix is not None)
    assert transitions.matrix is not None
    return transitions.matrix


def require(estimate: Estimate, use: Use, *, exists: bool) -> None:
    """Raises Withheld unless the estimate exists and its flags allow that use."""
    against = [flag for flag in estimate.flags if not allows(flag, use)]
    if reasons := against or (not exists and estimate.flags):
        raise Withheld(reasons[0], estimate.remedy)
    if not exists:
        raise Withheld.because("no_estimate", table=estimate.table)


def comment(*sentences: str) -> list[str]:
    """Lines that all three programs skip, whatever a user's names hold."""
    text = " ".join(sentences)
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = _LONG_COMMENT.sub("_", text)
    return textwrap.wrap(
        text, _WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )


def comments(paragraphs: Iterable[Blocks]) -> list[str]:
    """A passage of `text.md`, with an empty comment after each paragraph."""
    texts = (plain(block.parts) for block in paragraphs if isinstance(block, Paragraph))
    return [line for text in texts for line in (*comment(text), "#")]


def figures(values: Iterable[float]) -> str:
    return " ".join(f"{value:.6g}" for value in values)
