"""Read one data set of tags, and account for every row. Nothing is fitted here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import plain, significant, span
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.files import Condition
from annuli.core.settings.tagging import Tagging
from annuli.core.tables import stacked
from annuli.core.wording import listed, quoted, suggestion
from annuli.models.tagging.recaptures import animals, consecutive, overlapping, paired
from annuli.models.tagging.result import EVERY_GROUP, REASONS
from annuli.models.thresholds import MIN_SHELLS
from annuli.reading.accounts import check_account, rounding
from annuli.reading.checks import Role, check_growth_rows, check_table
from annuli.reading.findings import Findings, Screen
from annuli.reading.grouping import (
    Grouping,
    check_groups,
    check_shared_columns,
    check_where_on_size,
    shared_values,
)
from annuli.reading.ids import check_untagged, stand_ins
from annuli.reading.reader import InputTable, read_table
from annuli.reading.where import OUTSIDE, admits
from annuli.reading.words import MISSING_TEXT, MM_PER_UNIT, YEARS_PER_UNIT, folded
from annuli.stages.stage import Loaded
from annuli.stages.tagging.matrices import plus_group_names

RECAPTURE_KINDS = {"start": "length", "end": "length", "years": "years", "days": "days"}
RECAPTURE_KINDS |= {"released": "time", "recaptured": "time", "tag": "text"}
# These are times at large only where `columns` names them, or the files have no other.
RARE_TIMES = {"months": "months", "weeks": "weeks"}
_RECAPTURE_ROLES: dict[str, Role] = {"start": "size", "end": "size", "years": "time", "tag": "id"}
_RECAPTURE_ROLES |= {"released": "date", "recaptured": "date"}
_LAST_YEAR = 3000
_MEASURED_TWICE = 0.05
_LONGEST_TYPICAL_YEARS = 30
CAPTURE_KINDS = {"tag": "text", "date": "time", "length": "length"}
# What `where` can select by only once the captures are paired.
OF_PAIRS = ("start", "years")
_CAPTURE_ROLES: dict[str, Role] = {"length": "size", "date": "date", "tag": "id"}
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


def check_files(root: Path, settings: Settings, _: pd.DataFrame) -> dict[str, Loaded]:
    return {f"tagging.{name}": data for name, data in load_all(root, settings).items()}


def screened_recaptures(
    table: InputTable, times: list[str], group: pd.Series | None, findings: Findings
) -> Screen | None:
    """The rows as consecutive times at large, or nothing after an error.

    `times` are the columns that may hold the time at large, the first with a value counting.
    """
    rows = _with_times(table.frame, times, findings)
    if findings.has_errors:
        return None
    screen = checked(table, rows, _RECAPTURE_ROLES, group, findings)
    _check_restated(table, screen.kept, findings)
    if "tag" not in table.frame and not findings.has("repeated_id"):
        check_untagged(screen.kept, table.frame, table.unused, findings)
    _screen(screen)
    return screen


def _check_restated(table: InputTable, rows: pd.DataFrame, findings: Findings) -> None:
    """Unused columns of growth or of time at large, and a size that two rows both give."""
    frame, units = table.frame.loc[rows.index], table.files.set_index("file")["unit"]
    factor = rows["file"].map(units).map(MM_PER_UNIT).fillna(1)
    growth = (rows["end"] - rows["start"]) / factor
    slack = 1.5 * rounding(rows["end"] / factor)
    check_account(frame, table.unused, growth, "`end` less `start`", slack, findings)
    for unit, slack in (("days", 16), ("weeks", 2), ("months", 1), ("years", 0.1)):
        times, meaning = rows["years"] / YEARS_PER_UNIT[unit], f"the time at large in {unit}"
        check_account(frame, table.unused, times, meaning, slack, findings)
    ordered = rows.dropna(subset=["tag", "released"]).sort_values(["tag", "released"])
    before = ordered.assign(seen=ordered["released"] + ordered["years"]).groupby("tag").shift()
    is_same_day = (ordered["released"] - before["seen"]).abs() < YEARS_PER_UNIT["days"]
    differs = is_same_day & ((ordered["start"] / before["end"] - 1).abs() > _MEASURED_TWICE)
    message = "Used, although `start` is not the `end` that its tag had on the same day"
    findings.suspect("accounts_differ", ordered[differs], "row", message, "Check both sizes.")


def checked(
    table: InputTable,
    rows: pd.DataFrame,
    roles: dict[str, Role],
    group: pd.Series | None,
    findings: Findings,
) -> Screen:
    """The checks of every table, on rows that are given their `group`."""
    rows = rows.assign(group=EVERY_GROUP if group is None else group)
    if group is not None:
        name = str(group.name or "group")
        rows, roles = rows.assign(**{name: group}), roles | {name: "group"}
    if "tag" in table.frame:  # so that two rows without a tag are not taken for one animal
        table = replace(table, frame=table.frame.assign(tag=rows["tag"]))
    return check_table(table, roles, findings, rows)


def set_aside(screen: Screen, marked: pd.Series, reason: str, fix: str) -> None:
    screen.set_aside(marked, reason, fix, REASONS[reason])


def tags(frame: pd.DataFrame) -> pd.Series:
    tag = frame["tag"].astype("str")
    return tag.mask(tag.str.lower().isin(MISSING_TEXT))


def refuse_day_counts(rows: pd.DataFrame, column: str, what: str, findings: Findings) -> None:
    fix = "If it is a spreadsheet's day count, format the cell as a date."
    message = f"The {what} is not a date or a decimal year"
    findings.refuse(rows[rows[column] > _LAST_YEAR], "row", message, fix)


def screened_captures(
    table: InputTable, group: pd.Series | None, findings: Findings
) -> Screen | None:
    """The captures that can be paired, or nothing after an error."""
    rows = table.frame[["file", "row", *CAPTURE_KINDS]].assign(tag=tags(table.frame))
    refuse_day_counts(rows, "date", "capture", findings)
    if findings.has_errors:
        return None
    if group is not None:
        group = _filled(group, rows, findings)
    screen = checked(table, rows, _CAPTURE_ROLES, group, findings)
    rows, fix = screen.rows, "Fill it in, if it is known."
    set_aside(screen, rows["tag"].isna(), "no_tag", fix)
    set_aside(screen, rows[["date", "length", "group"]].isna().any(axis=1), "missing_value", fix)
    set_aside(screen, rows["length"] <= 0, "not_positive", "Correct the size.")
    set_aside(
        screen, screen.kept.duplicated(list(CAPTURE_KINDS)), "duplicate", "Remove the repeat."
    )
    fix = "Keep one size. If a number was used twice, list further columns under `tag`."
    set_aside(screen, screen.kept.duplicated(["tag", "date"], keep=False), "same_day", fix)
    return screen


def times_at_large(
    screen: Screen, where: dict[str, Condition]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The pairs, each placed at its later capture, and every row that is in none of them."""
    captures = screen.kept
    pairs = paired(captures)
    before = captures.loc[pairs["release"]].set_axis(pairs.index)
    pairs = pairs.assign(
        group=before["group"], release_file=before["file"], release_row=before["row"]
    )
    for column, condition in where.items():
        pairs = pairs[admits(condition, pairs[column].to_numpy())]
    # Most tagged animals are never seen again, so this calls for no warning.
    unused = captures.drop(pairs.index.union(pairs["release"].tolist()).unique())
    is_again = captures["tag"].duplicated(keep=False)[unused.index]
    reasons = is_again.map({True: OUTSIDE, False: "seen_once"})
    aside = stacked([screen.exclusions(), unused[["file", "row"]].assign(reason=reasons)])
    return pairs.drop(columns="release"), aside.sort_values(["file", "row"], ignore_index=True)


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
    check_shared_columns(table.frame, spec, findings)
    kept = pd.DataFrame(columns=["file", "row"])
    aside = kept.assign(reason="")
    if not findings.has_errors:
        table = _without_stand_ins(table, findings)
        table = _with_groups_known_later(table, spec) if "length" in kinds else table
        grouping = Grouping.of(table.frame, spec)
        if found := _screened(table, kinds, spec, grouping.labels if spec.by else None, findings):
            kept, aside = found
    if not findings.has_errors:
        check_growth_rows(kept, table.files, findings)
        _check_selection(table, kept, spec, findings)
        kept = grouping.spread(kept)[kept.columns]
        _doubt(kept, name, spec, findings)
    kept = kept[:0] if findings.has_errors else kept
    return TagData(kept.reset_index(drop=True), aside, table.files, findings.problems)


