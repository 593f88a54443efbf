"""Report a cause once, however many cells, columns and files it is in."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from annuli.core.problems import Problem
from annuli.core.settings.files import Form
from annuli.core.wording import counted, enumerated, listed, quoted
from annuli.reading.options import as_list
from annuli.reading.places import named_places

NO_HEADER = "There are values but no header"
_MOST_CODES = 20


def merged(problems: list[Problem], options: Form) -> list[Problem]:
    """The problems, with those that `Grid.blame` recorded for one cause worded as one."""
    causes: dict[object, list[Problem]] = {}
    for place, problem in enumerate(problems):
        has_cells = problem.suspects is not None and "value" in problem.suspects
        causes.setdefault((problem.message, problem.fix) if has_cells else place, []).append(
            problem
        )
    return [
        _worded(own, options) if isinstance(key, tuple) else own[0] for key, own in causes.items()
    ]


def _worded(problems: list[Problem], options: Form) -> Problem:
    first, cells = problems[0], pd.concat([problem.suspects for problem in problems])
    first = replace(first, where=named_places(cells), suspects=cells.drop(columns="value"))
    values, columns = (list(cells[key].unique()) for key in ("value", "column"))
    if first.message == NO_HEADER:
        which = f"column{'s' * (len(columns) > 1)} {listed(columns)}"
        return replace(first, message=f"{NO_HEADER} in {which}, so they were not read.", column="")
    message = f"{quoted(values[0])} {first.message}."
    if len(cells) > 1:
        message += f" The same goes for {counted(len(cells) - 1, 'more cell')}"
        message += f", in {enumerated(columns, 6)}" * (len(columns) > 1)
        message += f", with {enumerated(map(quoted, values[1:]))}" * (len(values) > 1) + "."
    fix = first.fix
    if "name" in cells and cells["name"].all() and len(values) <= _MOST_CODES:
        fix += f" If they all do, set `missing: {_with_codes(cells, options)}`."
    listed_cells = first.suspects if first.severity == "warning" else None
    return replace(first, message=message, fix=fix, suspects=listed_cells)


def _with_codes(cells: pd.DataFrame, options: Form) -> object:
    """The section's `missing` with these values too, by column unless it is a plain list."""
    given = options.missing or {}
    if not isinstance(given, Mapping):
        return [*as_list(given), *cells["value"].unique()]
    codes = {key: as_list(own) for key, own in given.items()}
    for name, own in cells.groupby("name")["value"]:
        codes.setdefault(str(name), []).extend(own.unique())
    return codes
