"""The checks that every table gets, driven by what each of its columns is."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from annuli.core.wording import listed
from annuli.reading import comparison
from annuli.reading.accounts import check_account
from annuli.reading.ages import check_zero_ages
from annuli.reading.comparison import (
    check_codes,
    check_far,
    check_stray,
    named,
    surveys,
)
from annuli.reading.divisions import labels_of, shown
from annuli.reading.findings import Findings, Screen
from annuli.reading.reader import InputTable
from annuli.reading.repeats import screen_repeats
from annuli.reading.unused import MOST_LABELS, check_for_counts, check_unused, describes_measurement
from annuli.reading.words import UNITS, YEARS_PER_UNIT, folded

# Sizes are in mm, weights in grams, and ages and times in years. A date may be a decimal year. The
# values of every `group` are joined in a column of that name. A `label` describes the measurement,
# as a unit does.
Role = Literal[
    "size", "weight", "age", "time", "date", "year", "count", "number", "id", "group", "label"
]
RESPELLED = "If they mean the same, spell them one way. They are now taken as different."
_YEARS = ("year", "surveyyear", "yr", "growthyear", "date")

# A year's condition moves weight at size by a third or so, and the soft parts weigh over twice
# as much as the meat.
_OTHER_PART = 1.9
_STARVED = 7  # Real scallops have had a sixth of the usual meat for their size.
_LONG = 4
_FEWEST_USUAL = 15
# Animals that close at most this share of the gap to L∞ in the usual time would grow at least
# 1.6 times as much in four times as long.
_UNSATURATED, _NO_MORE = 0.6, 1.3


def check_table(
    table: InputTable,
    roles: Mapping[str, Role],
    findings: Findings,
    rows: pd.DataFrame | None = None,
) -> Screen:
    """Warn of all that is doubtful, and give a screen in which certain repeats are set aside.

    `rows` stands in for the table's frame, with the same index, where the caller has derived
    columns such as a time between two dates. Roles of absent columns are ignored. A value that is
    missing, or is a size or time that is not positive, is left for the caller to set aside.
    """
    screen = Screen(table.frame if rows is None else rows, findings, table.excluded)
    having = partial(_having, screen.rows, roles)
    if screen.rows.empty:
        return screen
    sizes, ages = having("size"), having("age")
    # Numbers at size are always sorted by size, so it is their counts that show a repeated run.
    telling = sizes if ages else having("count", "size")
    measured = having("size", "weight", "age", "time", "count")
    screen_repeats(screen, table, telling, measured, having("id"))
    left, frame = screen.kept, table.frame.loc[screen.kept.index]
    check_unused(frame, table.unused, findings, left.get("group") if having("group") else None)
    if sizes and not ages and not having("count"):
        check_for_counts(table.frame, table.unused, findings)
    # A code is named under the column that the file has, and not one derived from it.
    numbers = frame.select_dtypes("float").columns.difference(list(table.unused))
    for name in (name for name in YEARS_PER_UNIT if having("time") and name in numbers):
        frame = check_codes(frame, name, "time", table.files, findings)
    left, coded = _in_one_unit(left.loc[frame.index], roles, table, findings)
    labels = [n for n in table.unused if n != coded and describes_measurement(frame[n])]
    left = left.loc[frame.index].assign(**{name: frame[name] for name in labels})
    for name in [name for key in _YEARS for name in frame.columns if folded(name) == key][:1]:
        codes, texts = frame[name].factorize(use_na_sentinel=False)
        years = pd.Series(texts, dtype="str").str.extract(r"(\d{4})")[0]
        left["year"] = years.to_numpy(float)[codes]
        comparison.compare_years(left, findings)
    _check_years_of_dates(frame, findings)
    check_values(left, {**roles, **dict.fromkeys(labels, "label")}, table.files, findings)
    return screen


def _in_one_unit(
    rows: pd.DataFrame, roles: Mapping[str, Role], table: InputTable, findings: Findings
) -> tuple[pd.DataFrame, str]:
    """The rows converted by an unused column that seems to give their units, and its name."""
    having, files = partial(_having, rows, roles), table.files.set_index("file")
    sizes, ages, times, weights = map(having, ("size", "age", "time", "weight"))
    if not sizes:
        return rows, ""
    like, rate = rows[ages[0]] if ages else None, None
    if sizes[1:]:
        rate = rows[sizes[-1]] - rows[sizes[0]]
    elif having("id") and having("date"):  # a release is small beside its recapture
        like = rows.groupby(having("id"))[having("date")[0]].rank().astype(float) ** 3
    trials = [(sizes, "unit", like, rate)]
    trials += [([name], "time_unit", rows[sizes[0]], None) for name in ages]
    trials += [([name], "time_unit", None, rows[name] / rate) for name in times if rate is not None]
    trials += [([name], "weight_unit", rows[sizes[0]] ** 3, None) for name in weights]
    for column in likeliest_units(table.unused):
        values = table.frame.loc[rows.index, column]
        if not may_give_units(values, rows["file"]):
            continue
        labels = labels_of(values).replace("", table.blanks.get(column, ""))
        for names, setting, like, witness in trials:
            if setting in files and (
                found := comparison.compare_by_label(
                    rows, names[0], labels, files[setting], like, witness
                )
            ):
                factor = warn_of_row_units(
                    rows, names[0], labels.rename(column), found, files[setting], findings
                )
                return rows.assign(**{name: rows[name] * factor for name in names}), column
    return rows, ""


def likeliest_units(names: Iterable[str]) -> list[str]:
    """Where each country has its own unit, the column that names the unit is the one to offer."""
    names = [name for name in names if folded(name) not in _YEARS]  # surveys are compared anyway
    return sorted(names, key=lambda name: not re.search("unit|uom|code", folded(name)))


def may_give_units(column: pd.Series, files: pd.Series) -> bool:
    """One that only tells files apart is left to the comparison of surveys."""
    if not 1 < column[:5000].nunique(dropna=False) + (len(column) > 5000) <= MOST_LABELS / 2:
        return False
    count = column.nunique(dropna=False)
    return 1 < count <= MOST_LABELS / 2 and bool(
        column.groupby(files).nunique(dropna=False).max() > 1
    )


def warn_of_row_units(
    rows: pd.DataFrame,
    name: str,
    labels: pd.Series,
    found: dict[str, str],
    units: pd.Series,
    findings: Findings,
) -> pd.Series:
    """Warn that the labels stand for the units `found`, and give the factor that each row needs."""
    factors, column = UNITS[str(units.name)], str(labels.name)
    factor = labels.map(found).map(factors) / rows["file"].map(units).map(factors).fillna(1)
    factor = factor.astype(float).fillna(1)
    if not any(problem.column == column for problem in findings.problems):
        meanings = listed(f"{unit} where it is {shown(label)}" for label, unit in found.items())
        message = f"`{column}` seems to give the unit of `{name}`: {meanings}"
        fix = f"If it does, set `unit_columns: { ({column: {'codes': found}}) }`."
        findings.suspect("other_unit", rows[factor != 1], "row", message, fix, column)
    return factor


def _check_years_of_dates(frame: pd.DataFrame, findings: Findings) -> None:
    years = [name for name in frame.select_dtypes("number").columns if folded(name) in _YEARS[:3]]
    if years and "date" in frame and frame["date"].dtype != "str":
        dates = frame["date"]
        of_dates = dates.dt.year if dates.dtype.kind == "M" else np.floor(dates)
        rows = frame.astype({years[0]: float})
        check_account(rows, years[:1], of_dates, "the year of the `date`", 0, findings)


def check_values(
    rows: pd.DataFrame, roles: Mapping[str, Role], files: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """Look for stand-ins, set each survey beside the others, and then look for far values.

    Each check passes on the values that it does not doubt, so that one slip gives one warning.
    """
    having = partial(_having, rows, roles)
    sizes, ages, times, numbers = map(having, ("size", "age", "time", "number"))
    for name in having("group", "label"):
        for odd, usual, message in comparison.compare_labels(rows, name, roles[name] == "label"):
            fix = "If they were measured differently, convert them or keep one kind, as in "
            fix += f"`where: {{{name!r}: {usual}}}`. If not, list every kind there."
            fix = RESPELLED if roles[name] == "group" else fix
            findings.suspect("label_changed", odd, "row", message, fix, name)
    for name in having("size", "weight", "age", "count", "number"):
        rows = rows.assign(**{name: check_codes(rows, name, roles[name], files, findings)[name]})
    for name in having("date", "year"):
        rows = check_far(rows, name, roles[name], findings)
    if "region" in rows and "group" not in rows:
        rows = rows.assign(group=rows["region"])
    headers = (text.partition(" = ") for text in files["columns"].iloc[-1].split(", "))
    titles = {name: repr(title or name) for name, _, title in headers}
    weights = having("weight")
    pairs = [*sizes[:1], *ages, *weights] if ages or weights else numbers
    rows = comparison.compare_pairs(rows, {name: titles.get(name, "") for name in pairs}, findings)
    for name in numbers:
        check_far(comparison.compare_numbers(rows, name, findings), name, "number", findings)
    # Small animals grow faster and long times give more growth, which a unit cannot mimic.
    rate = (rows[sizes[-1]] - rows[sizes[0]]) / rows[times[0]] if times and sizes[1:] else None
    for name in (*sizes, *ages, *times):
        is_size = name in sizes
        like = rows[(ages if is_size else sizes)[0]] if sizes and ages else None
        units = files.set_index("file")["unit" if is_size else "time_unit"]
        witness = rate if is_size or rate is None else 1 / rate
        rows = rows.assign(**{name: rows[name].mask(rows[name] < 0)})
        # Nothing tells a file of small animals from one in a unit that is nearly the same.
        least = comparison.RATIO if ages or times or having("count") else comparison.FAR
        rows = comparison.compare_numbers(rows, name, findings, units, like, witness, least)
        # Numbers at size list every size, however rare, so their rows have no usual one.
        if name not in times and (ages or not having("count")):
            lone = comparison.FAR if is_size and ages else np.inf
            rows = check_stray(rows, name, like, lone, findings)
    for name in (*sizes, *ages, *times):
        rows = check_far(rows, name, roles[name], findings)
    for name in weights:
        rows, volume = rows[rows[name] > 0], rows[sizes[0]] ** 3
        units = files.set_index("file")["weight_unit"]
        rows = comparison.compare_numbers(rows, name, findings, units, volume, least=_OTHER_PART)
        rows = check_stray(rows, name, volume, _STARVED, findings)
    if sizes and ages:
        check_zero_ages(rows, ages[0], sizes[0], findings)
    return rows


def _having(rows: pd.DataFrame, roles: Mapping[str, Role], *wanted: Role) -> list[str]:
    return [name for role in wanted for name in roles if roles[name] == role and name in rows]


def check_growth_rows(rows: pd.DataFrame, files: pd.DataFrame, findings: Findings) -> None:
    """`rows` have a `group`, a `start`, an `end` and the `years` between."""
    falls = (rows["end"] < rows["start"]).groupby(surveys(rows))
    is_swapped = (falls.transform("mean") > 0.8) & (falls.transform("sum") >= 8)
    message = f"Nearly every size falls in {named(rows[is_swapped])}"
    fix = "Check that the two are sizes in one unit. If swapped, rename them under `per_file`."
    findings.suspect("other_unit", rows[is_swapped], "row", message, fix)
    message = "Used, although the size falls by over a fifth"
    shrunk = rows[(rows["end"] < 0.8 * rows["start"]) & ~is_swapped]
    findings.suspect("size_falls", shrunk, "row", message, "Check both sizes.")
    # A size or a time that is doubted already would only be reported twice.
    flagged = findings.suspects().query("check != 'repeated_release'")
    places = pd.MultiIndex.from_frame(rows[["file", "row"]])
    rows = rows[~places.isin(pd.MultiIndex.from_frame(flagged[["file", "row"]]))]
    rows = check_values(rows, {"start": "size", "end": "size", "years": "time"}, files, findings)
    if parts := [group[_is_too_long(group)] for _, group in rows.groupby("group")]:
        message = (
            f"Used, although the time at large is over {_LONG} times the usual one, with no more "
            "growth"
        )
        fix = "Look for a mistyped year, or a time in another unit."
        findings.suspect("long_without_growth", pd.concat(parts), "row", message, fix)


def _is_too_long(rows: pd.DataFrame) -> pd.Series:
    is_long = rows["years"] > _LONG * rows["years"].median()
    usual, long = rows[~is_long], rows[is_long]
    if long.empty or len(usual) < _FEWEST_USUAL or usual["start"].nunique() < 2:
        return is_long & False
    slope, intercept = np.polyfit(usual["start"], usual["end"] - usual["start"], 1)
    expected = intercept + slope * long["start"]
    # One animal may simply be a slow grower, so few must also be far from all other times.
    is_telling = len(long) >= 5 or long["years"].min() > 3 * usual["years"].max()
    could_grow = slope > -_UNSATURATED and (expected > 0.05 * long["start"]).mean() > 0.5
    grew_more = ((long["end"] - long["start"]) > _NO_MORE * expected).mean() >= 0.5
    return is_long & bool(is_telling and could_grow and not grew_more)
