"""What every check of input reports to: its faults, the rows set aside, and their tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from annuli.core.problems import Problem
from annuli.core.settings.report import Measure
from annuli.core.tables import Tables, stacked
from annuli.core.wording import counted
from annuli.reading.cells import named_places, plain

ANIMAL = "animal"  # as a noun, it stands for the configured word
_PLACE = ["file", "row", "shell"]
_SUSPECT_TYPES = {"check": "str", "file": "str", "row": "int64", "column": "str", "shell": "str"}
_WARNING_TYPES = {"file": "str", "row": "Int64", "column": "str", "message": "str", "fix": "str"}


@dataclass
class Findings:
    """`suspect` and `refuse` are about rows; `warn` and `fail` about a file or a setting.

    `places` have a `file`, a `row` and perhaps an animal's id as `shell`. `noun` says what one
    place is. A message about rows has no full stop, since their count follows it.
    """

    problems: list[Problem] = field(default_factory=list)
    measure: Measure = field(default_factory=Measure)
    _noted: list[pd.DataFrame] = field(default_factory=list)

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)

    def has(self, check: str) -> bool:
        """Whether a warning of this check has been given."""
        listed = (problem.suspects for problem in self.problems if problem.suspects is not None)
        return any((places["check"] == check).any() for places in listed)

    def suspect(
        self, check: str, places: pd.DataFrame, noun: str, message: str, fix: str, column: str = ""
    ) -> None:
        """Warn once about these places, if there are any, and list them all under `check`."""
        if places.empty:
            return
        places = plain(places.filter(_PLACE)).sort_values(["file", "row"])
        listed = places.assign(check=check, column=column)
        problem = self._summary(places, noun, message, fix, column)
        self.problems.append(replace(problem, severity="warning", suspects=listed))

    def note(self, check: str, places: pd.DataFrame, column: str = "") -> None:
        """List these places under `check`, with no warning."""
        if not places.empty:
            places = plain(places.filter(_PLACE)).sort_values(["file", "row"])
            self._noted.append(places.assign(check=check, column=column))

    def refuse(
        self, places: pd.DataFrame, noun: str, message: str, fix: str, column: str = ""
    ) -> None:
        if not places.empty:
            places = plain(places.filter(_PLACE))
            self.problems.append(self._summary(places, noun, message, fix, column))

    def warn(self, message: str, fix: str, file: str = "", column: str = "") -> None:
        self.problems.append(Problem(message, fix, file, None, column, "warning"))

    def fail(self, message: str, fix: str, file: str = "", column: str = "") -> None:
        self.problems.append(Problem(message, fix, file, None, column))

    def suspects(self) -> pd.DataFrame:
        return suspects_table(self.problems, self._noted)

    def _summary(
        self, places: pd.DataFrame, noun: str, message: str, fix: str, column: str
    ) -> Problem:
        first, animal = places.iloc[0], self.measure.specimen
        which = f"{animal} {first['shell']}" if pd.notna(first.get("shell")) else ""
        if len(places) > 1:
            nouns = (animal, self.measure.plural) if noun == ANIMAL else (noun,)
            here = f"here, in {which}" if which else "here"
            which = f"{counted(len(places), *nouns)}; the first is {here}"
        text = f"{message} ({which})." if which else f"{message}."
        file, row = first["file"], int(first["row"])
        return Problem(text, fix, file, row, column, where=named_places(places))


def suspects_table(problems: Iterable[Problem], noted: Iterable[pd.DataFrame] = ()) -> pd.DataFrame:
    """Rows of `input_suspects`: every place that the warnings concern."""
    parts = [problem.suspects for problem in problems if problem.suspects is not None]
    parts += noted
    frame = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return frame.reindex(columns=list(_SUSPECT_TYPES)).astype(_SUSPECT_TYPES)


def warnings_table(problems: Iterable[Problem], *, name_rows: bool = True) -> pd.DataFrame:
    """Rows of `input_warnings`. They need not name rows that `input_suspects` lists."""
    warnings = [
        replace(p, message=f"{p.message} Where: {p.where}.") if name_rows and p.where else p
        for p in problems
        if p.severity == "warning"
    ]
    return pd.DataFrame(map(vars, warnings), columns=list(_WARNING_TYPES)).astype(_WARNING_TYPES)


class Screen:
    """`rows` have a `file`, a `row` and a unique index. A row keeps its first reason.

    `excluded` lists rows that were left out before, as `exclusions` does.
    """

    def __init__(
        self, rows: pd.DataFrame, findings: Findings, excluded: pd.DataFrame | None = None
    ) -> None:
        self.rows, self.findings, self._excluded = rows, findings, excluded
        self._reasons = pd.Series(index=rows.index, dtype="str")

    @property
    def kept(self) -> pd.DataFrame:
        return self.rows[self._reasons.isna()]

    def set_aside(self, marked: pd.Series, reason: str, fix: str, why: str = "") -> None:
        """Warn of the kept rows that are `marked`. `why` words a `reason` that is only a code."""
        found = marked.reindex(self.rows.index, fill_value=False) & self._reasons.isna()
        self._reasons[found] = reason
        places = self.rows.loc[found, ["file", "row"]]
        self.findings.suspect(reason, places, "row", f"Set aside: {why or reason}", fix)

    def leave_out(self, marked: pd.Series, reason: str) -> None:
        """The same without a warning, for rows that are not at fault."""
        self._reasons[marked.reindex(self.rows.index, fill_value=False) & self._reasons.isna()] = (
            reason
        )

    def require_rows(self, file: str) -> None:
        """An error, placed at `file`, if nothing is kept."""
        if self._reasons.notna().all():
            self.findings.fail("No row can be used.", "Check `files` and `columns`.", file)

    def exclusions(self) -> pd.DataFrame:
        """The `file`, `row` and `reason` of each row that was set aside, in the table's order."""
        listed = self.rows[["file", "row"]].assign(reason=self._reasons)
        listed = listed.dropna(subset="reason")
        if self._excluded is not None and len(self._excluded):
            listed = pd.concat([self._excluded, listed]).sort_values(["file", "row"])
        return listed.reset_index(drop=True)


