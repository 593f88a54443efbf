"""Files with a row for each recapture."""

from dataclasses import replace

import pandas as pd

from annuli.models.tagging.recaptures import consecutive, overlapping
from annuli.models.tagging.result import EVERY_GROUP, REASONS
from annuli.reading.checks import Role, check_table
from annuli.reading.findings import Findings, Screen
from annuli.reading.reader import InputTable
from annuli.reading.words import MISSING_TEXT

KINDS = {"start": "length", "end": "length", "years": "years", "days": "days"}
KINDS |= {"released": "time", "recaptured": "time", "tag": "text"}
# These are times at large only where `columns` names them, or the files have no other.
RARE_TIMES = {"months": "months", "weeks": "weeks"}
_ROLES: dict[str, Role] = {"start": "size", "end": "size", "years": "time", "tag": "id"}
_ROLES |= {"released": "date", "recaptured": "date"}
_LAST_YEAR = 3000
_LONGEST_TYPICAL_YEARS = 30


def screened(
    table: InputTable, times: list[str], group: pd.Series | None, findings: Findings
) -> Screen | None:
    """The rows as consecutive times at large, or nothing after an error.

    `times` are the columns that may hold the time at large, the first with a value counting.
    """
    rows = _with_times(table.frame, times, findings)
    if findings.has_errors:
        return None
    screen = checked(table, rows, _ROLES, group, findings)
    _screen(screen)
    return screen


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


def _with_times(frame: pd.DataFrame, times: list[str], findings: Findings) -> pd.DataFrame:
    """The columns that fits need, with `released` and `years` in decimal years."""
    rows = frame.reindex(columns=["file", "row", *KINDS])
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
    for file, own in rows.groupby("file", sort=False):
        _check_times(str(file), own["years"], list(frame.columns), findings)
    return rows


def _check_times(file: str, years: pd.Series, headers: list[str], findings: Findings) -> None:
    if years.isna().all():
        others = [header for header in headers if header not in (*KINDS, "file", "row")]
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
