"""A formula as Office Math (ECMA-376, part 1, 22.1), or as plain runs where it is that simple."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

from annuli.report.formulas.parsing import (
    LARGE_OPERATORS,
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
)

_BETWEEN = tuple("=<>≤≥≈≠∼+−±×")


@dataclass(frozen=True)
class Run:
    """`place` is baseline, subscript or superscript."""

    text: str
    italic: bool = False
    bold: bool = False
    place: str = "baseline"


def as_runs(formula: Row) -> list[Run] | None:
    """Text that needs no equation support, or None if the formula has more than one level."""
    runs = list(_runs(formula, "baseline"))
    return None if None in runs else [run for run in runs if run]


def _runs(row: Row, place: str) -> Iterator[Run | None]:
    for index, node in enumerate(row):
        match node:
            case Token(text, kind, bold):
                follows_sign = not index or getattr(row[index - 1], "text", "") in _BETWEEN
                is_spaced = text in _BETWEEN and place == "baseline" and not follows_sign
                yield Run(f"\u00a0{text} " if is_spaced else text, kind == "letter", bold, place)
            case Space():
                yield Run("\u00a0", place=place)
            case Brackets(left, body, right):
                yield from (Run(left, place=place), *_runs(body, place), Run(right, place=place))
            case Scripts(base, low, high, False) if place == "baseline":
                yield from _runs(base, place)
                yield from _runs(low, "subscript")
                yield from _runs(high, "superscript")
            case Accent((Token(text, kind, bold),), mark):
                yield Run(text + mark, kind == "letter", bold, place)
            case _:
                yield None


def write(formula: Row) -> str:
    return _tag("oMath", _row(formula))


def _tag(name: str, *inner: str) -> str:
    return f"<m:{name}>{''.join(inner)}</m:{name}>"


def _set(name: str, **values: object) -> str:
    return _tag(
        name, *(f'<m:{key} m:val="{escape(str(value))}"/>' for key, value in values.items())
    )


def _parts(**rows: Row) -> str:
    return "".join(_tag(name, _row(row) or _run("\u200b")) for name, row in rows.items())


def _run(text: str, look: str = "") -> str:
    return _tag("r", look, f'<m:t xml:space="preserve">{escape(text)}</m:t>')


def _row(row: Row) -> str:
    for index, node in enumerate(row):
        sign = node.base[0] if isinstance(node, Scripts) and len(node.base) == 1 else node
        if isinstance(sign, Token) and sign.text in LARGE_OPERATORS:  # It holds what follows.
            low, high = (node.low, node.high) if isinstance(node, Scripts) else ((), ())
            limits = "subSup" if sign.text == "∫" else "undOvr"
            hidden = {"subHide": int(not low), "supHide": int(not high)}
            look = _set("naryPr", chr=sign.text, limLoc=limits, **hidden)
            whole = _tag("nary", look, _parts(sub=low, sup=high, e=row[index + 1 :]))
            return "".join(map(_node, row[:index])) + whole
    return "".join(map(_node, row))


def _node(node: Node) -> str:
    match node:
        case Token(text, kind, bold):
            if kind in ("name", "text") or text in ("|", "*", "%"):  # LibreOffice's own operators
                return _run(text, "<m:rPr><m:nor/></m:rPr>" + "<w:rPr><w:b/></w:rPr>" * bold)
            return _run(text, _set("rPr", sty="bi" if kind == "letter" else "b") * bold)
        case Space(ems):
            return _node(Token("\u2003" * round(ems) or "\u2009", "text"))
        case Fraction(top, bottom, has_bar):
            look = _set("fPr", type="bar" if has_bar else "noBar")
            return _tag("f", look, _parts(num=top, den=bottom))
        case Root(body, index):
            return _tag("rad", _set("radPr", degHide=int(not index)), _parts(deg=index, e=body))
        case Scripts(base, low, high, True) if low and high:
            return _node(Scripts((Scripts(base, low, (), True),), (), high, True))
        case Scripts(base, low, high, True):
            return _tag("limLow" if low else "limUpp", _parts(e=base, lim=low or high))
        case Scripts(base, low, high) if low and high:
            return _tag("sSubSup", _parts(e=base, sub=low, sup=high))
        case Scripts(base, low, high):
            name = "sub" if low else "sup"
            return _tag(f"s{name.title()}", _parts(e=base, **{name: low or high}))
        case Accent(base, mark):
            return _tag("acc", _set("accPr", chr=mark), _parts(e=base))
        case Brackets(left, body, right):
            return _tag("d", _set("dPr", begChr=left, endChr=right), _parts(e=body))
        case Grid(rows, "aligned"):
            # LibreOffice would print Word's alignment marks, so the lines are centred.
            return _tag("eqArr", *(_parts(e=sum(row, ())) for row in rows))
        case Grid(rows, kind):
            count, side = max(map(len, rows)), "left" if kind == "cases" else "center"
            look = _tag("mPr", _tag("mcs", _tag("mc", _set("mcPr", count=count, mcJc=side))))
            whole = ((*row, *[()] * (count - len(row))) for row in rows)
            return _tag("m", look, *(_tag("mr", *(_parts(e=e) for e in row)) for row in whole))
