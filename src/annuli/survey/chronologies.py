"""Ring files with a row for each year, or ring number, and a column for each shell."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.settings.rings import Rings
from annuli.core.wording import enumerated
from annuli.reading.cells import Cells, Grid, among
from annuli.reading.columns import column_places, mapped_places
from annuli.reading.grids import warn_of_shape
from annuli.reading.options import as_list
from annuli.reading.values import to_numbers
from annuli.reading.words import MISSING_NUMBER, MM_PER_UNIT, bare, split_unit
from annuli.reading.workbooks import warn_of_marks
from annuli.survey.layouts import FIRST_CALENDAR_YEAR, RING_TITLE, SHELL_KINDS
from annuli.survey.words import SURVEY_WORDS

_YEAR = re.compile(r"(growth|calendar)?(years?|yrs?)(ad|ce)?")
_NUMBER = re.compile(r"(ring|annulus|increment|age)(no|number)?")
_SUMMARY = re.compile(
    r".*(mean|average|median|chronology|index|depth|temperature).*|n|count|total|sum|min|max"
    r"|avg|sd|se|std|stdev|res|ars|sgi|rwi|crn|chron|sst|temp|(n|no|number)(of)?(series|shells)"
)
_OF_LAYOUTS = ("shell", "ring", "rings", "height", "year", "growth_year")
# One shell from each of so many years in a row is no survey.
_LONG_RUN = 5


def as_long(grid: Grid, options: Rings) -> None:
    """Give such a file a row for each measurement, as a Tucson file has once it is read."""
    if "arranged" not in grid.facts and (found := _ordering_column(grid, options)):
        _unfold(grid, *found, options)
    if "arranged" in grid.facts:
        others = {key: title for key, title in options.columns.items() if key not in _OF_LAYOUTS}
        own = {title: title for title in grid.header if title == "growth_year"}
        grid.settled["columns"] = {key: title for key, title in others.items() if not title} | own


def _ordering_column(grid: Grid, options: Rings) -> tuple[int, str] | None:
    """The place of the years or ring numbers that order the rows, and which they are."""
    has_own = (column_places(grid, key, options, SURVEY_WORDS) for key in ("shell", "height"))
    if len(grid.header) < 3 or len(grid.rows) < 3 or any(has_own):
        return None
    like_rings = options.columns.get("rings") or any(
        RING_TITLE.fullmatch(bare(title)) for title in grid.header
    )
    for place, (title, cells) in enumerate(zip(grid.header, grid.columns, strict=True)):
        if len(cells.texts) < 0.9 * len(grid.rows):
            continue
        numbers = to_numbers(cells.texts)[cells.codes]
        numbers = np.sort(numbers[np.isfinite(numbers)])
        if len(numbers) < 3 or np.mean(np.diff(numbers) == 1) < 0.8:
            continue
        named = [key for key in _OF_LAYOUTS if place in mapped_places(grid.header, key, options)]
        could_be_year = not place and not (title and like_rings)
        is_year = could_be_year and numbers[0] >= FIRST_CALENDAR_YEAR and numbers[-1] < 2100
        if is_year or {"year", "growth_year"} & set(named) or _YEAR.fullmatch(bare(title)):
            if numbers[0] > 1 and (not like_rings or (title and len(numbers) >= _LONG_RUN)):
                return place, "growth_year"
            named += ["ring"] * bool(numbers[0] <= 1 and not like_rings)
        if "ring" in named or (_NUMBER.fullmatch(bare(title)) and not like_rings):
            return place, "ring"
    return None


def _unfold(grid: Grid, order: int, key: str, options: Rings) -> None:
    empty = [*MISSING_NUMBER, *_own_codes(options)]
    others = [place for place, title in enumerate(grid.header) if title and place != order]
    is_filled = {p: ~among(grid.columns[p].texts, empty)[grid.columns[p].codes] for p in others}
    others = [place for place in others if is_filled[place].any()]
    shells = _shell_columns(grid, others, is_filled)
    if len(shells) < 2:
        return
    if skipped := [grid.header[place] for place in others if place not in shells]:
        message = f"Columns that seem to be no single series were skipped: {enumerated(skipped)}."
        grid.warn(message, "Nothing, if they are none. Otherwise give each its id as a header.")
    grid.header[order] = grid.header[order] or key
    warn_of_shape(grid, is_ragged=True)
    warn_of_marks(grid, {order, *shells}, grid.rows[:0])
    rows = [np.flatnonzero(is_filled[place]) for place in shells]
    names, units = zip(*(_id_and_unit(grid.header[place]) for place in shells), strict=True)
    below = grid.facts.get("units", {})
    grid.facts["units"] = {2: next(filter(None, [*units, *map(below.get, shells)]), "")}
    values = [grid.columns[p].expanded().take(own) for p, own in zip(shells, rows, strict=True)]
    ids = np.repeat(np.array(names, object), list(map(len, rows)))
    every = np.concatenate(rows)
    grid.header, grid.rows, grid.short_rows = ["shell", key, "height"], grid.rows[every], []
    grid.columns = [
        Cells.of(list(ids)),
        grid.columns[order].take(every),
        Cells.of(pa.concat_arrays(values)),
    ]
    grid.facts["arranged"] = f"a row for each {'ring' if key == 'ring' else 'year'}"
    grid.facts["titles_in"] = 0


def _own_codes(options: Rings) -> list[str]:
    codes = options.missing or ()
    listed = codes if isinstance(codes, str | tuple) else codes.get("height", ())
    return [code.strip().lower() for code in as_list(listed)]


def _id_and_unit(title: str) -> tuple[str, str]:
    name, unit = split_unit(title)
    return (name, unit) if unit in MM_PER_UNIT and unit != "m" else (title, "")


def _shell_columns(grid: Grid, places: list[int], is_filled: dict[int, np.ndarray]) -> list[int]:
    """Those that hold numbers, and not the mean or the count of the others as a chronology does."""
    numbers = {}
    for place in places:
        cells, title = grid.columns[place], bare(grid.header[place])
        values = to_numbers(pc.replace_substring(cells.texts, ",", "."))[cells.codes]
        is_named = _SUMMARY.fullmatch(title) or title in SHELL_KINDS
        if not is_named and 2 * np.isfinite(values).sum() >= is_filled[place].sum():
            numbers[place] = np.where(is_filled[place], values, np.nan)
    total = np.nansum(list(numbers.values()), axis=0)
    count = np.isfinite(list(numbers.values())).sum(axis=0)

    def sums_up(own: np.ndarray) -> bool:
        rows = np.isfinite(own) & (count > 3)
        if rows.sum() < _LONG_RUN:
            return False
        own, others = own[rows], count[rows] - 1
        is_count = np.abs(own - others).max() <= 2 and not (own % 1).any() and np.ptp(own) > 2
        return bool(is_count or np.allclose(own, (total[rows] - own) / others, 1e-3, 0.006))

    return [place for place, own in numbers.items() if not sums_up(own)]
