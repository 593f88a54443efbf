"""A formula as Typst's mathematics. Every character is written as an escape, so none is code."""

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
)


def write(formula: Row, displayed: bool) -> str:
    return f"$ {_row(formula)} $" if displayed else f"${_row(formula)}$"


def _row(row: Row) -> str:
    # Typst would keep a space beside a name.
    return "".join(map(_node, row)) or '""'


def _escaped(text: str) -> str:
    return "".join(f"\\u{{{ord(character):x}}}" for character in text)


def _node(node: Node) -> str:
    match node:
        case Token(text, kind, bold):
            bare = _escaped(text)
            word = f'class("normal", upright("{_escaped(text)}"))'
            written = bare if kind in ("letter", "sign") else word
            written = f'class("normal", {bare})' if text in ("/", "|") else written
            return f"bold({written})" if bold else written
        case Space(ems):
            return f"#h({ems}em);"
        case Fraction(top, bottom, has_bar):
            start = "frac(" if has_bar else "vec(delim: #none, "
            return f"{start}{_row(top)}, {_row(bottom)})"
        case Root(body, index):
            return f"root({_row(index)}, {_row(body)})" if index else f"sqrt({_row(body)})"
        case Scripts(base, low, high, stacked):
            given = "".join(
                f", {at}: {_row(part)}" for at, part in (("b", low), ("t", high)) if part
            )
            is_word = stacked and not any(getattr(part, "kind", "") == "sign" for part in base)
            return f"attach({f'limits({_row(base)})' if is_word else _row(base)}{given})"
        case Accent(base, mark):
            if mark == "\u0305":
                return f"overline({_row(base)})"
            return f'accent({_row(base)}, "{_escaped(mark)}")'
        case Brackets(left, body, right, grows):
            inner = _escaped(left) + _row(body) + _escaped(right)
            return f"lr({inner})" if grows else inner
        case Grid(rows, "aligned"):
            return " \\ ".join(" & ".join(map(_row, row)) for row in rows)
        case Grid(rows, kind):
            side = "left" if kind == "cases" else "center"
            cells = "; ".join(", ".join(map(_row, row)) for row in rows)
            return f"mat(delim: #none, align: #{side}, column-gap: #1em, {cells})"
