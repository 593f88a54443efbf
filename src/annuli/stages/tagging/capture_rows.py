"""Files with a row for each capture, which are paired into times at large."""

import pandas as pd

from annuli.core.settings.files import Condition
from annuli.core.tables import stacked
from annuli.models.tagging.recaptures import paired
from annuli.reading.checks import Role
from annuli.reading.findings import Findings, Screen
from annuli.reading.reader import InputTable
from annuli.reading.where import OUTSIDE, admits
from annuli.stages.tagging.recapture_rows import checked, refuse_day_counts, set_aside, tags

KINDS = {"tag": "text", "date": "time", "length": "length"}
# What `where` can select by only once the captures are paired.
OF_PAIRS = ("start", "years")
_ROLES: dict[str, Role] = {"length": "size", "date": "date", "tag": "id"}


def screened(table: InputTable, group: pd.Series | None, findings: Findings) -> Screen | None:
    """The captures that can be paired, or nothing after an error."""
    rows = table.frame[["file", "row", *KINDS]].assign(tag=tags(table.frame))
    refuse_day_counts(rows, "date", "capture", findings)
    if findings.has_errors:
        return None
    if group is not None:
        group = _filled(group, rows, findings)
    screen = checked(table, rows, _ROLES, group, findings)
    rows, fix = screen.rows, "Fill it in, if it is known."
    set_aside(screen, rows["tag"].isna(), "no_tag", fix)
    set_aside(screen, rows[["date", "length", "group"]].isna().any(axis=1), "missing_value", fix)
    set_aside(screen, rows["length"] <= 0, "not_positive", "Correct the size.")
    set_aside(screen, screen.kept.duplicated(list(KINDS)), "duplicate", "Remove the repeat.")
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
