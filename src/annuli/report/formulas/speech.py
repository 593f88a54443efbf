"""A formula in words, as its alternative text for a screen reader."""

import unicodedata

from annuli.report.document import Advice, Code, Math, Text, walk
from annuli.report.formulas.parsing import (
    Accent,
    Brackets,
    Fraction,
    Grid,
    Node,
    Root,
    Row,
    Scripts,
    Space,
    Token,
    parse,
)

_SIGNS = {
    **{"=": "equals", "+": "plus", "−": "minus", "-": "minus", "±": "plus or minus", "/": "over"},
    **{"×": "times", "·": "times", "⋅": "times", "∼": "is distributed as", "≈": "is about"},
    **{"<": "is less than", ">": "is greater than", "≤": "is at most", "≥": "is at least"},
    **{"∞": "infinity", "∑": "the sum", "∏": "the product", "∫": "the integral", "|": "bar"},
    **{"(": "open bracket", "[": "open bracket", ")": "close bracket", "]": "close bracket"},
    **{"{": "open brace", "}": "close brace", "⌊": "floor of", "⌋": "end floor", "′": "prime"},
}
_ACCENTS = {
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0305": "bar",
    "\u0307": "dot",
    "\u20d7": "vector",
}
_POWERS = {"2": "squared", "3": "cubed", "prime": "prime"}


def write(formula: Row) -> str:
    """Such as "L sub infinity minus L sub t"."""
    return _row(formula) or "blank"


def spoken(text: Text) -> str:
    """Running text with its formulas in words, and without links to numbered things."""
    words = (
        write(parse(part.tex))
        if isinstance(part, Math)
        else part.text
        if isinstance(part, Code)
        else part
        for part in walk(text, skip=Advice)
    )
    return " ".join("".join(w for w in words if isinstance(w, str)).replace(" ()", "").split())


def _row(row: Row) -> str:
    return " ".join(filter(None, map(_node, row))).replace(" ,", ",")


def _part(row: Row, name: str) -> str:
    """A part of several symbols says where it ends."""
    return _row(row) + (f", end {name}," if len(row) > 1 else "")


def _symbol(text: str) -> str:
    words = unicodedata.name(text, "").lower().split() if len(text) == 1 else []
    if words[:1] == ["greek"] and "letter" in words:
        return ("capital " if "capital" in words else "") + words[-1].replace("lamda", "lambda")
    return _SIGNS.get(text, text.strip())


def _node(node: Node) -> str:
    match node:
        case Token(text):
            return _symbol(text)
        case Space():
            return ""
        case Fraction(top, bottom, has_bar):
            word = "over" if has_bar else "above"
            return f"the fraction {_row(top)} {word} {_row(bottom)}, end fraction,"
        case Root(body, index):
            kind = f"root {_row(index)}" if index else "the square root"
            return f"{kind} of {_part(body, 'root')}"
        case Scripts(base, low, high, stacked):
            words = [_row(base)]
            if low:
                words.append(f"over {_row(low)}" if stacked else f"sub {_part(low, 'sub')}")
            if high and stacked:
                words.append(f"up to {_row(high)}")
            elif high:
                words.append(_POWERS.get(_row(high), f"to the power {_part(high, 'power')}"))
            return " ".join(words)
        case Accent(base, mark):
            return f"{_row(base)} {_ACCENTS.get(mark, 'double dot')}"
        case Brackets(left, body, right):
            return " ".join(filter(None, [_symbol(left), _row(body), _symbol(right)]))
        case Grid(rows, kind):
            between = " " if kind == "aligned" else ", "
            return "; ".join(between.join(map(_row, row)) for row in rows)
