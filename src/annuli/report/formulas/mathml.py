"""A formula as MathML Core, which browsers set without a script."""

from html import escape

from annuli.report.formulas.parsing import (
    ACCENTS,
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

_TAGS = {"letter": "mi", "name": "mtext", "number": "mn", "sign": "mo", "text": "mtext"}
_UNSPACED = tuple("∞%′/|")


def write(formula: Row, displayed: bool) -> str:
    return f'<math display="{"block" if displayed else "inline"}">{_row(formula)}</math>'


def _row(row: Row) -> str:
    return f"<mrow>{''.join(map(_node, row))}</mrow>"


def _node(node: Node) -> str:
    match node:
        case Token(text, kind, bold):
            tag = "mn" if text in _UNSPACED else _TAGS[kind]
            look = ' class="bold"' * bold + ' stretchy="false"' * (tag == "mo")
            return f"<{tag}{look}>{escape(text)}</{tag}>"
        case Space(ems):
            return f'<mspace width="{ems}em"></mspace>'
        case Fraction(top, bottom, has_bar):
            bar = "" if has_bar else ' linethickness="0"'
            return f"<mfrac{bar}>{_row(top)}{_row(bottom)}</mfrac>"
        case Root(body, index):
            tag = "mroot" if index else "msqrt"
            return f"<{tag}>{_row(body)}{_row(index) if index else ''}</{tag}>"
        case Scripts(base, low, high, stacked):
            under, over = ("under", "over") if stacked else ("sub", "sup")
            tag = "m" + under * bool(low) + over * bool(high) if low or high else "mrow"
            is_large = len(base) == 1 and getattr(base[0], "text", "") in LARGE_OPERATORS
            first = _node(base[0]) if is_large else _row(base)
            return (
                f"<{tag}>{first}{''.join(_row(script) for script in (low, high) if script)}</{tag}>"
            )
        case Accent(base, mark):
            return f'<mover accent="true">{_row(base)}<mo>{ACCENTS[mark][0]}</mo></mover>'
        case Brackets(left, body, right, grows):
            mo = f'<mo stretchy="{str(grows).lower()}">{{}}</mo>'
            left, right = (mo.format(escape(sign)) if sign else "" for sign in (left, right))
            return f"<mrow>{left}{_row(body)}{right}</mrow>"
        case Grid(rows, kind):
            lines = ("".join(f"<mtd>{_cell(cell, kind)}</mtd>" for cell in row) for row in rows)
            return f'<mtable class="{kind}"><mtr>{"</mtr><mtr>".join(lines)}</mtr></mtable>'


def _cell(cell: Row, kind: str) -> str:
    # After an empty letter, a leading = has an operator's spaces.
    return _row((Token("", "letter"), *cell) if kind == "aligned" else cell)
