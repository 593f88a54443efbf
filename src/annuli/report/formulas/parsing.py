"""TeX to a tree, by way of latex2mathml. That passes over mistakes, so they are caught here."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, TypeAlias
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

LARGE_OPERATORS = ("∑", "∏", "∫")


@dataclass(frozen=True)
class Token:
    """Only a `letter` is italic. A `name` is a function's, such as ln, and `text` is prose."""

    text: str
    kind: Literal["letter", "name", "number", "sign", "text"]
    bold: bool = False


@dataclass(frozen=True)
class Space:
    ems: float


@dataclass(frozen=True)
class Fraction:
    top: "Row"
    bottom: "Row"
    has_bar: bool = True


@dataclass(frozen=True)
class Root:
    body: "Row"
    index: "Row" = ()


@dataclass(frozen=True)
class Scripts:
    """`stacked` scripts stand under and over their base, as a sum's limits do."""

    base: "Row"
    low: "Row" = ()
    high: "Row" = ()
    stacked: bool = False


@dataclass(frozen=True)
class Accent:
    """`mark` is a combining character."""

    base: "Row"
    mark: str


@dataclass(frozen=True)
class Brackets:
    """Either bracket may be empty."""

    left: str
    body: "Row"
    right: str
    grows: bool


@dataclass(frozen=True)
class Grid:
    rows: tuple[tuple["Row", ...], ...]
    kind: Literal["aligned", "cases", "matrix"]


Node: TypeAlias = Token | Space | Fraction | Root | Scripts | Accent | Brackets | Grid
Row: TypeAlias = tuple[Node, ...]

# Each combining mark, and the characters that stand for it alone.
ACCENTS = {
    "\u0302": "ˆ^",
    "\u0303": "˜~",
    "\u0305": "¯―‾",
    "\u0307": "˙",
    "\u0308": "¨",
    "\u20d7": "→",
}


_ENVIRONMENTS = r"split|cases|array|[pbBvV]?matrix"
_REFUSED = r"\\(def|let|(re)?new[a-z]+|Declare[A-Za-z]+|href|tag|label)(?![A-Za-z])"
_OPENING, _CLOSING = tuple("([{⌊⌈⟨"), tuple(")]}⌋⌉⟩")
_THIN = 0.167
_NEEDS = {"mfrac": 2, "mroot": 2, "msubsup": 3, "munderover": 3}
_NEEDS |= dict.fromkeys(("msub", "msup", "munder", "mover"), 2)


class FormulaError(ValueError):
    """`str` of it completes "The formula ..."."""


@cache
def parse(tex: str) -> Row:
    _check(tex := re.sub(r"\\(begin|end)\{(aligned|align\*?)\}", r"\\\1{split}", tex))
    try:
        return _row([convert_to_element(tex, display="block")])
    except FormulaError:
        raise
    except Exception as error:  # latex2mathml's errors share no base
        raise FormulaError("is incomplete, or is not TeX") from error


def _check(tex: str) -> None:
    if refused := re.search(_REFUSED, tex):
        raise FormulaError(f"uses `{refused[0]}`, which is not supported")
    for name in re.findall(r"\\begin\s*\{(.*?)\}", tex):
        if not re.fullmatch(_ENVIRONMENTS, name):
            raise FormulaError(f"uses the environment `{name}`, which is not supported")
    depth = 0
    for piece in re.findall(r"(?s)\\.|.", tex):
        if piece == "%":
            raise FormulaError(r"has a bare `%`, which would hide the rest of it; write `\%`")
        if (depth := depth + (piece == "{") - (piece == "}")) < 0:
            break
    if depth:
        raise FormulaError("has braces that do not pair up")


def _row(elements: Iterable[Element]) -> Row:
    """Brackets that pair up hold what is between them, and take the scripts of the closing one."""
    elements = list(elements)
    if elements and elements[0].get("form") == "prefix":  # \left, or the brace of cases
        is_closed = elements[-1].get("form") == "postfix"
        right = _text(elements.pop()) if is_closed else ""
        return (Brackets(_text(elements[0]), _row(elements[1:]), right, True),)
    nodes: list[Node] = []
    opened: list[tuple[int, Element]] = []
    for element in elements:
        base = element[0] if element.tag in ("msub", "msup", "msubsup") else element
        if _text(element) in _OPENING and element.tag != "mtext":
            opened.append((len(nodes), element))
        elif opened and _text(base) in _CLOSING and base.tag != "mtext":
            start, left = opened.pop()
            body = _spaced(nodes[start + 1 :])
            grows = "minsize" in left.attrib or any(isinstance(n, Grid | Fraction) for n in body)
            pair = Brackets(_text(left), body, _text(base), grows)
            nodes[start:] = [pair if base is element else _scripts(element, (pair,))]
            continue
        nodes += _nodes(element)
    return _spaced(nodes)


