"""What one stage says in the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from annuli.report.document import Blocks, Notice, Text
from annuli.report.works import Work

# `own` is a chapter to itself, after those that the stages of rings share.
Chapter = Literal["data", "methods", "results", "trust", "own", "annex"]


@dataclass(frozen=True)
class Part:
    """A section, under the name by which an author can add notes to it or leave it out.

    Parts of one name, such as a method and its results, are left out together. A part that
    `is_detail` goes to the supplement. Of one on trust, the report has only the opening paragraph,
    which should be its finding.
    """

    name: str
    chapter: Chapter
    blocks: Blocks
    is_detail: bool = False


@dataclass(frozen=True)
class Contribution:
    """`warnings` and `findings` go on the first page.

    A warning changes the meaning of the estimates. A finding is one bullet.
    `changed` says in a sentence or two what has changed since the previous run.
    `works` are listed if the text cites them. A `grave_warning` is never put off to a later page.
    """

    parts: Sequence[Part] = ()
    warnings: Blocks = None
    findings: Sequence[Text] = ()
    changed: Text = None
    works: Sequence[Work] = ()
    grave_warning: Notice | None = None


class Cells(Protocol):
    """The result tables, as the author's text quotes them."""

    def text(self, placeholder: str) -> str: ...
