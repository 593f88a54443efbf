"""TeX in each format's own notation. One call to pandoc converts all of a document's."""

import io
import json
import re
import subprocess
import zipfile
from pathlib import Path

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


def convert(document: Document, to: str) -> dict[Formula, str]:
    """Each formula as MathML (`to` is html), Typst markup (typst) or Office Math (docx)."""
    nodes = (node for node in walk(document) if isinstance(node, Math | Equation))
    formulas = list(dict.fromkeys((node.tex, isinstance(node, Equation)) for node in nodes))
    if not formulas:
        return {}
    pieces = _pandoc(formulas, to).split(_BETWEEN)[1:]
    return {
        formula: re.findall(_PATTERNS[to], piece, re.DOTALL)[0]
        for formula, piece in zip(formulas, pieces, strict=True)
    }


def _pandoc(formulas: list[Formula], to: str) -> str:
    blocks = []
    for tex, displayed in formulas:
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
