"""Read one length-at-age data set. Every row is used, or listed with the reason why not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.dates import Birth, birth_of, calendar_time
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.declaring import Texts
from annuli.core.settings.files import Files
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.wording import enumerated
from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.design import quota_of
from annuli.models.length_at_age.limits import faults
from annuli.reading.accounts import check_account
from annuli.reading.ages import check_birthday, check_decimal_ages, check_plus_group
from annuli.reading.checks import Role, check_growth_rows, check_table
from annuli.reading.findings import Findings, Screen
from annuli.reading.grouping import (
    Grouping,
    check_groups,
    check_shared_columns,
    check_where_on_size,
)
from annuli.reading.ids import check_aged_again, check_station_years
from annuli.reading.reader import InputTable, read_table
from annuli.reading.unused import likely_count, likely_station
from annuli.reading.words import folded
from annuli.stages.length_at_age.side_tables import (
    covariates_of,
    has_stations,
    raised,
    with_stations,
)
from annuli.stages.stage import Loaded
from annuli.stages.suspect_rows import are_suspect

_FORM = "Write the birthday as MM-DD, or the birth date of a single cohort as YYYY-MM-DD."
_MANY_ALIKE = 3
LONGEST_DAYS = 120  # Cloern & Nichols used one to three months; longer increments blur the seasons
_OWN_COLUMNS = ("age", "length", "date", "start", "end", "released", "recaptured", "file", "row")
_DATES = ["released", "recaptured"]
_LENGTHS = ["group", "age", "length", "file", "row"]
_INCREMENTS = ["group", "start", "end", *_DATES, "file", "row"]
_OPTIONAL = {"count": "number", "station": "text", "year": "year", "raising_factor": "number"}
_LENGTH_ROLES: dict[str, Role] = {"age": "age", "length": "size", "date": "date", "count": "count"}
_INCREMENT_ROLES: dict[str, Role] = {"start": "size", "end": "size"}
_INCREMENT_ROLES |= dict.fromkeys(_DATES, "date")
_MOST_COUNTED = 2_000_000


@dataclass
class LengthsAtAge:
    """The rows to fit: in `lengths` one an animal, with any `station`, `year` and `raising_factor`.

    `birthday` is the share of the calendar year gone at age zero, where all groups have the same.
    `station_hint` is the header of an unused column that looks like a tow or a sampling date.
    The groups in `sampled_by_length` seem to have been, and are not raised.
    """

    lengths: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_LENGTHS))
    increments: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_INCREMENTS))
    exclusions: pd.DataFrame = field(default_factory=pd.DataFrame)
    files: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["file", "rows"]))
    birthday: float = 0.0
    station_hint: str = ""
    sampled_by_length: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)

    @property
    def problems(self) -> list[Problem]:
        return self.findings.problems


def check_files(root: Path, settings: Settings, _: pd.DataFrame) -> dict[str, Loaded]:
    return {f"length_at_age.{name}": load(root, name, settings) for name in settings.length_at_age}


def birth_dates(spec: LengthAtAge) -> list[str]:
    if isinstance(spec.birth_date, Mapping):
        return list(spec.birth_date.values())
    return [] if spec.birth_date is None else [spec.birth_date]


def birth_faults(spec: LengthAtAge) -> Iterator[Problem]:
    for text in birth_dates(spec):
        if birth_of(text) is None:
            yield Problem(f"`birth_date` is {text!r}.", _FORM)
    if spec.columns.get("date") and not birth_dates(spec):
        yield Problem("dates give ages only with a `birth_date`.", _FORM)


def births_by_group(
    spec: LengthAtAge, groups: pd.Series, findings: Findings
) -> dict[str, Birth] | None:
    """Each group's birth, or None if some group lacks one."""
    names = groups.dropna().unique()
    births = {name: birth for name in names if (birth := birth_of(spec.birth_date_of(name)))}
    lacking = [repr(name) for name in names if not spec.birth_date_of(name)]
    if lacking and isinstance(spec.birth_date, Mapping):
        message = f"`birth_date` has no entry for {enumerated(lacking)}."
        findings.fail(message, "Give every group one, spelled as here.", CONFIG_FILE)
    return births if len(births) == len(names) else None


