"""Tell a long ring file from a wide one, and find its rings and its columns with a role."""

import json
import re
from dataclasses import replace
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Files
from annuli.core.settings.rings import Rings
from annuli.core.wording import enumerated, nearest
from annuli.reading.cells import Grid, among, matching
from annuli.reading.columns import (
    OTHER,
    Column,
    Plan,
    column_places,
    mapped_places,
    places_of,
    plan_columns,
    standard_places,
)
from annuli.reading.limits import MAX_WHOLE_NUMBER
from annuli.reading.options import as_list
from annuli.reading.sheets import Sheet
from annuli.reading.values import to_numbers
from annuli.reading.words import MISSING_NUMBER, Kind, bare, folded, split_unit
from annuli.survey.words import (
    AGE,
    EDGE_FLAG,
    RADIUS_HEADERS,
    RANDOM,
    RING_NUMBER,
    RING_PREFIX,
    RING_PREFIXES,
    ROLE_HEADERS,
    STATUS,
    SURVEY_WORDS,
)

STATION_KINDS: dict[str, Kind] = {
    "year": "year",
    "station": "text",
    "region": "text",
    "status": STATUS,
    "random": RANDOM,
    "depth": "number",
    "latitude": "number",
    "longitude": "number",
    "density": "number",
}
SHELL_KINDS: dict[str, Kind] = {
    "shell": "text",
    **STATION_KINDS,
    "shell_height": "length",
    "raising_factor": "number",
}
RING_KINDS: dict[str, Kind] = {
    **SHELL_KINDS,
    "ring": RING_NUMBER,
    "height": "length",
    "edge": EDGE_FLAG,
}
# The names of the columns that we add.
RESERVED = (
    *RING_KINDS,
    "shell_id",
    "full_id",
    "station_key",
    "start",
    "end",
    "increment",
    "end_row",
    "is_last",
    "growth_year",
    "radius_start",
    "radius_end",
    "radius_at_capture",
)
FIRST_CALENDAR_YEAR = 1500
RING_TITLE = re.compile(rf"{RING_PREFIX}\d+|[a-z]?(1[5-9]|20)\d\d")

ROLE_KINDS: dict[str, Kind] = {
    "growth_year": "year",
    "age_at_capture": AGE,
    "length_at_capture": "number",
    "reader": "text",
}

_FIRST = re.compile(r"first|1st|initial|\bone\b|^i$", re.I)
_MEASURES = re.compile(
    r"ring|annul|size|length|height|rad|inc|age|y(ea)?r|growth|^[a-z]\W?\d+$", re.I
)


def area_kind(spec: Files) -> dict[str, Kind]:
    """`area` is standard only if `columns` names it, since a column so headed may be anything."""
    forms = (spec, *spec.per_file.values())
    return {"area": "text"} if any("area" in form.columns for form in forms) else {}


def plan_rings(grid: Grid, options: Rings) -> Plan:
    plan = _plan(grid, *with_roles(grid, options))
    age = plan.columns.get("age_at_capture")
    # Asking for dates must not take a column away from the covariates or groups that name it.
    if age and options.last_growth_year is not None and "age_at_capture" not in options.columns:
        title = grid.header[age.places[0]]
        if title not in (*plan.columns, *RESERVED):
            plan.columns[title] = Column(OTHER, age.places)
    reader, shell = plan.columns.get("reader"), plan.columns.get("shell")
    if reader and shell and "reader" in asked_roles(options) and reader.places[0] in shell.places:
        message = "The reader is part of the id, so no two readings can be of one animal."
        fix = f"Under `columns`, take `{grid.header[reader.places[0]]}` out of `shell`."
        plan.problems.append(Problem(message, fix, grid.name))
    # Dating takes the age unasked, and a config may know it by its header as a covariate.
    age = plan.columns.get("age_at_capture")
    if age and age.kind is AGE and grid.header[age.places[0]] not in (*RESERVED, "file", "row"):
        plan.columns.setdefault(grid.header[age.places[0]], Column(OTHER, age.places))
    return plan


