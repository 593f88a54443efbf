"""The settings that hold for one file: its section's, changed by any `per_file` entries."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from annuli.core.config import CONFIG_FILE
from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Files
from annuli.core.wording import enumerated, suggestion
from annuli.reading.words import Vocabulary

Section = TypeVar("Section", bound=Files)


def as_list(value: Any) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list | tuple) else [value])]


def file_options(spec: Section, name: str, vocabulary: Vocabulary) -> Section:
    options = spec
    for pattern, form in spec.per_file.items():
        if _covers(pattern, name):
            given = {key.name: getattr(form, key.name) for key in fields(form)}
            given = {key: value for key, value in given.items() if value is not None}
            cancelled = {rival for key in form.columns for rival in vocabulary.rivals.get(key, ())}
            kept = {key: value for key, value in options.columns.items() if key not in cancelled}
            given["columns"] = {**kept, **form.columns}
            given["constants"] = {**options.constants, **form.constants}
            given["where"] = {**options.where, **form.where}
            options = replace(options, **given)
    return options


def unused_patterns(spec: Files, names: list[str]) -> list[Problem]:
    return [
        Problem(
            f"The `per_file` pattern `{pattern}` matches none of its section's files.",
            f"They are: {enumerated(names)}.",
            CONFIG_FILE,
        )
        for pattern in spec.per_file
        if names and not any(_covers(pattern, name) for name in names)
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
    files = (re.sub(r"(?<=\w)\[[^/]*\]$", "", name).replace("'", "''") for name in names)
    entries = ", ".join(f"'{file}': {{{setting}}}" for file in dict.fromkeys(files))
    return f"`per_file: {{{entries}}}`"


def year_of_name(name: str) -> int | None:
    """The year in the sheet's name, else in the file's, else in the nearest folder's."""
    for part in reversed(re.split(r"[/\[]", name)):
        if years := set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", part)):
            return int(years.pop()) if len(years) == 1 else None
    return None


def year_in_name(name: str) -> str:
    if year := year_of_name(name):
        return str(year)
    message = "`year_from_name` is set, but this name does not hold exactly one year."
    fix = "Add a `year` column, or give the year as `constants: {year: 2004}` under `per_file`."
    raise InputError(Problem(message, fix, name))


def _covers(pattern: str, name: str) -> bool:
    pattern = pattern.replace("\\", "/").removeprefix("./")
    return any(
        fnmatchcase(f"/{name}", f"*/{spelling}")
        for spelling in (pattern, pattern.replace("[", "[[]"))
    )
