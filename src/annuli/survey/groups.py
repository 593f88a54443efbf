"""Which shells each group holds, and which columns may explain their growth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.files import file_stem
from annuli.core.problems import Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.settings.files import Between, Condition
from annuli.core.wording import enumerated, suggestion
from annuli.reading.options import as_list
from annuli.reading.where import admits, as_numbers, range_faults
from annuli.reading.words import TRUTH, folded
from annuli.survey.words import (
    RANDOM,
    STATUS,
)

# A condition as plain data, so that a plan can hold it: a value, a list, or a `Between`'s keys.
Wanted = str | Sequence[str] | Mapping[str, Any]
Filter = Mapping[str, Wanted]

DEFAULT_COVARIATES = ("depth", "latitude", "density")
MAX_DEFAULT_GROUPS = 200
# The columns of the increments that are not attributes of a shell.
MEASUREMENT_COLUMNS = (
    *("ring", "start", "end", "increment", "file", "row", "end_row", "is_last", "growth_year"),
    *("radius_start", "radius_end"),
)
IDS = ("shell", "shell_id", "station", "station_key")
_LABELS = (*IDS, "region", "status")


def resolve_groups(increments: pd.DataFrame, settings: Settings) -> dict[str, Filter]:
    """Each group's filter: the config's, or else each region and its open and closed parts."""
    given = settings.groups or {}
    raise_errors(fault for wanted in given.values() for fault in range_faults(wanted, "groups"))
    groups = [(name, _standardised(increments, given[name], settings)) for name in given]
    groups = groups or _default_groups(increments)
    problems = list(_name_faults([name for name, _ in groups]))
    for name, wanted in groups if given else ():
        problems += _filter_faults(increments, name, wanted, settings.measure.specimen)
    raise_errors(problems)
    return dict(groups)


def idle_values(increments: pd.DataFrame, groups: Mapping[str, Filter]) -> list[Problem]:
    """A warning for each value in a filter's list that selects nothing, as a misspelt one does."""
    return [
        Problem(
            f"In group `{name}`, nothing has `{key}` {value}.",
            "Check its spelling.",
            CONFIG_FILE,
            severity="warning",
        )
        for name, wanted in groups.items()
        for key, values in wanted.items()
        for value in as_list(
            (values.get("exclude") or ()) if isinstance(values, Mapping) else values
        )
        if not matches(increments[key], value).any()
    ]


def in_words(wanted: Wanted) -> str:
    """A condition as it reads after "is": `a or b`, `from 1 to 9 and not 5`."""
    if not isinstance(wanted, Mapping):
        return " or ".join(text or "empty" for text in as_list(wanted))
    ends = [
        f"{word} {wanted[end]}"
        for word, end in (("from", "min"), ("up to", "max"))
        if end in wanted
    ]
    parts = [" ".join(ends)] * bool(ends)
    parts += [f"not {in_words(wanted['exclude'])}"] if "exclude" in wanted else []
    return " and ".join(parts) or "not empty"


def select(frame: pd.DataFrame, wanted: Filter) -> pd.DataFrame:
    """The rows that meet the filter's condition in every column."""
    keep = np.ones(len(frame), dtype=bool)
    for column, values in wanted.items():
        keep &= matches(frame[find_column(frame, column) or column], values)
    return frame[keep]


def overlapping_groups(
    increments: pd.DataFrame, groups: Mapping[str, Filter]
) -> dict[str, list[Filter]]:
    """For each group, the filters of those that hold some of its shells, but not all."""
    columns = list(dict.fromkeys(name for wanted in groups.values() for name in wanted))
    kinds = increments[columns].drop_duplicates()
    held = {name: set(select(kinds, wanted).index) for name, wanted in groups.items()}
    return {
        name: [dict(groups[other]) for other in groups if 0 < len(own & held[other]) < len(own)]
        for name, own in held.items()
    }


def resolve_covariates(increments: pd.DataFrame, settings: Settings) -> list[str]:
    """The config's covariates, or else those of depth, latitude and density that have values."""
    names: Sequence[str] | None = settings.covariates
    if names is None:
        names = [
            name
            for name in DEFAULT_COVARIATES
            if name in increments.attrs.get("varying", {})
            or (name in increments and increments[name].notna().any())
        ]
    labels = settings.categorical
    problems = [
        Problem(
            f"`categorical` names `{name}`, which is not among the covariates.", fix, CONFIG_FILE
        )
        for name in labels
        if name not in names
        for fix in [suggestion(name, names) if names else "Add it to `covariates`."]
    ]
    for name in names:
        problems += _covariate_faults(increments, name, name in labels, settings.measure.specimen)
    raise_errors(problems)
    return list(dict.fromkeys(find_column(increments, name) or name for name in names))


def find_column(frame: pd.DataFrame, name: str) -> str | None:
    """The column called `name`, whatever its case and punctuation."""
    if name in frame:
        return name
    return next((column for column in frame.columns if folded(column) == folded(name)), None)


def _standardised(
    increments: pd.DataFrame, wanted: Mapping[str, Condition], settings: Settings
) -> Filter:
    """The filter with the data's column names, where it has a file's own header for one."""
    renamed = {
        folded(header): key
        for section in (settings.stations, settings.rings)
        if section is not None
        for key, header in section.columns.items()
        if isinstance(header, str)
    }
    return {
        find_column(increments, key) or renamed.get(folded(key), key): _plain(condition)
        for key, condition in wanted.items()
    }


def _plain(condition: Condition) -> Wanted:
    if not isinstance(condition, Between):
        return condition
    return {key: value for key, value in vars(condition).items() if value is not None}


