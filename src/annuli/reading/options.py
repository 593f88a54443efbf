"""The settings that hold for one file: its section's, changed by any `per_file` entries."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from annuli.core.config import CONFIG_FILE
from annuli.core.problems import Problem
from annuli.core.settings.files import Files
from annuli.core.wording import enumerated, suggestion
from annuli.reading.words import Vocabulary

Section = TypeVar("Section", bound=Files)


def as_list(value: Any) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]


def file_options(spec: Section, name: str, sheet: str, vocabulary: Vocabulary) -> Section:
    options = spec
    for pattern, form in spec.per_file.items():
        if _covers(pattern, name, sheet):
            given = {key.name: getattr(form, key.name) for key in fields(form)}
            given = {key: value for key, value in given.items() if value is not None}
            cancelled = {rival for key in form.columns for rival in vocabulary.rivals.get(key, ())}
            kept = {key: value for key, value in options.columns.items() if key not in cancelled}
            given["columns"] = {**kept, **form.columns}
            given["constants"] = {**options.constants, **form.constants}
            given["where"] = {**options.where, **form.where}
            options = replace(options, **given)
    return options


def unused_patterns(spec: Files, read: Mapping[str, list[str] | None]) -> list[Problem]:
    """`read` has each file's sheets that were read, or None where the file could not be opened."""

    def is_used(pattern: str) -> bool:
        return any(
            _covers(pattern, name, sheet)
            for name, sheets in read.items()
            for sheet in ((None,) if sheets is None else sheets)
        )

    names = [
        f"{name}[{sheet}]" if sheet else name
        for name, sheets in read.items()
        for sheet in sheets or [""]
    ]
    return [
        Problem(
            f"The `per_file` pattern `{pattern}` matches none of its section's files.",
            f"They are: {enumerated(names)}.",
            CONFIG_FILE,
        )
        for pattern in spec.per_file
        if names and not is_used(pattern)
    ]


def unknown_keys(spec: Files, standard: Collection[str]) -> Iterator[Problem]:
    for form in (spec, *spec.per_file.values()):
        for key in form.columns:
            if key not in standard:
                fix = suggestion(key, standard)
                message = f"Under `columns`, `{key}` is not a standard column."
                yield Problem(
                    message, f"{fix} The file's own header goes after the colon.", CONFIG_FILE
                )


def for_files(names: Iterable[str], setting: str) -> str:
    """A setting as YAML for some files alone, so that following advice leaves the others right."""
    files = (name.replace("'", "''") for name in names)
    entries = ", ".join(f"'{file}': {{{setting}}}" for file in dict.fromkeys(files))
    return f"`per_file: {{{entries}}}`"


def year_of_name(name: str) -> int | None:
    """The year in the sheet's name, else in the file's, else in the nearest folder's."""
    for part in reversed(re.split(r"[/\[]", name)):
        if years := set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", part)):
            return int(years.pop()) if len(years) == 1 else None
    return None


def _covers(pattern: str, name: str, sheet: str | None) -> bool:
    """Whether a key of `per_file` holds for a file's sheet. None stands for any sheet."""
    pattern = pattern.replace("\\", "/").removeprefix("./")
    # A sheet's name cannot hold brackets.
    if (parts := re.fullmatch(r"(.+)\[([^\[\]]+)\]", pattern)) and _covers(parts[1], name, ""):
        title = parts[2].strip().casefold()
        return sheet is None or (bool(sheet) and fnmatchcase(sheet.strip().casefold(), title))
    return any(
        fnmatchcase(f"/{name}", f"*/{spelling}")
        for spelling in (pattern, pattern.replace("[", "[[]"))
    )
