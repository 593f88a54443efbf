"""Ages that are not what they are taken for: padding, a plus group, or counted from another day."""

import calendar
from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy

from annuli.core.numbers import plain
from annuli.reading.comparison import IN_PART
from annuli.reading.divisions import labels_of, shown
from annuli.reading.findings import Findings
from annuli.reading.words import folded

_FEWEST_AGES = 4
_FEWEST = 10
_ENDS_LOW = "which makes K too low and L∞ too high"


def check_zero_ages(rows: pd.DataFrame, age: str, size: str, findings: Findings) -> None:
    """An age of 0 on a large animal is padding for one that was not aged."""
    if not (is_zero := rows[age] == 0).any():
        return
    older = rows[size].where(rows[age] >= 3)
    usual = older.groupby(rows.get("group", np.zeros(len(rows)))).transform("median")
    padded = rows[is_zero & (rows[size] > usual)]
    # Where sizes are in doubt, or too large for any age, it is not the age that is wrong.
    in_other_unit = findings.suspects().query("check == 'other_unit'")
    if in_other_unit["file"].isin(padded["file"]).sum() > max(2, len(padded) / 10):
        return
    if padded[size].median() > 1.1 * older.max():
        message = f"The `{size}` is too large for an age of 0, or for any, as if in another unit"
        findings.suspect("other_unit", padded, "row", message, IN_PART, size)
        return
    message = f"The age is 0, but the {findings.measure.specimen} is as large as those over 2"
    fix = "If 0 stands for an age that was not read, empty these cells."
    if (is_zero & ~rows.index.isin(padded.index)).any():
        fix += " Leave the other ages of 0, unless they are padding too."
    findings.suspect("zero_age", padded, "row", message, fix, age)


def check_plus_group(
    rows: pd.DataFrame, frame: pd.DataFrame, unused: Iterable[str], findings: Findings
) -> None:
    """The oldest `age` may stand for all older ones, as an `unused` column of `frame` may say."""
    ages = rows["age"].dropna()
    if ages.nunique() < _FEWEST_AGES:
        return
    # A mark of the oldest ages is never among the youngest.
    old, young = (frame.loc[ages.index[rows]] for rows in (ages == ages.max(), ages == ages.min()))
    for name in (name for name in unused if frame[name].nunique() <= ages.nunique()):
        if old[name].isin(young[name].unique()).all() and "+" not in set(frame[name].unique()):
            continue
        labels = labels_of(frame.loc[ages.index, name])
        for label in _plus_marks(ages, labels):
            marked = rows.loc[ages.index[labels == label]]
            age = marked["age"].min()
            message = (
                f"Age {plain(age)} is taken as exact, but `{name}` seems to mark it as a plus "
                f"group, being {shown(label)} only at the oldest ages"
            )
            findings.suspect("plus_group", marked, "row", message, _without(age), name)
            return
    if _is_heaped(rows.loc[ages.index]):
        oldest = rows[rows["age"] == ages.max()]
        message = (
            f"Age {plain(ages.max())} looks like a plus group: it has more "
            f"{findings.measure.plural} than the age before, and they are too much larger"
        )
        findings.suspect("plus_group", oldest, "row", message, _without(ages.max()), "age")


def _without(age: float) -> str:
    return (
        f"Older animals at that age bend the curve, {_ENDS_LOW}. Give their true ages, or leave "
        f"them out with `where: {{age: {{max: {plain(np.ceil(age) - 1)}}}}}`."
    )


def _plus_marks(ages: pd.Series, labels: pd.Series) -> list[str]:
    by_label = ages.groupby(labels).agg(["min", "nunique", "size"])
    is_oldest = ages == ages.max()
    marks = []
    for label, (youngest, count, size) in zip(by_label.index, by_label.to_numpy(), strict=True):
        # Countries and years may each have their own plus group. `3+` for every age is none.
        has_sign = "+" in label and by_label.index.str.contains("+", regex=False).sum() <= 2
        is_named = has_sign or "plus" in (label + folded(str(labels.name))).lower()
        is_plain = is_named and count <= 3 and youngest > ages.quantile(0.4)
        is_just_oldest = youngest == ages.max() and size >= max(0.8 * is_oldest.sum(), _FEWEST)
        if label and (is_plain or (is_just_oldest and len(by_label) <= 3)):
            marks.append(str(label))
    return marks