def _spaced(nodes: list[Node]) -> Row:
    """A thin space sets a function's name apart from a letter or number beside it."""

    def kind(node: Node) -> str:
        inner = node.base[0] if isinstance(node, Scripts | Accent) and node.base else node
        return inner.kind if isinstance(inner, Token) else type(inner).__name__

    found: list[Node] = []
    for node in nodes:
        kinds = (kind(found[-1]) if found else "sign", kind(node))
        is_word = {*kinds} <= {"name", "letter", "number", "Fraction", "Root"}
        if ("name" in kinds and is_word) or kinds == ("Brackets", "name"):
            found.append(Space(_THIN))
        found.append(node)
    return tuple(found)


def _nodes(element: Element) -> Iterator[Node]:
    tag = element.tag
    if len(element) != _NEEDS.get(tag, len(element)):
        raise FormulaError("lacks a part of a fraction, root or script")
    if tag in ("mi", "mn", "mo", "mtext"):
        yield from [_token(element)] if _text(element) else []
    elif tag == "mspace":
        if element.get("linebreak"):
            raise FormulaError(r"has `\\` outside `\begin{aligned}`")
        if ems := re.fullmatch(r"(\d*\.?\d+)em", element.get("width", "")):
            yield Space(min(float(ems[1]), 4))
    elif tag in ("math", "mrow", "mstyle", "mtd"):
        is_name = all(
            letter.tag == "mi" and letter.get("mathvariant") == "normal" for letter in element
        )
        if is_name and len(element) > 1:
            yield Token("".join(map(_text, element)), "name")
        else:
            yield from _row(element)
    elif tag == "mfrac":
        yield Fraction(_row(element[:1]), _row(element[1:]), element.get("linethickness") != "0")
    elif tag in ("msqrt", "mroot"):
        yield Root(_row(element)) if tag == "msqrt" else Root(_row(element[:1]), _row(element[1:]))
    elif tag in _NEEDS:
        yield _scripts(element, _row(element[:1]))
    elif tag == "mtable":
        sides = {cell.get("columnalign") for row in element for cell in row}
        kind: Any = "aligned" if "right" in sides else "cases" if "left" in sides else "matrix"
        yield Grid(tuple(tuple(_row([cell]) for cell in row) for row in element), kind)
    else:
        raise FormulaError("uses a box or phantom, which is not supported")


def _scripts(element: Element, base: Row) -> Node:
    first, last = _row(element[1:2]), _row(element[-1:])
    for mark, forms in ACCENTS.items():
        if element.tag == "mover" and _text(element[1]) in tuple(forms):
            return Accent(base, mark)
    whole = Scripts(base, first, last, stacked=element.tag.startswith(("munder", "mover")))
    if element.tag in ("msub", "munder"):
        return replace(whole, high=())
    return replace(whole, low=()) if element.tag in ("msup", "mover") else whole


def _token(element: Element) -> Token:
    text, variant = _text(element), element.get("mathvariant", "")
    is_bold = "bold" in variant
    if element.tag == "mtext":
        return Token(re.sub(r"\\([&%$#_{}])", r"\1", text), "text", is_bold)
    if text.startswith("\\") and len(text) > 1:
        raise FormulaError(f"uses `{text}`, which is not known")
    if element.text == "&":
        raise FormulaError(r"has `&` outside `\begin{aligned}`")
    if element.tag == "mn":
        return Token(text, "number", is_bold)
    if not text.isalpha():
        return Token("∼" if text == "~" else text, "sign", is_bold)
    if len(text) > 1 or element.tag == "mo":
        return Token(text, "name", is_bold)
    is_upright = variant == "normal" or "Α" <= text <= "Ω"
    return Token(text, "text" if is_upright else "letter", is_bold)


def _text(element: Element) -> str:
    text = re.sub(r"&#x([0-9A-F]{4,5});", lambda code: chr(int(code[1], 16)), element.text or "")
    return "".join(c for c in text if c.isprintable() or c == "\u00a0")