def _plan(grid: Grid, options: Rings, roles: dict[str, Kind]) -> Plan:
    mapping = options.columns
    has_height = column_places(grid, "height", options, SURVEY_WORDS)
    try:
        rings = _ring_places(grid, options, bool(has_height))
    except InputError as error:
        return Plan(problems=list(error.problems))
    if not rings:
        kinds = RING_KINDS | roles
        plan = plan_columns(grid, options, kinds, SURVEY_WORDS, ("shell", "height"), RESERVED)
        if mapping.get("rings"):
            plan.unmapped["rings"] = _no_ring_columns(grid, as_list(mapping["rings"]))
        if not has_height:
            message = "No column holds heights, and none is named like `ring1`."
            fix = (
                "If there is a column for each ring, name them under `columns`, as in `rings: L*`."
            )
            plan.problems.append(Problem(message, fix, grid.name, severity="warning"))
        return plan
    roles.pop("growth_year", None)  # a row has many rings here
    kinds = SHELL_KINDS | {"edge": "length"} | roles
    plan = plan_columns(grid, options, kinds, SURVEY_WORDS, (), RESERVED, rings.values())
    if edge := plan.columns.get("edge"):
        texts = grid.columns[edge.places[0]].texts
        could_be_growth = options.values == "increments" and among(texts, ("1", "1.0")).any()
        if among(texts, [*EDGE_FLAG.meanings, *MISSING_NUMBER]).all() and not could_be_growth:
            plan.columns["edge"] = Column(EDGE_FLAG, edge.places)
    plan.series = SURVEY_WORDS.series
    for number, place in sorted(rings.items()):
        plan.numbered[number] = f"\n{number}"  # no header can be mistaken for this
        plan.columns[plan.numbered[number]] = Column("length", (place,))
    plan.problems += stray_ring_columns(grid, plan, rings, as_list(mapping.get("rings") or []))
    return plan


def _ring_places(grid: Grid, options: Rings, has_height: bool) -> dict[int, int]:
    """The place in the header of each ring number, or nothing for a long file."""
    mapping = options.columns
    if patterns := as_list(mapping.get("rings") or []):
        named = [places_of(grid.header, name) for name in patterns if not set(name) & set("*?[")]
        if len(named) == len(patterns) > 1 and all(named) and not _has_digits(patterns[0]):
            return {number: places[0] for number, places in enumerate(named, 1)}
        places = sorted({place for pattern in patterns for place in _matching(grid, pattern)})
        if places and all(named):
            return _numbered(grid, places, len(patterns))
        if places or not has_height:
            raise InputError(_no_ring_columns(grid, patterns))
        return {}
    mapped = _taken_places(grid, options)
    places = [
        place
        for place, title in enumerate(grid.header)
        if place not in mapped and RING_TITLE.fullmatch(bare(title))
    ]
    heights = standard_places(grid.header, "height", SURVEY_WORDS)
    is_long = mapped_places(grid.header, "height", options) or (
        set(heights) - mapped
        and (mapping.get("ring") or standard_places(grid.header, "ring", SURVEY_WORDS))
    )
    is_lone = len(places) == 1 and (has_height or grid.header[places[0]][0].isdigit())
    if is_long or is_lone or not places:
        return {}
    if set(heights) - mapped:
        message = f"There are both ring columns and a column `{grid.header[heights[0]]}`."
        fix = "Under `columns`, name it as `shell_height`, or name the ring columns as `rings`."
        raise InputError(Problem(message, fix, grid.name, grid.facts.get("header_row")))
    return _numbered(grid, places)


def _has_digits(title: str) -> bool:
    return bool(re.search(r"\d", split_unit(title)[0]))


def _matching(grid: Grid, pattern: str) -> list[int]:
    def loose(text: str) -> str:
        return re.sub(r"[ _.]", "", text.casefold())

    return [
        place
        for place, title in enumerate(grid.header)
        if re.search(r"\d", name := split_unit(title)[0])
        and any(fnmatchcase(loose(text), loose(pattern)) for text in (title, name))
    ]