def dated_ages(
    frame: pd.DataFrame, births: dict[str, Birth], is_asked: bool, findings: Findings
) -> pd.Series | None:
    """Decimal ages, or None where they are decimal already and dates were not asked for."""
    one_cohort = "age" not in frame
    fractional = frame.iloc[:0] if one_cohort else frame[frame["age"] % 1 > 0]
    if len(fractional) and not is_asked:
        if len(fractional) < len(frame) / 2:
            message = "Most ages are whole but this one is not, so dates cannot be added"
            fix = "Correct it; or, if the ages are decimal years, add `date: ''` under `columns`."
            findings.refuse(fractional[["file", "row"]], "row", message, fix, "age")
        return None
    message = "The age is not whole, so a date cannot be added to it"
    fix = "Give completed years with dates, or remove `columns.date`."
    findings.refuse(fractional[["file", "row"]], "row", message, fix, "age")
    days = frame["date"].dropna()
    times = days.map({day: calendar_time(day) for day in days.unique()})
    shares = frame["group"].map({group: birth.share for group, birth in births.items()})
    since = (times.astype(float).reindex(frame.index) - shares.astype(float)).round(9)
    if one_cohort:
        years = frame["group"].map({group: birth.year for group, birth in births.items()})
        return (since - years.astype(float)).round(9)
    return (frame["age"] + since % 1).round(9)


def check_group_spellings(lengths: pd.DataFrame, findings: Findings) -> None:
    spellings: dict[str, str] = {}
    for group in lengths["group"].dropna().unique():
        if (first := spellings.setdefault(folded(group), group)) != group:
            message = f"{group!r} and {first!r} are fitted as two groups"
            fix = "If they are one, spell it one way."
            findings.suspect(
                "group_spelling", lengths[lengths["group"] == group], "row", message, fix
            )


def are_means(counted: pd.DataFrame) -> bool:
    """As counts, they would be identical animals, and every interval far too narrow."""
    return (
        counted["count"].median() >= _MANY_ALIKE and not counted.duplicated(["group", "age"]).any()
    )


def check_raising_factors(frame: pd.DataFrame, findings: Findings) -> None:
    """Leaving out the rows that lack one would itself choose the animals."""
    aged = frame[frame["length"].notna() & frame.get("age", frame["length"]).notna()]
    many = findings.measure.plural
    message = "The raising factor is missing, or is not positive"
    fix = f"Give how many {many} the row stands for: 1 where all of its length class were aged."
    findings.refuse(aged[~(aged["raising_factor"] > 0)], "row", message, fix, "raising_factor")


def check_quotas(lengths: pd.DataFrame, findings: Findings) -> list[str]:
    """The groups in which equal numbers were aged in each length class.

    A quota may be of the whole data set, or of each group, year or file.
    """
    for key in (None, *(name for name in ("group", "year", "file") if name in lengths)):
        parts = [rows for _, rows in lengths.groupby(key)] if key else [lengths]
        if len(parts) == 1 and key:
            continue
        found = [
            (rows, quota)
            for rows in parts
            if len(rows) and (quota := quota_of(rows["length"].to_numpy(float)))
        ]
        if found:
            (first, quota), many = found[0], findings.measure.plural
            message = (
                f"About {quota.number} {many} were aged in each length class of {quota.width:g}, "
                "so they seem to have been chosen by length. That makes K too low and L∞ too high."
            )
            fix = (
                f"Add a column `raising_factor`: the {many} measured in the row's length class, "
                "over those aged in it; or set `raise_to_size_frequency`. If they were taken at "
                "random, add `raising_factor: ''` "
                "under `columns`."
            )
            findings.warn(message, fix, first["file"].iloc[0])
            return list(pd.concat(rows["group"] for rows, _ in found).unique())
    return []


def check_unused_count(table: InputTable, findings: Findings) -> None:
    if name := likely_count(table):
        one, many = findings.measure.specimen, findings.measure.plural
        message = f"Each row is taken as one {one}, but this column looks like a count of {many}"
        fix = (
            f"If that many {many} had the row's age and length, add `count: {name!r}` under "
            "`columns`. If not, or if the length is their mean, add `count: ''`."
        )
        findings.suspect(
            "unused_column", table.frame[table.frame[name] > 1], "row", message, fix, name
        )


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
    _read_lengths(loaded, root, spec, settings)
    if spec.increments:
        _read_increments(loaded, root, spec.increments, spec)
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
    return [form.columns[key] for form in (spec, *spec.per_file.values()) if key in form.columns]


