"""TeX in each format's own notation. One call to pandoc converts all of a document's."""

import io
import json
import re
import subprocess
import zipfile
from pathlib import Path
from typing import Any

import pypandoc

from annuli.report.document import Document, Equation, Math, walk

Formula = tuple[str, bool]  # the TeX, and whether it is displayed

_BETWEEN = "NEXTFORMULA"
_PANDOC_API = [1, 23]
_PATTERNS = {
    "html": r"<math\b.*?</math>",
    "typst": r"\$.*\$",
    "docx": r"<m:oMath>.*?</m:oMath>",
}

_UPRIGHT_LETTER = r'<m:r><m:rPr><m:sty m:val="p" /></m:rPr><m:t>(?=[A-Za-z])'
_POLISH: dict[str, list[tuple[str, Any]]] = {
    "html": [
        # Browsers leave no space in "ln m", and misplace a combining hat.
        (
            r"<mo>&#8289;</mo>(?=(</\w+>)*<(mi|mn|msub|msup|mover|mfrac))",
            '<mspace width="0.17em"/>',
        ),
        ('(?<=<mo accent="true">)\u0302', "\u02c6"),
    ],
    # Typst would put a space between an upright name and its bracket.
    "typst": [(r'("\w+"|upright\("\w+"\))(?= ?\\?[(\[])', r"op(\1)")],
    "docx": [
        # LibreOffice prints alignment marks as the sign for "and", and spaces out \mathrm{BIC}.
        (r"<m:r><m:t>&amp;</m:t></m:r>", ""),
        (rf"(?:{_UPRIGHT_LETTER}.</m:t></m:r>){{2,}}", lambda runs: _one_run(runs[0])),
        # pandoc breaks the schema in text and in matrices.
        (r"(<m:nor />)<m:sty [^>]*>", r"\1"),
        (r"(<m:mcJc [^>]*>)(<m:count [^>]*>)", r"\2\1"),
    ],
}


def convert(document: Document, to: str) -> dict[Formula, str]:
    """Each formula as MathML (`to` is html), Typst markup (typst) or Office Math (docx)."""
    nodes = (node for node in walk(document) if isinstance(node, Math | Equation))
    formulas = list(dict.fromkeys((node.tex, isinstance(node, Equation)) for node in nodes))
    if not formulas:
        return {}
    pieces = _pandoc(formulas, to).split(_BETWEEN)[1:]
    return {
        formula: _polished(re.findall(_PATTERNS[to], piece, re.DOTALL)[0], to)
        for formula, piece in zip(formulas, pieces, strict=True)
    }


def _prepared(tex: str, to: str) -> str:
    """The same formula, without the constructs that are set badly in this format."""
    if to == "typst":
        # pandoc widens \! to a whole em, and leaves no gap between a case and its condition.
        cases = r"(?s)\\begin\{cases\}.*?\\end\{cases\}"
        return re.sub(cases, lambda m: m[0].replace("&", r"&\quad "), tex.replace(r"\!", " "))
    if to == "docx":
        # LibreOffice cannot put a power on a bare bracket, as in (1 - m)^2.
        pieces = re.findall(r"(?s)\\(?:left|right|[bB]igg?[lr]?)\s*.|\\.|.", tex)
        opened = []
        for i, piece in enumerate(pieces):
            if piece in ("(", "["):
                opened.append(i)
            elif piece in (")", "]") and opened:
                start = opened.pop()
                if "".join(pieces[i + 1 :]).lstrip().startswith(("^", "_", "'")):
                    pieces[start], pieces[i] = rf"\left{pieces[start]}", rf"\right{piece}"
        return "".join(pieces)
    return tex


def _one_run(runs: str) -> str:
    return re.sub(f"</m:t></m:r>{_UPRIGHT_LETTER}", "", runs)


def _polished(formula: str, to: str) -> str:
    for pattern, better in _POLISH[to]:
        formula = re.sub(pattern, better, formula)
    return formula


def _pandoc(formulas: list[Formula], to: str) -> str:
    blocks = []
    for written, displayed in formulas:
        tex = _prepared(written, to)
        math = {"t": "Math", "c": [{"t": "DisplayMath" if displayed else "InlineMath"}, tex]}
        blocks += [{"t": "Para", "c": [inline]} for inline in ({"t": "Str", "c": _BETWEEN}, math)]
    source = json.dumps({"pandoc-api-version": _PANDOC_API, "meta": {}, "blocks": blocks})
    options = ["--mathml", "--wrap=none", "--eol=lf", "--fail-if-warnings", "--output=-"]
    done = subprocess.run(
        [_executable(), "--from=json", f"--to={to}", *options],
        input=source.encode(),
        capture_output=True,
    )
    if done.returncode:
        raise ValueError(f"cannot typeset a formula: {done.stderr.decode(errors='replace')}")
    if to == "docx":
        return zipfile.ZipFile(io.BytesIO(done.stdout)).read("word/document.xml").decode()
    return done.stdout.decode()


def _executable() -> str:
    # pypandoc would take the newest pandoc on the machine, and the output would vary with it.
    bundled = Path(pypandoc.__file__).parent / "files"
    found = [path for path in (bundled / "pandoc", bundled / "pandoc.exe") if path.is_file()]
    return str(found[0]) if found else pypandoc.get_pandoc_path()
