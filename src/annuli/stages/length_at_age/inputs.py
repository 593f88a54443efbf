"""Read one length-at-age data set. Every row is used, or listed with the reason why not."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.dates import birth_of
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.declaring import Texts
from annuli.core.settings.files import Files
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.limits import faults
from annuli.reading.checks import Role, check_growth_rows, check_table
from annuli.reading.findings import Findings, Screen
from annuli.reading.reader import InputTable, read_table
from annuli.reading.unused import likely_station
from annuli.stages.length_at_age.ages import birth_dates, birth_faults, births_by_group, dated_ages
from annuli.stages.length_at_age.doubts import are_means, check_group_spellings, check_unused_count

ALL = "all"
LONGEST_DAYS = 120  # Cloern & Nichols used one to three months; longer increments blur the seasons
_OWN_COLUMNS = ("age", "length", "date", "start", "end", "released", "recaptured", "file", "row")
_DATES = ["released", "recaptured"]
_LENGTHS = ["group", "age", "length", "file", "row"]
_INCREMENTS = ["group", "start", "end", *_DATES, "file", "row"]
_OPTIONAL = {"count": "number", "station": "text"}
_LENGTH_ROLES: dict[str, Role] = {"age": "age", "length": "size", "date": "date", "count": "count"}
_INCREMENT_ROLES: dict[str, Role] = {"start": "size", "end": "size"}
_INCREMENT_ROLES |= dict.fromkeys(_DATES, "date")
_MOST_COUNTED = 2_000_000


@dataclass
class LengthsAtAge:
    """The rows to fit: in `lengths` one for each animal, with its `station` if that is named.

    `birthday` is the share of the calendar year gone at age zero, where all groups have the same.
    `station_hint` is the header of an unused column that looks like a tow or a sampling date.
    """

    lengths: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_LENGTHS))
    increments: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_INCREMENTS))
    exclusions: pd.DataFrame = field(default_factory=pd.DataFrame)
    files: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["file", "rows"]))
    birthday: float = 0.0
    station_hint: str = ""
    findings: Findings = field(default_factory=Findings)

    @property
    def problems(self) -> list[Problem]:
        return self.findings.problems


def load(root: str | Path, name: str, settings: Settings) -> LengthsAtAge:
    """Read and check the data set `name`. Faults are collected in `problems`, not raised."""
    spec = settings.length_at_age[name]
    birth = birth_of(spec.birth_date) if isinstance(spec.birth_date, str) else None
    problems = [
        replace(problem, message=f"In `length_at_age.{name}`: {problem.message}", file=CONFIG_FILE)
        for problem in _setting_faults(spec)
    ]
    findings = Findings(problems, settings.measure)
    loaded = LengthsAtAge(birthday=birth.share if birth else 0.0, findings=findings)
    if set(spec.by) & _own_columns(spec):
        return loaded
    _read_lengths(loaded, root, spec)
    if spec.increments:
        _read_increments(loaded, root, spec.increments, spec.by)
    return loaded


def _setting_faults(spec: LengthAtAge) -> list[Problem]:
    bounds, fixed = spec.bounds, spec.fixed
    problems = list(faults(list(CURVES.values()), bounds, fixed))
    used = {name for curve in spec.curves for name in CURVES[curve].parameters}
    for name in (name for name in {**bounds, **fixed} if name not in used):
        message = f"none of the curves has {name}, so its setting does nothing."
        problems.append(Problem(message, "Remove it.", severity="warning"))
    problems += birth_faults(spec)
    for name in sorted(set(spec.by) & _own_columns(spec)):
        message = f"`by` cannot be a column called {name!r}."
        problems.append(Problem(message, "Group by another column, or rename this one."))
    return problems


def _named(spec: LengthAtAge, key: str) -> list[str | Texts]:
    """What `columns` says of an optional column, which has its role only where it is named."""
    return [own.columns[key] for own in (spec, *spec.per_file.values()) if key in own.columns]


def _own_columns(spec: LengthAtAge) -> set[str]:
    """The names that `by` cannot have. A column can be both the station and the group."""
    taken = {key for key in _OPTIONAL if any(own != key for own in _named(spec, key))}
    return {*_OWN_COLUMNS, *taken}


def _read_lengths(loaded: LengthsAtAge, root: str | Path, spec: LengthAtAge) -> None:
    by, findings = spec.by, loaded.findings
    given = [birth for text in birth_dates(spec) if (birth := birth_of(text))]
    kinds = {"age": "years", "length": "length"} | dict.fromkeys(by, "text")
    are_cohorts = bool(given) and all(birth.year is not None for birth in given)
    required = [name for name in kinds if name != "age" or not are_cohorts]
    kinds |= {"date": "date"} if given else {}
    kinds |= {key: kind for key, kind in _OPTIONAL.items() if _named(spec, key)}
    if (table := _read(loaded, root, spec, kinds, required)) is None:
        return
    frame = _grouped(
        table.frame[[name for name in (*kinds, "file", "row") if name in table.frame]], by
    )
    if "age" not in frame and "date" not in frame:
        message, fix = "There is no column `age` or `date`.", "Name one under `columns`."
        findings.fail(message, fix, str(loaded.files["file"].iloc[0]))
        return
    reasons = {"no length": frame["length"].isna(), "length is not positive": frame["length"] <= 0}
    ages = None
    if (births := births_by_group(spec, frame["group"], findings) if given else {}) is None:
        return
    # Ages in months or weeks are not completed years, even where they come out whole.
    if given and "date" in frame and table.files["time_unit"].isin(["", "years"]).all():
        ages = dated_ages(frame, births, bool(spec.columns.get("date")), findings)
    screen = check_table(table, _roles(_LENGTH_ROLES, by), findings, frame)
    if ages is not None:
        frame["age"], reasons["no date"] = ages, frame["date"].isna()
        reasons |= {f"no {name}": frame[name].isna() for name in by}
    reasons |= {"no age": frame["age"].isna(), "age is negative": frame["age"] < 0}
    if has_station := any(_named(spec, "station")):
        reasons["no station"] = frame["station"].isna()
    else:
        loaded.station_hint = likely_station(table) or ""
    if has_count := any(_named(spec, "count")):
        # Only `per_file` can name a count that some files lack; their rows are single animals.
        lacking = frame["count"].isna().groupby(frame["file"]).transform("all")
        frame["count"] = frame["count"].mask(lacking & (not spec.columns.get("count")), 1)
        screen.leave_out(frame["count"] == 0, "count is zero")
        reasons |= {"no count": frame["count"].isna(), "count is negative": frame["count"] < 0}
    elif not _named(spec, "count"):
        check_unused_count(table, findings)
    kept = _kept(loaded, screen, by, reasons)
    check_group_spellings(kept, findings)
    kept = _one_row_each(kept, findings) if has_count else kept
    loaded.lengths = kept[[*_LENGTHS, *["station"] * has_station]]


def _one_row_each(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """A row for each animal counted."""
    many, counts = findings.measure.plural, rows["count"]
    fix = f"Give the {many} that were measured: numbers raised to a catch overstate the sample."
    if (counts % 1 > 0).any():
        findings.refuse(rows[counts % 1 > 0], "row", "The count is not whole", fix, "count")
    elif counts.sum() > _MOST_COUNTED:
        message = f"The counts add up to more than {_MOST_COUNTED:,} {many}."
        findings.fail(message, fix, rows["file"].iloc[0], "count")
    elif are_means(rows):
        message = f"Each age has a single length, so these are means, and not {many} counted"
        fix = "Give the lengths that were measured. Or fit the means alone, with `count: ''`."
        findings.refuse(rows[counts > 1], "row", message, fix, "count")
    else:
        return rows.loc[rows.index.repeat(counts.astype(int))].reset_index(drop=True)
    return rows


def _read_increments(loaded: LengthsAtAge, root: str | Path, spec: Files, by: Texts) -> None:
    kinds = {"start": "length", "end": "length"} | dict.fromkeys(_DATES, "time")
    if (table := _read(loaded, root, spec, kinds | dict.fromkeys(by, "text"), list(kinds))) is None:
        return
    by = by if set(by) <= set(table.frame) else ()
    frame = _grouped(table.frame, by)
    days = (365 * (frame["recaptured"] - frame["released"])).round(4)
    reasons = {
        "no length": frame[["start", "end"]].isna().any(axis=1),
        "length is not positive": (frame[["start", "end"]] <= 0).any(axis=1),
        "no date": days.isna(),
        "not recaptured after release": days <= 0,
        f"longer than {LONGEST_DAYS} days": days > LONGEST_DAYS,
    }
    screen = check_table(table, _roles(_INCREMENT_ROLES, by), loaded.findings, frame)
    loaded.increments = kept = _kept(loaded, screen, by, reasons)[_INCREMENTS]
    years = kept["recaptured"] - kept["released"]
    check_growth_rows(kept.assign(years=years), table.files, loaded.findings)


def _read(
    loaded: LengthsAtAge,
    root: str | Path,
    spec: Files,
    kinds: dict[str, str],
    required: list[str],
) -> InputTable | None:
    table = read_table(root, spec, kinds, required)
    loaded.findings.problems += table.problems
    loaded.files = _joined(loaded.files, table.files)
    return None if any(problem.severity == "error" for problem in table.problems) else table


def _roles(roles: dict[str, Role], by: Texts) -> dict[str, Role]:
    return roles | dict.fromkeys(by, "group")


def _grouped(frame: pd.DataFrame, by: Texts) -> pd.DataFrame:
    if by[1:]:
        return frame.assign(group=frame[by[0]].str.cat(frame[list(by[1:])], sep=" / "))
    return frame.assign(group=frame[by[0]] if by else ALL)


def _kept(
    loaded: LengthsAtAge, screen: Screen, by: Texts, reasons: dict[str, pd.Series]
) -> pd.DataFrame:
    """The usable rows. Each of the others is listed under its first reason."""
    reasons = reasons | {f"no {name}": screen.rows[name].isna() for name in by}
    for reason, marked in reasons.items():
        screen.set_aside(marked, reason, "Correct what should count.")
    screen.require_rows(str(loaded.files["file"].iloc[-1]))
    loaded.exclusions = _joined(loaded.exclusions, screen.exclusions())
    return screen.kept.reset_index(drop=True)


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([first, second], ignore_index=True) if len(first) else second