def _without_stand_ins(table: InputTable, findings: Findings) -> InputTable:
    """Rows that all say `No Tag` are not one animal's."""
    frame = table.frame
    if "tag" not in frame or not (words := stand_ins(tags(frame))):
        return table
    is_none = frame["tag"].isin(words)
    message = f"{listed(map(quoted, words))} was taken to mean that there is no tag"
    fix = f"If it does, `missing: {{tag: {words}}}` confirms it. If not, give that tag a number."
    findings.suspect("stand_in_tag", frame[is_none], "row", message, fix, "tag")
    return replace(table, frame=frame.assign(tag=frame["tag"].mask(is_none)))


def _with_groups_known_later(table: InputTable, spec: Tagging) -> InputTable:
    """An animal that was sexed at one capture does not count in every group at the others."""
    if not spec.in_every_group:
        return table
    values = table.frame[list(spec.by)]
    is_shared = shared_values(values, spec)
    known = values.mask(is_shared).groupby(table.frame["tag"]).transform("first")
    filled = values.mask(is_shared & known.notna(), known)
    return replace(table, frame=table.frame.assign(**filled))


def _check_selection(
    table: InputTable, kept: pd.DataFrame, spec: Tagging, findings: Findings
) -> None:
    def measured(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.reindex(columns=list(RECAPTURE_KINDS))
        years = rows["years"].fillna(rows["days"]).fillna(rows["recaptured"] - rows["released"])
        return rows[["start"]].assign(size=rows["end"], years=years)

    frame, are_captures = table.frame, "release_row" in kept
    check_where_on_size(table, spec, "length" if are_captures else "end", findings)
    if are_captures:  # a label may be written at only one of them
        labels = frame.groupby("tag")[[*spec.by, *table.unused]].transform("first")
        table = replace(table, frame=frame.assign(**labels))
    else:
        ungrouped = frame[frame[list(spec.by)].isna().any(axis=1)].drop(kept.index, errors="ignore")
        kept = pd.concat([kept, ungrouped.drop(columns="group", errors="ignore")])
    check_groups(table, kept, spec, measured, findings)


def load_all(root: str | Path, settings: Settings) -> dict[str, TagData]:
    """Every data set, with a warning of each name under `matrix.plus_group` that is none's."""
    loaded = {name: load(root, name, settings) for name in settings.tagging}
    plus_group = settings.matrix.plus_group
    if isinstance(plus_group, Mapping) and all(len(data.recaptures) for data in loaded.values()):
        groups = [
            (name, g) for name, data in loaded.items() for g in data.recaptures["group"].unique()
        ]
        known = {key for name, group in groups for key in plus_group_names(name, group)}
        for key in sorted(set(plus_group) - known):
            # Other names may be those of groups of rings, which are checked with the rings.
            if (name := key.partition("/")[0]) in loaded or not settings.rings:
                message = f"`matrix.plus_group` names {key!r}, which is no group of tags."
                problems = loaded.get(name, next(iter(loaded.values()))).problems
                Findings(problems).warn(message, suggestion(key, sorted(known)), CONFIG_FILE)
    return loaded


def _with_times(frame: pd.DataFrame, times: list[str], findings: Findings) -> pd.DataFrame:
    """The columns that fits need, with `released` and `years` in decimal years."""
    rows = frame.reindex(columns=["file", "row", *RECAPTURE_KINDS])
    given = frame.reindex(columns=times).bfill(axis=1).iloc[:, 0]
    dated = rows["recaptured"] - rows["released"]
    rows = rows.assign(
        tag=tags(rows),
        years=given.fillna(dated),
        released=rows["released"].fillna(rows["recaptured"] - given),
    ).drop(columns="days")
    refuse_day_counts(rows, "released", "release", findings)
    if findings.has_errors:
        return rows
    message = "The time at large disagrees with the dates by over a month"
    findings.refuse(
        rows[(given - dated).abs() > 1 / 12], "row", message, "Correct one or the other."
    )
    for file, of_file in rows.groupby("file", sort=False):
        _check_times(str(file), of_file["years"], list(frame.columns), findings)
    return rows


def _check_times(file: str, years: pd.Series, headers: list[str], findings: Findings) -> None:
    if years.isna().all():
        others = [header for header in headers if header not in (*RECAPTURE_KINDS, "file", "row")]
        fix = "Under `columns`, name `years`, `months`, `weeks` or `days`, or both `released` and "
        fix += "`recaptured`."
        fix += f" The other columns are: {', '.join(others)}." if others else ""
        findings.fail("No time at large is given.", fix, file)
    elif years.median() > _LONGEST_TYPICAL_YEARS:
        message = f"The typical time at large is {years.median():.4g} years."
        findings.fail(message, "If these are days, name the column as `days`.", file)
    elif years.median() < 0:
        fix = "Check that `released` and `recaptured` are not swapped."
        findings.fail("Most recaptures come before their release.", fix, file)


def _screen(screen: Screen) -> None:
    """Set aside the rows that cannot be used, and make the others consecutive."""
    rows, values = screen.rows, ["start", "end", "years", "group"]
    set_aside(
        screen, rows[values].isna().any(axis=1), "missing_value", "Fill it in, if it is known."
    )
    set_aside(
        screen, (rows[["start", "end"]] <= 0).any(axis=1), "not_positive", "Correct the size."
    )
    set_aside(screen, rows["years"] <= 0, "no_time_at_large", "Check the dates.")
    repeats = rows.duplicated(["tag", "released", *values]) & rows["tag"].notna()
    set_aside(screen, repeats, "duplicate", "Remove the repeat.")

    chained, animal = consecutive(screen.kept), screen.findings.measure.specimen
    moved = chained[chained["years"] != screen.kept["years"]]
    message = f"Counted from the {animal}'s previous recapture, since its release is repeated"
    fix = f"Nothing, if the tag is one {animal}'s."
    screen.findings.suspect("repeated_release", moved, "row", message, fix)
    rows.loc[chained.index, ["start", "years", "released"]] = chained
    fix = "Check the dates. If a number was used again, list further columns under `tag`."
    set_aside(screen, overlapping(chained), "overlapping", fix)


def _filled(group: pd.Series, rows: pd.DataFrame, findings: Findings) -> pd.Series:
    """An animal's group may be written at only one of its captures."""
    by_date = rows.assign(group=group).dropna(subset="tag").sort_values("date", kind="stable")
    known = by_date.groupby("tag")["group"].ffill()
    before = known.groupby(by_date["tag"]).shift()
    animal = findings.measure.specimen
    findings.suspect(
        "group_changes",
        by_date[before.notna() & (known != before)],
        "row",
        f"The {animal}'s group changes, and a time at large counts where it began",
        f"Nothing, if the tag is one {animal}'s. If not, list further columns under `tag`.",
    )
    return known.groupby(by_date["tag"]).bfill().reindex(rows.index)


def _named(spec: Tagging) -> set[str]:
    forms = (spec, *spec.per_file.values())
    return {key for form in forms for key, header in form.columns.items() if header}


def _read(root: str | Path, spec: Tagging) -> tuple[InputTable, dict[str, str]]:
    """The table and its standard columns. Rows are recaptures wherever they can be read so."""

    def read(kinds: dict[str, str], required: list[str], form: Tagging = spec) -> InputTable:
        return read_table(root, form, dict.fromkeys(spec.by, "text") | kinds, [*required, *spec.by])

    named = _named(spec)
    if not named & _OF_CAPTURES:
        kinds = RECAPTURE_KINDS | {key: RARE_TIMES[key] for key in RARE_TIMES if key in named}
        table = read(kinds, ["start", "end"])
        rare = {key: key for key in map(folded, table.frame) if key in RARE_TIMES}
        if rare and not set(table.frame) & {"years", "days", "recaptured"}:
            kinds |= rare
            table = read(kinds, ["start", "end"])
        if len(table.frame) or named - {"tag"}:
            return table, kinds
    of_rows = {key: condition for key, condition in spec.where.items() if key not in OF_PAIRS}
    captures = read(CAPTURE_KINDS, list(CAPTURE_KINDS), replace(spec, where=of_rows))
    if named & _OF_CAPTURES or len(captures.frame) or len(captures.problems) < len(table.problems):
        return captures, CAPTURE_KINDS
    return table, kinds


def _screened(
    table: InputTable,
    kinds: dict[str, str],
    spec: Tagging,
    group: pd.Series | None,
    findings: Findings,
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """The times at large and the rows set aside, unless there is an error."""
    if are_captures := "length" in kinds:
        screen = screened_captures(table, group, findings)
    else:
        times = [key for key in ("years", "days", *RARE_TIMES) if key in kinds]
        screen = screened_recaptures(table, times, group, findings)
    if screen is None:
        return None
    screen.require_rows(file := table.files["file"].iloc[-1])
    if not are_captures or findings.has_errors:
        return screen.kept, screen.exclusions()
    where = {key: condition for key, condition in spec.where.items() if key in OF_PAIRS}
    pairs, aside = times_at_large(screen, where)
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