def reading_tables(
    read: Mapping[str, tuple[pd.DataFrame, Iterable[Problem]]], others: Iterable[Problem] = ()
) -> Tables:
    """From each data set's name, its files as they were understood, and its problems."""
    files = [
        described.assign(data=data)[["data", *described.columns]]
        for data, (described, _) in read.items()
    ]
    problems = [*(problem for _, found in read.values() for problem in found), *others]
    tables = {
        "input_warnings": warnings_table(problems),
        "input_suspects": suspects_table(problems),
    }
    return tables | ({"input_files": stacked(files)} if files else {})


def understood(file: Mapping[Any, Any]) -> tuple[str, ...]:
    """A row of `input_files` in words."""
    # Runs stored by the first release lack these.
    time_unit, weight_unit, order, outside = (
        file[key] if pd.notna(file.get(key)) else ""
        for key in ("time_unit", "weight_unit", "date_order", "outside_where")
    )
    form = [
        file["encoding"] or file["format"],
        file["sheet"] and f"sheet {file['sheet']}",
        file["delimiter"] and f"{file['delimiter']}-separated",
        "decimal commas" if file["decimal"] == "," else "",
        f"header in row {file['header_row']}" if pd.notna(file["header_row"]) else "",
        file["unit"] and f"lengths in {file['unit']}",
        time_unit and f"times in {time_unit}",
        weight_unit and f"weights in {weight_unit}",
        order and f"date order {order}",
    ]
    lines = {
        "form": ", ".join(filter(None, form)),
        "layout": file["layout"],
        "columns": file["columns"],
        "left out by `where`": outside and counted(int(outside), "row"),
        "other columns": file["other_columns"],
    }
    return tuple(f"{label}: {text}" for label, text in lines.items() if text)
