"""The author's Markdown files, and the images that they name. Snakefiles import this: no pandas."""

import codecs
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from annuli.core.installed import has_own_rules
from annuli.core.paths import FIGURES, PROCESSED, REPORTS
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.wording import nearest

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.rules_block import StateBlock
    from markdown_it.rules_inline import StateInline

PLACEHOLDER = re.compile(r"\{\{([^{}]*)\}\}")
_COMMENT = re.compile(r"(?m)^\[//\]: #.*$")


def text_images(root: str | Path, config: Mapping[str, Any]) -> list[str]:
    """The images in a config's texts, which are inputs too. A faulty one is the report's error.

    A text outside the folder is refused here, before anything hashes it.
    """
    given = dict(config.get("text") or {})
    names = [*given.pop("notes", {}).values(), *given.values()]
    raise_errors(
        Problem(f"This text {why}.", "Keep it in the analysis folder, as in `text/`.", name)
        for name in names
        if (why := barred(root, name))
    )
    images = set()
    for name in names:
        with suppress(InputError):
            images |= {image_path(name, source) for source in _sources(read_text(root, name))}
    images = {name for name in images if ":/" not in name}  # Not those on the web.
    return sorted(name for name in images if is_awaited(root, name) or not unusable(root, name))


def is_awaited(root: str | Path, name: str) -> bool:
    """Whether a file is missing, but one of the user's own rules may yet make it."""
    return has_own_rules(root) and unusable(root, name).startswith("does not exist")


def _sources(text: str) -> Iterator[str]:
    for block in parser().parse(text) if "![" in text else ():
        yield from (
            str(token.attrs["src"]) for token in block.children or () if token.type == "image"
        )


def image_path(text_name: str, source: str) -> str:
    """An image is named from its text's folder, so that an editor's preview shows it too."""
    folder = Path(text_name.replace("\\", "/")).parent
    return Path(os.path.normpath(folder / unquote(source).replace("\\", "/"))).as_posix()


def barred(root: str | Path, name: str) -> str:
    """Why a file may not be read, with links followed; empty if it may."""
    home = Path(os.path.realpath(root))
    path = Path(os.path.realpath(home / name.replace("\\", "/").replace("\0", "")))
    if name.startswith("~") or not path.is_relative_to(home):
        return "is outside the analysis folder"
    if path.is_relative_to(home / FIGURES) and has_own_rules(root):
        return ""
    if any(path.is_relative_to(home / made) for made in (REPORTS, PROCESSED)):
        return "is among the results, which a run rewrites"
    return ""


def unusable(root: str | Path, name: str) -> str:
    """Why a file cannot be an input; empty if it can."""
    if why := barred(root, name):
        return why
    if re.search(r"[{}]", name):
        return "has braces in its name, which Snakemake cannot use"
    path = Path(root, name.replace("\\", "/"))
    if os.path.isfile(path):  # noqa: PTH113 - never raises
        return ""
    with suppress(OSError, ValueError):
        if not barred(root, str(path.parent.absolute())):
            guess = nearest(path.name, sorted(other.name for other in path.parent.iterdir()))
            return "does not exist" + (f", though `{guess}` does" if guess else "")
    return "does not exist"


def read_text(root: str | Path, name: str) -> str:
    """The text, with comments blanked so that its lines keep their numbers."""
    if why := unusable(root, name):
        raise InputError(Problem(f"This text {why}.", "Correct `text` in the config.", name))
    content = Path(root, name.replace("\\", "/")).read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_wide else ["utf-8-sig", "cp1252"]:
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := content.decode(encoding)):
                return _COMMENT.sub("", re.sub(r"\r\n?", "\n", text))
    raise InputError(Problem("This is not plain text.", "Save it as Markdown, in UTF-8.", name))


@cache
def parser() -> "MarkdownIt":
    """CommonMark with tables, $mathematics$ and {{ placeholders }}. HTML is left as text."""
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    markdown = MarkdownIt("commonmark", {"html": False, "maxNesting": 50}).enable("table")
    markdown.use(
        dollarmath_plugin,
        allow_space=False,
        allow_digits=False,
        allow_blank_lines=False,
        double_inline=True,
    )
    markdown.inline.ruler.before("escape", "placeholder", _placeholder)
    markdown.block.ruler.after("math_block", "equation", _equation, {"alt": ["paragraph"]})
    return markdown


def _equation(state: "StateBlock", line: int, end: int, silent: bool) -> bool:
    """A line that starts with $$ ends a paragraph, as in TeX."""
    return silent and state.src.startswith("$$", state.bMarks[line] + state.tShift[line])


def _placeholder(state: "StateInline", silent: bool) -> bool:
    if not state.src.startswith("{{", state.pos):
        return False
    found = PLACEHOLDER.match(state.src, state.pos, state.posMax)
    if not silent:
        state.push("placeholder", "", 0).content = found[0] if found else "{{"
    state.pos = found.end() if found else state.pos + 2
    return True
