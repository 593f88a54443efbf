"""Read one data set of tags, and account for every row. Nothing is fitted here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import plain, significant, span
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.tagging import Tagging
from annuli.core.wording import listed, suggestion
from annuli.models.tagging.recaptures import animals
from annuli.models.thresholds import MIN_SHELLS
from annuli.reading.checks import check_growth_rows
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable, read_table
from annuli.reading.words import folded
from annuli.stages.tagging import capture_rows, recapture_rows
from annuli.stages.tagging.matrices import plus_group_names
from annuli.stages.tagging.recapture_rows import RARE_TIMES

_OF_CAPTURES = {"date", "length"}


@dataclass(frozen=True)
class TagData:
    """Each row read is in `recaptures` or in `exclusions`, unless `problems` holds an error.

    Where rows are captures, a recapture also names the row that it starts from.
    """

    recaptures: pd.DataFrame
    exclusions: pd.DataFrame
    files: pd.DataFrame
    problems: list[Problem]


def load(root: str | Path, name: str, settings: Settings) -> TagData:
    """The data set `name` of the config's `tagging` section. Errors are collected, not raised."""
    spec = settings.tagging[name]
    table, kinds = _read(root, spec)
    findings = Findings(table.problems, settings.measure)
    for column in (column for column in spec.by if column in (*kinds, "file", "row")):
        message = f"`tagging.{name}.by` cannot be a column called {column!r}."
        findings.fail(message, "Group by another column, or rename it.", CONFIG_FILE)
    if "length" in kinds and (mixed := _named(spec) - set(kinds)):
        message = f"`tagging.{name}.columns` mixes two layouts, with `{min(mixed)}`."
        fix = "With a row for each capture, name only `tag`, `date` and `length`."
        findings.fail(message, fix, CONFIG_FILE)
    kept = pd.DataFrame(columns=["file", "row"])
    aside = kept.assign(reason="")
    if not findings.has_errors and (found := _screened(table, kinds, spec, findings)):
        kept, aside = found
    if not findings.has_errors:
        check_growth_rows(kept, table.files, findings)
        _doubt(kept, name, spec, findings)
    kept = kept[:0] if findings.has_errors else kept
    return TagData(kept.reset_index(drop=True), aside, table.files, findings.problems)


def load_all(root: str | Path, settings: Settings) -> dict[str, TagData]:
    """Every data set, with a warning of each name under `matrix.plus_group` that is none's."""
    loaded = {name: load(root, name, settings) for name in settings.tagging}
    plus_group = settings.matrix.plus_group
    if isinstance(plus_group, Mapping) and all(len(own.recaptures) for own in loaded.values()):
        groups = [
            (name, g) for name, own in loaded.items() for g in own.recaptures["group"].unique()
        ]
        known = {key for name, group in groups for key in plus_group_names(name, group)}
        for key in sorted(set(plus_group) - known):
            # Other names may be those of groups of rings, which are checked with the rings.
            if (name := key.partition("/")[0]) in loaded or not settings.rings:
                message = f"`matrix.plus_group` names {key!r}, which is no group of tags."
                problems = loaded.get(name, next(iter(loaded.values()))).problems
                Findings(problems).warn(message, suggestion(key, sorted(known)), CONFIG_FILE)
    return loaded


def _named(spec: Tagging) -> set[str]:
    forms = (spec, *spec.per_file.values())
    return {key for form in forms for key, header in form.columns.items() if header}


def _read(root: str | Path, spec: Tagging) -> tuple[InputTable, dict[str, str]]:
    """The table and its standard columns. Rows are recaptures wherever they can be read so."""

    def read(kinds: dict[str, str], required: list[str], own: Tagging = spec) -> InputTable:
        return read_table(root, own, dict.fromkeys(spec.by, "text") | kinds, [*required, *spec.by])

    named = _named(spec)
    if not named & _OF_CAPTURES:
        kinds = recapture_rows.KINDS | {key: RARE_TIMES[key] for key in RARE_TIMES if key in named}
        table = read(kinds, ["start", "end"])
        rare = {key: key for key in map(folded, table.frame) if key in RARE_TIMES}
        if rare and not set(table.frame) & {"years", "days", "recaptured"}:
            kinds |= rare
            table = read(kinds, ["start", "end"])
        if len(table.frame) or named - {"tag"}:
            return table, kinds
    of_rows = {key: own for key, own in spec.where.items() if key not in capture_rows.OF_PAIRS}
    captures = read(capture_rows.KINDS, list(capture_rows.KINDS), replace(spec, where=of_rows))
    if named & _OF_CAPTURES or len(captures.frame) or len(captures.problems) < len(table.problems):
        return captures, capture_rows.KINDS
    return table, kinds


def _screened(
    table: InputTable, kinds: dict[str, str], spec: Tagging, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The times at large and the rows set aside, unless there is an error."""
    columns = [table.frame[key] for key in spec.by]
    group = reduce(lambda a, b: a + " / " + b, columns) if columns else None
    if are_captures := "length" in kinds:
        screen = capture_rows.screened(table, group, findings)
    else:
        times = [key for key in ("years", "days", *RARE_TIMES) if key in kinds]
        screen = recapture_rows.screened(table, times, group, findings)
    if screen is None:
        return None
    screen.require_rows(file := table.files["file"].iloc[-1])
    if not are_captures or findings.has_errors:
        return screen.kept, screen.exclusions()
    where = {key: own for key, own in spec.where.items() if key in capture_rows.OF_PAIRS}
    pairs, aside = capture_rows.times_at_large(screen, where)
    if pairs.empty:
        fix = (
            "Check `files`, and that `tag` is written alike at every capture. `where` tests each "
            "capture, so use `by` for a column that is filled at only one."
        )
        findings.fail(f"No {findings.measure.specimen} was seen twice.", fix, file)
    return pairs, aside


def _doubt(kept: pd.DataFrame, name: str, spec: Tagging, findings: Findings) -> None:
    if kept["released"].notna().any():
        undated = kept[kept["released"].isna()]
        message = "Used, but without a date, so no seasons can be fitted to its group"
        findings.suspect("no_date", undated, "row", message, "Add the date or drop the row.")
    counts = animals(kept).groupby(kept["group"]).nunique()
    if counts.sum() >= MIN_SHELLS and len(small := counts[counts < MIN_SHELLS]):
        message = (
            f"Groups of `tagging.{name}` with under {MIN_SHELLS} {findings.measure.plural} will "
            f"have no fit: {listed(f'{group} ({n})' for group, n in small.items())}."
        )
        findings.warn(message, "Pool them, with fewer columns under `by`.", CONFIG_FILE)
    for size in spec.sizes or ():
        if not kept["start"].min() <= size <= kept["end"].max():
            message = (
                f"`tagging.{name}.sizes` has {plain(size)}, but sizes at release are "
                f"{span(kept['start'], significant)}."
            )
            fix = "Choose sizes among those. They are not converted by `unit`."
            findings.warn(message, fix, CONFIG_FILE)