def _own_columns(spec: LengthAtAge) -> set[str]:
    """The names that `by` cannot have. A column can be both the station and the group."""
    taken = {key for key in _OPTIONAL if any(header != key for header in _named(spec, key))}
    return {*_OWN_COLUMNS, *taken}


def _read_lengths(
    loaded: LengthsAtAge, root: str | Path, spec: LengthAtAge, settings: Settings
) -> None:
    by, findings = spec.by, loaded.findings
    given = [birth for text in birth_dates(spec) if (birth := birth_of(text))]
    kinds = {"age": "years", "length": "length"} | dict.fromkeys(by, "text")
    are_cohorts = bool(given) and all(birth.year is not None for birth in given)
    required = [name for name in kinds if name != "age" or not are_cohorts]
    kinds |= {"date": "date"} if given else {}
    kinds |= {key: kind for key, kind in _OPTIONAL.items() if _named(spec, key)}
    if not _named(spec, "raising_factor") and "raising_factor" not in by:
        kinds["raising_factor"] = "number"
    required += [key for key in ("year", "raising_factor") if spec.columns.get(key)]
    if is_joined := has_stations(spec, settings):
        required = [name for name in required if name not in by]
    last_year = settings.through_year if spec.has_column("year") else None
    table = _read(loaded, root, spec, kinds, required, last_year)
    if table and is_joined:
        table = with_stations(table, root, spec, settings, findings)
    if table is None:
        return
    check_shared_columns(table.frame, spec, findings)
    grouping = Grouping.of(table.frame, spec)
    frame = table.frame.filter([*kinds, "file", "row"]).assign(group=grouping.labels)
    frame = frame.join(covariates := covariates_of(table.frame, spec, settings, findings))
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
    as_given = screen.kept.copy()
    if ages is not None:
        frame["age"], reasons["no date"] = ages, frame["date"].isna()
        reasons |= _lacking_groups(frame, by)
    reasons |= {"no age": frame["age"].isna(), "age is negative": frame["age"] < 0}
    if has_station := any(_named(spec, "station")):
        reasons["no station"] = frame["station"].isna()
    else:
        loaded.station_hint = likely_station(table) or ""
    if has_year := any(_named(spec, "year")):
        reasons["no year"] = frame["year"].isna()
    if is_raised := "raising_factor" in frame and "raising_factor" not in by:
        check_raising_factors(frame, findings)
    if has_count := any(_named(spec, "count")):
        # Only `per_file` can name a count that some files lack; their rows are single animals.
        lacking = frame["count"].isna().groupby(frame["file"]).transform("all")
        frame["count"] = frame["count"].mask(lacking & (not spec.columns.get("count")), 1)
        screen.leave_out(frame["count"] == 0, "count is zero")
        reasons |= {"no count": frame["count"].isna(), "count is negative": frame["count"] < 0}
    elif not _named(spec, "count"):
        check_unused_count(table, findings)
    if not findings.has_errors:
        _check_rules(table, as_given, frame["age"], births, spec, findings)
    kept = _kept(loaded, screen, by, reasons)
    check_group_spellings(kept, findings)
    kept = _one_row_each(kept, findings) if has_count else kept
    known = {"station": has_station, "year": has_year, "raising_factor": is_raised}
    loaded.lengths = kept[[*_LENGTHS, *(name for name in known if known[name]), *covariates]]
    if spec.raise_to_size_frequency and not findings.has_errors:
        by_stratum = loaded.lengths.join(kept.filter(["region", "status"]))
        loaded.lengths = raised(by_stratum, root, settings, findings)
    elif not (is_raised or _named(spec, "raising_factor")):
        loaded.sampled_by_length = check_quotas(loaded.lengths, findings)
    lengths = grouping.spread(loaded.lengths)
    if "share" in lengths:  # counted whole in each group, the small would outweigh the large
        lengths["raising_factor"] = lengths.pop("share") * lengths.get("raising_factor", 1)
    loaded.lengths = lengths