def _numbered(grid: Grid, places: list[int], most_stems: int = 1) -> dict[int, int]:
    titles = [split_unit(grid.header[place])[0] for place in places]
    stems = {_stem(grid.header[place]) for place in places}
    numbers = [[int(digits[:9]) for digits in re.findall(r"\d+", title)] for title in titles]
    telling = [series for series in zip(*numbers, strict=False) if len(set(series)) == len(places)]
    if len(stems) > most_stems or not telling or max(telling[0]) > MAX_WHOLE_NUMBER:
        found = enumerated([grid.header[place] for place in places], 30)
        message = f"These are not one series of ring columns, each with its own number: {found}."
        fix = "Under `columns`, give `rings` a pattern or a list that names each ring once."
        raise InputError(Problem(message, fix, grid.name, grid.facts.get("header_row")))
    return dict(zip(telling[0], places, strict=True))


def _no_ring_columns(grid: Grid, patterns: list[str]) -> Problem:
    pattern = next((pattern for pattern in patterns if not _matching(grid, pattern)), patterns[0])
    stems = sorted(
        {re.sub(r"\d+.*", "*", title) for title in grid.header if re.search(r"\d", title)}
    )
    guess = nearest(pattern, stems) or (stems[0] if len(stems) == 1 else None)
    fix = f"Did you mean `{guess}`? " if guess else ""
    fix += f"The header has: {enumerated(grid.header, 20)}."
    message = f"No numbered column matches `{pattern}` (for `rings`)."
    return Problem(message, fix, grid.name, grid.facts.get("header_row"))


def asked_roles(spec: Rings) -> set[str]:
    """A role that one file is given holds for all, so that a column means one thing."""
    forms = (spec, *spec.per_file.values())
    asked = {key for form in forms for key, header in form.columns.items() if header}
    if any(form.last_growth_year is not None or form.first_rings_lost for form in forms):
        asked.add("age_at_capture")
    if spec.back_calculation:
        asked |= {"age_at_capture", "length_at_capture"}
    if spec.readers:
        asked.add("reader")
    return asked & set(ROLE_KINDS)


def roles_in(sheets: list[Sheet]) -> list[str]:
    """The roles that some file's column has been given."""
    given = {
        name
        for s in sheets
        for name, column in s.plan.columns.items()
        if column.kind == ROLE_KINDS.get(name)
    }
    # A part of an id is text too, and may be called `reader`.
    if not any(isinstance(s.options, Rings) and "reader" in asked_roles(s.options) for s in sheets):
        given.discard("reader")
    return [key for key in ROLE_KINDS if key in given]


def with_roles(grid: Grid, options: Rings) -> tuple[Rings, dict[str, Kind]]:
    """The settings with the headers that go without saying, and the kinds of the file's roles."""
    roles = asked_roles(options) | ({"growth_year"} if _has_growth_years(grid, options) else set())
    named = _taken_places(grid, options)
    free = ["" if place in named else title for place, title in enumerate(grid.header)]
    implied = _radius_columns(free, options)
    roles |= {"age_at_capture"} if implied else set()
    for key in roles:
        if len(places := places_of(free, key, ROLE_HEADERS.get(key, ()))) == 1:
            implied[key] = free[places[0]]
    kinds = {key: kind for key, kind in ROLE_KINDS.items() if key in roles} | area_kind(options)
    return replace(options, columns={**implied, **options.columns}), kinds


def _radius_columns(free: list[str], options: Rings) -> dict[str, str]:
    """RFishBC's headers, where radii are expected or the file can be read in no other way."""
    found = {
        key: free[places[0]]
        for key, header in RADIUS_HEADERS.items()
        if (places := places_of(free, header)) and not standard_places(free, key, SURVEY_WORDS)
    }
    is_named = {"height", "rings"} & set(options.columns)
    has_usual = places_of(free, "height") or any(places_of(free, f"{p}1") for p in RING_PREFIXES)
    if is_named or has_usual:
        found = {key: title for key, title in found.items() if key != "height"}
    elif places_of(free, "rad1") and "height" not in found:
        found["rings"] = "rad*"
    is_rfishbc = "shell_height" in found and {"height", "rings"} & set(found)
    return found if options.back_calculation or is_rfishbc else {}


