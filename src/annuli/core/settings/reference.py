"""The table of settings in docs/configuration.md. `make docs` runs this to rewrite it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, Literal, get_args, get_origin

from annuli.core.installed import ROOT
from annuli.core.settings.analysis import Settings
from annuli.core.settings.declaring import alternatives, default_of
from annuli.core.settings.files import Files

PAGE = ROOT / "docs/configuration.md"
_GENERATED = re.compile(r"(?<=<!-- settings -->\n).*?(?=<!-- end of settings -->)", re.DOTALL)
_OF_ANY_FILES = {field.name: field for field in fields(Files)}


def rewritten(page: str) -> str:
    """The page, with today's settings between its two marks."""
    tables = {
        "Every setting": _rows(Settings, ""),
        "In any section that has `files`": _rows(Files, ""),
    }
    header = "| Key | Meaning | Default |\n|---|---|---|\n"
    text = "".join(f"## {title}\n\n{header}{''.join(rows)}\n" for title, rows in tables.items())
    return _GENERATED.sub(lambda _: text, page)


def _rows(section: Any, prefix: str) -> Iterator[str]:
    for field in fields(section):
        is_shared = prefix and issubclass(section, Files) and field.name in _OF_ANY_FILES
        if not is_shared:
            yield _row(
                prefix + field.name,
                field.metadata["description"] + _choices(field),
                _default(field),
            )
        for name, rules in field.metadata["rules"].get("properties", {}).items():
            if "description" not in rules:
                continue
            yield _row(f"{prefix}{field.name}.{name}", rules["description"], "")
        for kind in alternatives(field.type) if field.name != "per_file" and not is_shared else ():
            is_named = get_origin(kind) is Mapping
            inner = get_args(kind)[1] if is_named else kind
            if is_dataclass(inner):
                yield from _rows(inner, f"{prefix}{field.name}.{'NAME.' * is_named}")


def _row(key: str, meaning: str, default: str) -> str:
    return f"| `{key}` | {meaning} | {default} |\n"


def _choices(field: Field[Any]) -> str:
    for kind in alternatives(field.type):
        one = get_args(kind)[0] if get_origin(kind) is tuple else kind
        if get_origin(one) is Literal:
            names = [f"`{name}`" for name in get_args(one) if name not in ("\t", "|", "\u03bcm")]
            return f" Choose from {', '.join(names)}."
    return ""


def _default(field: Field[Any]) -> str:
    default = default_of(field)
    if default is MISSING:
        return "Required"
    if field.metadata["otherwise"] or is_dataclass(default):
        return field.metadata["otherwise"]
    if isinstance(default, bool | int | float):
        return f"`{str(default).lower()}`"
    names = [default] if isinstance(default, str) else default or ()
    return ", ".join(f"`{name}`" for name in names if name) or "None"


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), "utf-8")
