"""The files that belong to a user's own rules, so that a record and an archive can hold them."""

import glob
import os
import re
from pathlib import Path

from annuli.core import paths
from annuli.core.installed import has_own_rules

_FOLDERS = ("workflow", "rules", "scripts", "envs")
_CODE = (".smk", ".py", ".r", ".rmd", ".qmd", ".ipynb", ".jl", ".sh", ".yaml", ".yml")
# Text in quotes, whose words may be paths, as in a `shell` command.
_QUOTED = re.compile(r""""([^"\n]+)"|'([^'\n]+)'""")


def own_code(root: Path) -> list[str]:
    """The folder's Snakefile and the code that it can run; none if it has no rules of its own."""
    return [name for name in own_files(root) if _is_snakefile(name) or name.lower().endswith(_CODE)]


def own_files(root: Path) -> list[str]:
    """That code, all in the usual folders of a workflow, and any file that the rules name."""
    if not has_own_rules(root):
        return []
    found = _matching(root, "Snakefile", "*.smk", "*.py", *(f"{own}/**" for own in _FOLDERS))
    unread = set(filter(_is_snakefile, found))
    while unread:
        named = _named_in(root, unread.pop())
        unread |= set(filter(_is_snakefile, named - found))
        found |= named
    return sorted(found)


def _is_snakefile(name: str) -> bool:
    return Path(name).name == "Snakefile" or name.endswith(".smk")


def _named_in(root: Path, snakefile: str) -> set[str]:
    """A script is named from the rules' own folder, and any other file from the analysis's."""
    quoted = map("".join, _QUOTED.findall((root / snakefile).read_text("utf-8", "replace")))
    words = {word for text in quoted for word in (text, *text.split())}
    # A word that starts with a wildcard, such as {output}, names nothing in particular.
    globs = [re.sub(r"\{.*?\}+", "*", glob.escape(word)) for word in words if word[0] != "{"]
    return _matching(root, *globs, *(f"{Path(snakefile).parent}/{own}" for own in globs))


def _matching(root: Path, *globs: str) -> set[str]:
    inside = (own for own in map(os.path.normpath, globs) if not Path(own).anchor)
    names = (
        Path(name).as_posix()
        for own in inside
        if not own.startswith(".")
        for name in glob.glob(own, root_dir=root, recursive=True)  # noqa: PTH207
    )
    return {
        name
        for name in names
        if (root / name).is_file()
        and "__pycache__" not in name
        and not name.startswith((f"{paths.WORK}/", "logs/"))
    }