def _has_growth_years(grid: Grid, options: Rings) -> bool:
    """A column of that name that holds anything else, such as 2004/05, is left alone."""
    places = places_of(grid.header, "growth_year")
    if len(places) != 1:
        return False
    cells = grid.columns[places[0]]
    if not options.readers and not column_places(grid, "ring", options, SURVEY_WORDS):
        # It would number the rings, which one value for a whole animal cannot do.
        ids = [
            grid.columns[place].codes
            for place in column_places(grid, "shell", options, SURVEY_WORDS)
        ]
        repeats = np.all([np.diff(codes) == 0 for codes in (cells.codes, *ids)], axis=0)
        if ids and repeats.sum() > len(repeats) / 3:
            return False
    is_year = matching(cells.texts, r"[12]\d{3}([.,]0+)?")[cells.codes]
    return bool(is_year.any() and (is_year | among(cells.texts, MISSING_NUMBER)[cells.codes]).all())


def _taken_places(grid: Grid, options: Rings) -> set[int]:
    return {place for key in options.columns for place in mapped_places(grid.header, key, options)}


def stray_ring_columns(
    grid: Grid, plan: Plan, rings: dict[int, int], patterns: list[str]
) -> list[Problem]:
    """A ring column with another header would pass for a gap in every shell, or not be missed."""

    def warning(message: str, fix: str, column: str = "") -> Problem:
        return Problem(message, fix, grid.name, None, column, "warning")

    others = [column.places[0] for column in plan.columns.values() if column.kind == OTHER]
    first, last = min(rings), max(rings)
    holes = [number for number in range(first, last) if number not in rings]
    series = _stem(grid.header[rings[first]])
    alike = [
        place
        for place in others
        if "0" in (stem := _stem(grid.header[place])) and get_close_matches(stem, [series], 1, 0.7)
    ]
    fix = "If a ring column is spelled differently, correct its header."
    problems = [warning(f"There is no column for ring {enumerated(map(str, holes))}.", fix)] * bool(
        holes
    )
    ends = [(first - 1, rings[first] - 1, f"start at {first}")] * (first > 1)
    for number, beside, how in [*ends, (last + 1, rings[last] + 1, f"end at {last}")]:
        # A first ring is often among the other columns; a last one would be the very next.
        near = sorted(others, key=lambda place: abs(place - beside)) if number < first else [beside]
        for place in near:
            if place in others and _could_be_ring(grid, place, number, place == beside):
                title = grid.header[place]
                message = f"The rings {how}, and `{title}` looks like ring {number}."
                names = _names(grid, rings | {number: place}, title, patterns)
                problems.append(
                    warning(message, f"If it is, set `rings: {names}` under `columns`.", title)
                )
                alike = [other for other in alike if other != place]
                break
    if alike:
        titles = enumerated(grid.header[place] for place in alike)
        problems.append(warning(f"Not read as rings, though named much like them: {titles}.", fix))
    return problems


def _stem(title: str) -> str:
    return folded(re.sub(r"\d+", "0", split_unit(title)[0]))


def _could_be_ring(grid: Grid, place: int, number: int, is_beside: bool) -> bool:
    title, cells = grid.header[place], grid.columns[place]
    has_number = str(number) in re.findall(r"[1-9]\d*", title) or (
        number == 1 and _FIRST.search(title)
    )
    is_numeric = np.isfinite(to_numbers(cells.texts)).any() or any(
        re.fullmatch(r"\d+,\d+", text) for text in cells.texts[:20].to_pylist()
    )
    return bool(has_number and is_numeric and (is_beside or _MEASURES.search(title)))


def _names(grid: Grid, rings: dict[int, int], title: str, patterns: list[str]) -> str:
    """A value of `rings` that takes in this column too."""
    has_pattern = (
        any("*" in pattern for pattern in patterns)
        and len(re.findall(r"\d+", split_unit(title)[0])) == 1
    )
    names = [title, *patterns] if has_pattern else [grid.header[rings[n]] for n in sorted(rings)]
    return json.dumps(names, ensure_ascii=False)