def matches(column: pd.Series, values: Wanted) -> np.ndarray:
    """Which rows meet a condition."""
    if not isinstance(values, Mapping):
        return _among(column, values)
    between = Between(**values)
    keep = ~_among(column, between.exclude if between.exclude is not None else ())
    if between.min is not None or between.max is not None:
        codes, labels = column.factorize()
        numbers = np.append(as_numbers(map(str, labels)), np.nan)[codes]
        keep &= admits(replace(between, exclude=None), numbers)
    return keep & (column.notna().to_numpy() | (not between.needs_a_value))


def _among(column: pd.Series, values: str | Sequence[str]) -> np.ndarray:
    texts = [text.strip() for text in as_list(values)]
    wanted: list[Any] = texts
    if pd.api.types.is_bool_dtype(column):
        words = RANDOM.meanings if column.name == "random" else TRUTH
        wanted = [words[text.lower()] for text in texts if text.lower() in words]
    elif pd.api.types.is_numeric_dtype(column):
        wanted = list(pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").dropna())
    elif column.name == "status":
        wanted = [STATUS.meanings.get(text.lower(), text) for text in texts]
    elif column.name not in IDS:
        folded_texts = {text.casefold() for text in texts}
        wanted = [text for text in column.dropna().unique() if text.casefold() in folded_texts]
    return (column.isin(wanted) | (column.isna() & ("" in texts))).to_numpy(dtype=bool)


def _default_groups(increments: pd.DataFrame) -> list[tuple[str, Filter]]:
    if "region" not in increments or increments["region"].isna().all():
        return [("all", {})]
    regions = sorted(increments["region"].dropna().unique())
    if len(regions) > MAX_DEFAULT_GROUPS:
        message = f"The data has {len(regions):,} regions, and each would be a group."
        fix = "Check which column is read as `region`, or name the `groups`."
        raise_errors([Problem(message, fix, CONFIG_FILE)])
    parts = set()
    if "status" in increments:
        parts = set(increments[["region", "status"]].drop_duplicates().itertuples(index=False))
    groups: list[tuple[str, Filter]] = []
    for region in regions:
        groups.append((region, {"region": region}))
        if {(region, "open"), (region, "closed")} <= parts:
            groups += [
                (f"{region}_{status}", {"region": region, "status": status})
                for status in ("open", "closed")
            ]
    return groups


def _name_faults(names: list[str]) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for name in names:
        stem = file_stem(name).casefold()
        if stem in seen:
            message = f"The groups `{seen[stem]}` and `{name}` would be written to the same files."
            yield Problem(
                message, "Under `groups`, give names that differ in more than case.", CONFIG_FILE
            )
        seen.setdefault(stem, name)


def _column_faults(increments: pd.DataFrame, name: str, user: str, one: str) -> Iterator[Problem]:
    varying = {folded(key): place for key, place in increments.attrs.get("varying", {}).items()}
    if place := varying.get(folded(name)):
        yield Problem(
            f"{user} needs one `{name}` for each {one}, but {one} {place['shell']} has several.",
            "Give all its rows the same value, or leave this column out of the config.",
            place["file"],
            place["row"],
            name,
        )
    elif find_column(increments, name) is None:
        known = [column for column in increments.columns if column not in MEASUREMENT_COLUMNS]
        fix = suggestion(name, known)
        yield Problem(f"{user} names the column `{name}`, which the data lacks.", fix, CONFIG_FILE)


def _filter_faults(increments: pd.DataFrame, name: str, wanted: Filter, one: str) -> list[Problem]:
    user = f"Group `{name}`"
    problems = [fault for key in wanted for fault in _column_faults(increments, key, user, one)]
    if problems:
        return problems
    for key, values in wanted.items():
        column = increments[key]
        if isinstance(values, Mapping) and values.keys() & {"min", "max"}:
            texts = [
                str(label)
                for label in column[~_among(column, values.get("exclude", ()))].dropna().unique()
            ]
            if words := [
                t for t, number in zip(texts, as_numbers(texts), strict=True) if np.isnan(number)
            ]:
                message = f"{user} gives `{key}` a range, but it holds {enumerated(words, 5)}."
                problems.append(
                    Problem(message, "Correct them, or list them as `exclude`.", CONFIG_FILE)
                )
                continue
        if not matches(column, values).any():
            found = [str(value) for value in column.dropna().drop_duplicates().sort_values()[:13]]
            message = f"{user} matches nothing: no {one} has `{key}` {in_words(values)}."
            fix = f"After cleaning, its values are: {enumerated(found) or 'all missing'}."
            problems.append(Problem(message, fix, CONFIG_FILE))
    if not problems and select(increments, wanted).empty:
        message = f"{user} matches nothing: no {one} meets all its conditions at once."
        problems.append(Problem(message, "Change or remove the group.", CONFIG_FILE))
    return problems


def _covariate_faults(
    increments: pd.DataFrame, name: str, is_label: bool, one: str
) -> list[Problem]:
    if problems := list(_column_faults(increments, name, "`covariates`", one)):
        return problems
    column = find_column(increments, name) or name
    if is_label and column != name:
        message = f"`categorical` names `{name}`, which the data spells differently."
        return [Problem(message, f"Write `{column}`, there and in `covariates`.", CONFIG_FILE)]
    name = column
    if name in MEASUREMENT_COLUMNS:
        message = f"`covariates` names `{name}`, which varies within one {one}."
        return [Problem(message, f"Use only attributes of each {one} or its station.", CONFIG_FILE)]
    stray = increments.attrs.get("stray_text", {}).get(name)
    if stray and not is_label and name not in _LABELS:
        fix = "Correct it, add it to `missing`, or list the column under `categorical`."
        message = f"Covariate `{name}` is mostly numbers, but this is {stray['value']!r}."
        return [Problem(message, fix, stray["file"], stray["row"], name)]
    return []