def _is_heaped(rows: pd.DataFrame) -> bool:
    """A strong year class is as many, but no larger than its age makes it."""
    by_age = rows.groupby("age")["length"].agg(["size", "mean", "sem"]).tail(_FEWEST_AGES)
    size, mean, error = by_age.to_numpy().T
    if (np.diff(by_age.index) != 1).any() or size[-1] < max(1.5 * size[-2], _FEWEST):
        return False
    excess = mean[-1] - mean[-2] - max(mean[-2] - mean[0], 0) / 2
    noise = np.sqrt(error[-1] ** 2 + (1.5 * error[-2]) ** 2 + (error[0] / 2) ** 2)
    return bool(size.min() >= 5 and excess > max(3 * noise, 0.03 * mean[-1]))


def check_birthday(
    rows: pd.DataFrame, whole: pd.Series, season: pd.Series, findings: Findings
) -> None:
    """Whole ages that turn over on another day make `length` fall back where a year is added.

    `rows` have a `group`, and the decimal `age` that the `whole` one was turned into. `season` is
    the share of the calendar year gone at capture.
    """
    rows = rows.assign(whole=whole, season=season, size=np.log(rows["length"]))
    rows = rows.dropna(subset=["age", "season"])
    if len(rows) < 5 * _FEWEST:
        return
    # Animals of one day and age stay together under any birthday.
    cells = rows.groupby(["group", "whole", "season", "age"])["size"].agg(["mean", "size", "var"])
    cells, group = cells.reset_index(), cells.index.codes[0]  # type: ignore[attr-defined]
    turned = (cells["whole"] + (cells["season"] - month / 12 + 1e-3) % 1 for month in range(12))
    ages = [age.to_numpy(float) for age in (cells["age"], *turned)]
    # Nearly always no other birthday even orders the lengths better, which is quick to see.
    ranks = cells.groupby("group")["mean"].rank(pct=True) - 0.5
    orders = [
        (cells["size"] * ranks) @ pd.Series(age).groupby(group).rank(pct=True) for age in ages
    ]
    if max(orders) <= 1.003 * orders[0]:
        return
    within = ((cells["size"] - 1) * cells["var"]).sum()
    squares = np.array([within + _off_a_rise(cells, group, age) for age in ages])
    now, others = squares[0], squares[1:]
    if now > max(1.15, 1 + 40 / len(rows)) * others.min():
        month = int(np.argmax(others < others.min() * 1.001)) + 1
        message = (
            "Lengths fall back where a birthday adds a year: the whole ages seem to turn over "
            f"about 1 {calendar.month_name[month]}, and not on the `birth_date`."
        )
        fix = "They must count birthdays passed, and not rings or calendar years. If they turn "
        fix += f"over then, set `birth_date: {month:02}-01`, which moves t0 but not K or L∞."
        findings.warn(message, fix, rows["file"].iloc[0], "age")


def check_decimal_ages(rows: pd.DataFrame, since: pd.Series, findings: Findings) -> None:
    """A decimal `age` and a date both give the share of a year `since` the last birthday."""
    is_off = ((rows["age"] - since + 0.5) % 1 - 0.5).abs() > 2 / 12
    message = "Used, although the age is over two months from what the date and `birth_date` give"
    fix = "Check all three. The age is fitted as given, and the birthday places the seasons."
    findings.suspect("accounts_differ", rows[is_off], "row", message, fix, "age")


def _off_a_rise(cells: pd.DataFrame, group: np.ndarray, ages: np.ndarray) -> float:
    """The sum of squares about the best curve that never falls, in each group."""
    order = np.lexsort((ages, group))
    # Lifting each group far above the last lets one fit serve them all.
    means, weights = (
        cells["mean"].to_numpy()[order] + 100.0 * group[order],
        cells["size"].to_numpy()[order],
    )
    return float(
        weights @ (means - scipy.optimize.isotonic_regression(means, weights=weights).x) ** 2
    )
