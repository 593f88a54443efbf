"""Give cells their meaning. A cell that has none becomes an error and a missing value."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.dates import decimal_year
from annuli.core.problems import Problem
from annuli.core.settings.files import Form
from annuli.core.wording import enumerated
from annuli.reading import words
from annuli.reading.cells import Cells, Grid, among, as_numpy, matching
from annuli.reading.columns import OTHER, Plan
from annuli.reading.dates import DateReader
from annuli.reading.limits import MAX_LENGTH, MAX_WHOLE_NUMBER
from annuli.reading.options import as_list
from annuli.reading.row_units import SETTING_OF, RowUnits, row_units
from annuli.reading.words import Choice, Kind, Ordinal

_FLAG = Choice(words.TRUTH, "yes or no")
_ASK_DECIMAL = "Say which mark is the decimal one: `decimal: ','` or `decimal: '.'`."
_ROUNDED = Problem(
    "looks like an id that a spreadsheet has rounded, so different ids have become one",
    "Export the ids again from their source, with the column formatted as text.",
    severity="warning",
)
_FORMULA = Problem(
    "would be run as a formula by a spreadsheet that opens a CSV table of results",
    "Those tables keep it exactly, for programs. Open reports/tables.xlsx, where it stays text.",
    severity="warning",
)
_SPOILT_TEXT = {
    # A cell that shows six digits and an exponent may be saved so, or with zeros for the rest.
    "rounded_id": (r"\d([.,]\d+)?[eE]\+\d+|[1-9]\d{5}0{6,}", _ROUNDED),
    "formula": (r"(?s)[=@].+|[-+].*[^-\d.,].*", _FORMULA),
}

_EXPONENT = r"([eE][-+]?\d+)?"
_PLAIN = rf"[-+]?(\d+\.?\d*|\.\d+){_EXPONENT}"
_LEADING = r"[-+]?[1-9]\d{0,2}"
# Each grouped spelling that can mean only one number, and the marks that group it.
_GROUPED = (
    (_LEADING + r"([ '’]\d{3})+([.,]\d+)?", "[ '’]"),
    (_LEADING + r"((,\d{3})+\.\d+|(,\d{3}){2,})", ","),
    (_LEADING + r"((\.\d{3})+,\d+|(\.\d{3}){2,})", r"\."),
)


def escaped(texts: Any) -> Any:
    """Part of an id without slashes, so that different parts never join into the same id."""
    return pc.replace_substring(pc.replace_substring(texts, "%", "%25"), "/", "%2F")


class ValueReader:
    """Reads one grid's columns, which share a decimal mark and an order of day and month."""

    def __init__(self, grid: Grid, plan: Plan, options: Form) -> None:
        self.grid, self.plan, self.options = grid, plan, options
        self.cells = {name: self._joined(column.places) for name, column in plan.columns.items()}
        numeric = ("number", "length", "weight", "time", *words.YEARS_PER_UNIT)
        self.marks = marks_in(self._texts_of(*numeric))
        if grid.facts["format"] != "text":
            self.marks.add(".")
        # For each column read so far whose rows have units of their own, the header of those.
        self.by_row: dict[str, str] = {}

    def read(self, name: str) -> pa.Array:
        kind = self.plan.columns[name].kind
        kind = _FLAG if kind == "flag" else kind
        if kind in ("text", OTHER):
            return self._text(name, kind)
        if isinstance(kind, Choice):
            values = self._word(name, kind)
        elif kind in ("date", "time"):
            values = self._time(name, kind)
        elif found := self._row_units(name, kind):
            return self._in_row_units(name, *found)
        else:
            values = pa.array(self._number(name, kind), from_pandas=True)
        return values.take(self.cells[name].codes)

    def _row_units(self, name: str, kind: Kind) -> tuple[RowUnits, str] | None:
        """The units of the column's rows if they have their own, and the setting they stand for."""
        if not self.options.unit_columns:
            return None
        column = self.plan.columns[name]
        # `where` reads a column under a name of its own.
        alike = [key for key, other in self.plan.columns.items() if other == column]
        names = {self.title(name), *map(self._key, alike)}
        setting = "unit" if "length_at_capture" in names else SETTING_OF.get(str(kind))
        units = row_units(self.grid, self.options, names, setting) if setting else None
        return (units, setting) if units and setting else None

    def _in_row_units(self, name: str, units: RowUnits, setting: str) -> pa.Array:
        numbers = self._number(name, "number")[self.cells[name].codes]
        factors = units.factors(setting)
        is_unknown = np.isnan(factors) & np.isfinite(numbers)
        if is_unknown.any() and units.title not in self.by_row.values():
            fix = "Say what it stands for under the column's `codes` in `unit_columns`, where '' "
            fix += f"is an empty cell. The units are {enumerated(words.UNITS[setting])}."
            only = replace(self.grid, rows=self.grid.rows[is_unknown])
            cells = units.cells.take(is_unknown)
            only.refuse(units.title, cells, np.ones(len(cells.texts), bool), "is not a unit", fix)
        self.by_row[name], self.grid.facts[setting] = units.title, units.described(setting)
        return pa.array(np.round(numbers * factors, 10), from_pandas=True)

    def title(self, name: str) -> str:
        return " + ".join(self.grid.header[place] for place in self.plan.columns[name].places)

    def _texts_of(self, *kinds: str) -> list[pa.Array]:
        return [self.cells[name].texts for name, c in self.plan.columns.items() if c.kind in kinds]

    def _joined(self, places: tuple[int, ...]) -> Cells:
        *firsts, last = parts = [self.grid.columns[place] for place in places]
        if not firsts:
            return last
        texts = [escaped(part.texts).take(part.codes) for part in firsts]
        joined = pc.binary_join_element_wise(*texts, last.expanded(), "/")
        return Cells.of(pc.if_else(np.any([part.equals("") for part in parts], axis=0), "", joined))

    def _refuse(self, name: str, bad: np.ndarray, fault: str, fix: str) -> None:
        self.grid.refuse(self.title(name), self.cells[name], bad, fault, fix)

    def _key(self, name: str) -> str:
        """What `missing` calls the column: one name serves a whole series."""
        series = self.plan.series
        return series.member if series and name in self.plan.numbered.values() else name

    def _codes(self, name: str) -> list[str]:
        """The user's own spellings of missing in this column."""
        codes: Any = self.options.missing or ()
        if isinstance(codes, Mapping):
            titles = {words.folded(self._key(name)), words.folded(self.title(name))}
            codes = [c for key in codes if words.folded(key) in titles for c in as_list(codes[key])]
        return [code.strip().lower() for code in as_list(codes)]

    def _missing(self, name: str, usual: tuple[str, ...], numbers: np.ndarray | None) -> np.ndarray:
        codes = self._codes(name)
        missing = among(self.cells[name].texts, [*usual, *codes])
        if codes and numbers is not None:
            missing |= np.isin(numbers, to_numbers(pa.array([c.replace(",", ".") for c in codes])))
        return missing

    def _text(self, name: str, kind: Kind) -> pa.Array:
        texts = self.cells[name].texts
        if kind == OTHER:
            marks = marks_in([texts]) or self.marks
            pointed = with_points(texts, self.options.decimal, marks)
            numbers = to_numbers(pointed)
            missing = self._missing(name, ("",), numbers)
            known = ~missing & ~among(texts, words.MISSING_NUMBER)
            if 2 * np.isfinite(numbers[known]).sum() >= known.sum():
                texts = pc.if_else(np.isfinite(numbers), pointed, texts)
        else:
            missing = self._missing(name, ("#n/a", *words.ERROR_CELLS), None)
            if not isinstance(self.options.missing, Mapping):
                missing &= ~matching(texts, r"\d+")  # shell 999 is a shell
            for place in self.plan.columns[name].places:
                part = self.grid.columns[place]
                for check, (pattern, cause) in _SPOILT_TEXT.items():
                    placed = replace(cause, column=self.grid.header[place])
                    self.grid.blame(placed, part, matching(part.texts, pattern), check=check)
        return self.cells[name].rewritten(pc.if_else(missing, "", texts)).labels()

    def _word(self, name: str, choice: Choice) -> pa.Array:
        texts = self.cells[name].texts
        known = pa.array(list(choice.meanings))
        places = pc.index_in(pc.replace_substring(pc.utf8_lower(texts), ",", "."), known)
        values = pa.array(list(choice.meanings.values())).take(places)
        bad = as_numpy(values.is_null()) & ~self._missing(
            name, words.MISSING_NUMBER, to_numbers(texts)
        )
        fix = f"Correct it. If the column means something else, add `{name}: ''` under `columns`."
        self._refuse(name, bad, f"is not {choice.wanted}", f"{fix} {choice.hint}".strip())
        return values.dictionary_encode() if pa.types.is_string(values.type) else values

    def _parsed(self, name: str, texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """The numbers, and which other texts are neither missing nor already refused."""
        pointed = with_points(texts, self.options.decimal, self.marks)
        numbers = to_numbers(pointed)
        rest = np.isnan(numbers) | bool(self._codes(name))
        if rest.any():
            missing = self._missing(name, words.MISSING_NUMBER, numbers)
            unclear = matching(pointed, r"\?[-+]?\d+\.\d{3}") & ~missing
            self._refuse(name, unclear, "could be thousands or decimals", _ASK_DECIMAL)
            rest = np.isnan(numbers) & ~missing & ~unclear
            numbers[missing] = np.nan
        return numbers, rest

    def _number(self, name: str, kind: Kind) -> np.ndarray:
        texts = self.cells[name].texts
        if isinstance(kind, Ordinal):
            texts = pc.replace_substring_regex(texts, rf"(?i)^{kind.prefix}[ _.]?(\d+)$", r"\1")
        numbers, bad = self._parsed(name, texts)
        wanted = "a number"
        if kind == "year" or isinstance(kind, Ordinal):
            wanted = kind.wanted if isinstance(kind, Ordinal) else "a year"
            bad |= (numbers % 1 > 0) | (numbers < 0) | (numbers > MAX_WHOLE_NUMBER)
            numbers[bad] = np.nan
        if kind == "length":
            bad |= np.abs(numbers) > MAX_LENGTH
            wanted = "a number" if np.isnan(numbers[bad]).all() else "a number that a length can be"
            numbers[bad] = np.nan
        if isinstance(kind, Ordinal):
            for label, number in kind.labels.items():
                is_label = among(texts, [label])
                numbers[is_label], bad[is_label] = number, False
        fix = "Correct any slips, and list what stands for a missing value under `missing`."
        self.grid.refuse(
            self.title(name), self.cells[name], bad, f"is not {wanted}", fix, self._key(name)
        )
        if kind in words.YEARS_PER_UNIT:
            unit = (self.options.time_unit if kind == "years" else None) or str(kind)
            self.grid.facts["time_unit"] = unit
            return numbers / (1 / words.YEARS_PER_UNIT[unit])
        if kind == "weight":
            self.grid.facts["weight_unit"] = unit = self.options.weight_unit or "g"
            return numbers * words.GRAMS_PER_UNIT[unit]
        factor = words.MM_PER_UNIT[words.unit_name(self.options.unit or "mm")]
        if kind == "length" and factor != 1:
            # Rounded, or 4.1 cm would fall just short of 41 mm.
            return np.round(numbers * factor, 10)
        return numbers

    @cached_property
    def _dates(self) -> DateReader:
        return DateReader(self.grid, self._texts_of("date", "time"), self.options.date_order)

    def _time(self, name: str, kind: Kind) -> pa.Array:
        texts = self.cells[name].texts
        numbers, unread = self._parsed(name, texts)
        unread |= (np.abs(numbers) > MAX_WHOLE_NUMBER) | (np.isfinite(numbers) & (kind == "date"))
        found, no_date = self._dates.read(self.title(name), self.cells[name], unread)
        is_date = np.array([date is not None for date in found], bool)
        fix = (
            "Write it as 2004-02-13. If it is a spreadsheet's day count, format the cell as a date."
        )
        wanted = "a date" if kind == "date" else "a date or a decimal year"
        self._refuse(name, no_date, f"is not {wanted}", fix)
        if kind == "date":
            return pa.array(found, pa.timestamp("us"))
        if is_date.any():
            stray = ~unread & ((numbers < 1700) | (numbers % 1 == 0))
            self._refuse(name, stray, "is a bare number among dates", "Give the whole date.")
        numbers[unread] = np.nan
        numbers[is_date] = [decimal_year(date) for date in found if date]
        return pa.array(numbers, from_pandas=True)


def is_ambiguous(texts: pa.Array, mark: str) -> np.ndarray:
    """Where `mark` might be a decimal mark or might group thousands."""
    return matching(texts, rf"{_LEADING}[{mark}]\d{{3}}")


def marks_in(columns: Iterable[pa.Array]) -> set[str]:
    """The marks that some number in these columns proves to be decimal marks."""
    texts = pa.concat_arrays([pa.array([], pa.string()), *columns])
    return {
        mark
        for mark, other in (".,", ",.")
        if as_numpy(pc.match_substring(texts, mark)).any()
        and (
            matching(texts, rf"[-+]?(\d+([ {other}]\d{{3}})*)?[{mark}]\d+{_EXPONENT}")
            & ~is_ambiguous(texts, mark)
        ).any()
    }


def with_points(texts: pa.Array, given: str | None, proved: set[str]) -> pa.Array:
    """Numbers respelled with a point and no grouping. The unclear ones get a `?` in front."""
    if given != "," and proved != {","} and not matching(texts, ".*[, '’−].*").any():
        return texts
    texts = pc.replace_substring(texts, "−", "-")
    for pattern, marks in _GROUPED:
        texts = pc.if_else(
            matching(texts, pattern), pc.replace_substring_regex(texts, marks, ""), texts
        )
    for mark in ".,":
        is_decimal = proved == {","} if mark == "," else proved != {","}
        if given == mark or (not given and is_decimal):
            continue
        unclear = pc.binary_join_element_wise("?", texts, "")
        respelled = pc.replace_substring(texts, mark, "") if given else unclear
        texts = pc.if_else(is_ambiguous(texts, mark), respelled, texts)
    return pc.replace_substring(texts, ",", ".")


def to_numbers(texts: pa.Array) -> np.ndarray:
    """The value of each text that is a finite number with a decimal point, else NaN."""
    numbers = as_numpy(pc.if_else(matching(texts, _PLAIN), texts, "nan").cast(pa.float64()))
    return np.where(np.isfinite(numbers), numbers, np.nan)
