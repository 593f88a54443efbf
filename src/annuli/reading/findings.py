"""What every check of input reports to: one message for each kind of fault, with its rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from annuli.core.problems import Problem
from annuli.core.settings.report import Measure
from annuli.core.wording import counted
from annuli.reading.cells import plain
from annuli.reading.places import named_places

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
