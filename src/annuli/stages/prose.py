r"""A stage's fixed prose, from the Jinja templates in the `text.md` of its folder.

    # methods
    Each {{ specimen }} has its own $K$ ([](#estimates)), unless `methods` leaves that out.

    $$ L = L_\infty (1 - e^{-K t}) $$ (curve)

    ![The caption.](figure_name "What it shows and what that says, such as {{ finding }}.")
    Source: growth_curves

    The tows may be alike.[[ Name them as `columns.station`.]]

A line that starts with # names a passage, and [[double brackets]] hold `Advice`. Values go in after
the markup has been read, so they are never markup themselves: each is a number or any `Text`.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template, pass_context

from annuli.core import numbers, wording
from annuli.core.paths import PROCESSED, REPORTS
from annuli.report.context import Context
from annuli.report.document import (
    Advice,
    Blocks,
    Code,
    Equation,
    File,
    Math,
    Paragraph,
    Ref,
    Text,
    plain,
)
from annuli.stages import phrases

# Empty lines are marked before Jinja runs, since a condition that fails can leave one too.
_PARAGRAPH_END = "\f"
_SLOT = re.compile(r"\0(\d+)\0")
_INLINE = re.compile(
    rf"\[\[(.+?)\]\]|\$(.+?)\$|`(.+?)`|\[\]\(#(.+?)\)|{_SLOT.pattern}|(.[^$`[\0]*)"
)
_EQUATION = re.compile(r"\$\$ (.+) \$\$(?: \((.+)\))?")
_FIGURE = re.compile(r'!\[(.+)\]\((\S+) "(.+)"\) Source: (.+)')
FROM_CONTEXT = (
    "settings",
    "measure",
    "unit",
    "specimen",
    "specimens",
    "has_many_groups",
    "see",
    "shows",
)


class Prose:
    """Make one with `Prose(__file__)`."""

    def __init__(self, beside: str) -> None:
        self._path = Path(beside).with_name("text.md")
        self._compiled: dict[str, Template] = {}

    def __call__(self, context: Context, passage: str, /, **values: Any) -> list[Blocks]:
        """A passage's paragraphs, equations and figures."""
        lines, slots = self._rendered(context, passage, values)
        return [_block(context, line, slots) for line in lines]

    def words(self, context: Context, passage: str, /, **values: Any) -> list[Text]:
        """A passage as running text, for a note or a notice."""
        lines, slots = self._rendered(context, passage, values)
        return list(_inlines(" ".join(lines), slots))

    @cached_property
    def passages(self) -> dict[str, str]:
        _, *parts = re.split(r"(?m)^# (.+)\n", self._path.read_text(encoding="utf-8"))
        return dict(zip(parts[::2], parts[1::2], strict=True))

    def _rendered(
        self, context: Context, passage: str, values: dict[str, Any]
    ) -> tuple[list[str], list[Any]]:
        if passage not in self._compiled:
            source = self.passages[passage].replace("\n\n", _PARAGRAPH_END)
            self._compiled[passage] = JINJA.from_string(source)
        slots: list[Any] = []
        text = self._compiled[passage].render(
            _of_the_run(context) | values, _slots=slots, _context=context
        )
        lines = (" ".join(line.split()) for line in text.split(_PARAGRAPH_END))
        return [line.replace("&nbsp;", "\u00a0") for line in lines if line], slots


def _of_the_run(context: Context) -> dict[str, Any]:
    return {name: getattr(context, name) for name in FROM_CONTEXT}


@pass_context
def _slot(variables: Any, value: Any) -> str:
    """A number's digits, or a mark that holds the place of any other value."""
    if isinstance(value, Real):
        return str(value)
    if not value:
        return ""
    variables["_slots"].append(value)
    return f"\0{len(variables['_slots']) - 1}\0"


@pass_context
def in_groups(variables: Any, groups: Iterable[str], negated: bool = False) -> str:
    """Such as "in every group", or "in Georges Bank and Mid-Atlantic"."""
    return phrases.where(variables["_context"], list(groups), negated=negated)


@pass_context
def groups_named(variables: Any, groups: Iterable[str]) -> str:
    return phrases.group_list(variables["_context"], list(groups))


@pass_context
def label_of(variables: Any, name: str) -> str:
    return variables["_context"].label(name)


@pass_context
def term_of(variables: Any, name: str) -> str:
    return variables["_context"].term(name)


def _block(context: Context, line: str, slots: list[Any]) -> Blocks:
    if equation := _EQUATION.fullmatch(line):
        return Equation(equation[1], equation[2] or "")
    if figure := _FIGURE.fullmatch(line):
        caption, name, alt, source = figure.groups()
        caption, alt = (list(_inlines(text, slots)) for text in (caption, alt))
        return context.figures(name, caption, alt, source.split(", "))
    return Paragraph(*_inlines(line, slots))


def _inlines(line: str, slots: list[Any]) -> Iterator[Text]:
    for advice, tex, code, label, slot, words in _INLINE.findall(line):
        if advice:
            yield Advice(*_inlines(advice, slots))
        elif tex:
            yield Math(tex)
        elif code:
            name = _filled(code, slots)
            yield File(name) if name.startswith((REPORTS, PROCESSED)) else Code(name)
        elif label:
            yield Ref(_filled(label, slots))
        else:
            yield slots[int(slot)] if slot else words


def _filled(line: str, slots: list[Any]) -> str:
    return _SLOT.sub(lambda slot: plain(slots[int(slot[1])]), line)


JINJA = Environment(undefined=StrictUndefined, finalize=_slot)
JINJA.globals |= {
    function.__name__: function
    for function in (
        *(numbers.count, numbers.fixed, numbers.percent, numbers.plain, numbers.significant),
        *(wording.capitalised, wording.counted, wording.listed, phrases.table_file),
        *(in_groups, groups_named, label_of, term_of),
    )
}