def _check_rules(
    table: InputTable,
    rows: pd.DataFrame,
    ages: pd.Series,
    births: dict[str, Birth],
    spec: LengthAtAge,
    findings: Findings,
) -> None:
    """What the file itself can contradict. `rows` have ages as given, and `ages` as fitted."""
    check_where_on_size(table, spec, "length", findings)
    check_station_years(table.frame, table.unused, findings)
    # A value that is doubted already would only be reported twice.
    rows = rows[(rows["length"] > 0) & (ages[rows.index] >= 0)]
    rows = rows[~are_suspect(rows, findings.problems) & (rows.get("count", 1) != 0)]
    if rows.empty:
        return
    if "age" in rows:
        check_plus_group(rows, table.frame, table.unused, findings)
        check_aged_again(rows, table.frame, table.unused, findings)
        frame = table.frame.loc[rows.index]
        for name in frame.select_dtypes("number").filter(regex="(?i)^(survey_?)?(year|yr)$"):
            born = frame[name].astype(float) - rows["age"] // 1
            check_account(frame, table.unused, born, f"`{name}` less the age", 1, findings)
    if "age" in rows and "date" in rows and births:
        season = (rows["date"].dt.day_of_year - 1).astype(float) / 365.25
        if (rows["age"] != ages[rows.index]).any():
            check_birthday(rows.assign(age=ages), rows["age"], season, findings)
        elif (rows["age"] % 1 > 0).mean() > 0.5:
            birthday = rows["group"].map({group: birth.share for group, birth in births.items()})
            check_decimal_ages(rows, season - birthday.astype(float), findings)

    def measured(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.reindex(columns=["age"]).assign(size=rows["length"])

    check_groups(table, rows.assign(age=ages), spec, measured, findings)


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


def _read_increments(
    loaded: LengthsAtAge, root: str | Path, spec: Files, grouped: LengthAtAge
) -> None:
    by = grouped.by
    kinds = {"start": "length", "end": "length"} | dict.fromkeys(_DATES, "time")
    if (table := _read(loaded, root, spec, kinds | dict.fromkeys(by, "text"), list(kinds))) is None:
        return
    by = by if set(by) <= set(table.frame) else ()
    grouping = Grouping.of(table.frame, grouped)
    frame = table.frame.assign(group=grouping.labels)
    days = (365 * (frame["recaptured"] - frame["released"])).round(4)
    reasons = {
        "no length": frame[["start", "end"]].isna().any(axis=1),
        "length is not positive": (frame[["start", "end"]] <= 0).any(axis=1),
        "no date": days.isna(),
        "not recaptured after release": days <= 0,
        f"longer than {LONGEST_DAYS} days": days > LONGEST_DAYS,
    }
    screen = check_table(table, _roles(_INCREMENT_ROLES, by), loaded.findings, frame)
    kept = _kept(loaded, screen, by, reasons)[_INCREMENTS]
    loaded.increments = grouping.spread(kept)[_INCREMENTS]
    years = kept["recaptured"] - kept["released"]
    check_growth_rows(kept.assign(years=years), table.files, loaded.findings)


def _read(
    loaded: LengthsAtAge,
    root: str | Path,
    spec: Files,
    kinds: dict[str, str],
    required: list[str],
    through_year: int | None = None,
) -> InputTable | None:
    table = read_table(root, spec, kinds, required, through_year=through_year)
    loaded.findings.problems += table.problems
    loaded.files = _joined(loaded.files, table.files)
    return None if any(problem.severity == "error" for problem in table.problems) else table


def _roles(roles: dict[str, Role], by: Texts) -> dict[str, Role]:
    return roles | dict.fromkeys(by, "group")


def _lacking_groups(rows: pd.DataFrame, by: Texts) -> dict[str, pd.Series]:
    return {f"no {name}": rows[name].isna() & rows["group"].isna() for name in by}


def _kept(
    loaded: LengthsAtAge, screen: Screen, by: Texts, reasons: dict[str, pd.Series]
) -> pd.DataFrame:
    """The usable rows. Each of the others is listed under its first reason."""
    reasons = reasons | _lacking_groups(screen.rows, by)
    for reason, marked in reasons.items():
        screen.set_aside(marked, reason, "Correct what should count.")
    screen.require_rows(str(loaded.files["file"].iloc[-1]))
    loaded.exclusions = _joined(loaded.exclusions, screen.exclusions())
    return screen.kept.reset_index(drop=True)


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([first, second], ignore_index=True) if len(first) else second
