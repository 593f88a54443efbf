"""`{{ table.key.column }}`: a cell of a result table, rounded as the report rounds it."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.problems import InputError, Problem
from annuli.core.table_spec import TableSpec
from annuli.core.wording import enumerated
from annuli.report.context import Context, records
from annuli.stages.listing import format_of
from annuli.stages.supported import is_extrapolated

# What tells apart the rows of tables that declare no key.
_NAMING = {
    "accounting": ("step",),
    "contrasts": ("first", "second"),
    "earlier_estimates": ("group", "source"),
    "predictions": ("group", "method", "at"),
}


@dataclass(frozen=True)
class Cells:
    """Before a run there is no `context`, and only tables, columns and `groups` can be checked."""

    specs: Mapping[str, TableSpec]
    context: Context | None = None
    groups: Collection[str] = ()

    def text(self, placeholder: str) -> str:
        name, style = re.fullmatch(r"(.*?)(?: ?: ?(%?\d|%))?", placeholder).groups()  # type: ignore[union-attr]
        table, *keys = name.split(".")
        column = keys.pop() if keys else ""
        if table not in self.specs:
            raise _unknown(name, "table", table, self.specs, "", name.removeprefix(table))
        spec = self.specs[table]
        naming = spec.key or _NAMING.get(table, ())
        if len(keys) < len(naming) or not column:
            form = ".".join([table, *(key.upper() for key in naming), "COLUMN"])
            raise _fault(name, "does not name one cell", f"Write it as `{{{{ {form} }}}}`.")
        if column not in spec.names:
            raise _unknown(name, "column", column, spec.names, name.removesuffix(column), "")
        wanted = ".".join(keys)
        if self.context is None:
            is_known = any(f"{wanted}.".startswith(f"{group}.") for group in self.groups)
            if naming[:1] == ("group",) and spec.key and self.groups and not is_known:
                rest = name.removeprefix(f"{table}.{keys[0]}")
                raise _unknown(name, "group", keys[0], self.groups, f"{table}.", rest)
            return "0"
        frame = self.context.table(table)
        cells = frame.reindex(columns=naming).to_numpy(object)
        rows = [".".join(map(_as_written, row)) for row in cells]
        if wanted not in rows:
            raise _unknown(name, "row", wanted, rows, f"{table}.", f".{column}")
        if rows.count(wanted) > 1:
            raise _fault(name, "matches several rows", "Quote a table with named rows.")
        row = records(frame.iloc[[rows.index(wanted)]])[0]
        is_withheld = "Linf" in column and is_extrapolated(row)
        if is_withheld or pd.isna(value := row.get(column)) or value == "":
            why = row.get("remedy") or f"See reports/tables/{table}.csv."
            raise _fault(name, "has no value that this run can quote", f"Reword the text. {why}")
        if style and spec.column(column).type not in ("number", "integer"):
            raise _fault(name, "is not a number", f"Remove `:{style}`.")
        return _styled(value, style) if style else format_of(self.context, spec, column)(value)


def _as_written(key: Any) -> str:
    return key if isinstance(key, str) else "" if pd.isna(key) else f"{key:.10g}"


def _styled(value: float, style: str) -> str:
    decimals = int(style.lstrip("%") or 0)
    return (numbers.percent if "%" in style else numbers.fixed)(value, decimals)


def _fault(name: str, what: str, fix: str) -> InputError:
    return InputError(Problem(f"`{{{{ {name} }}}}` {what}.", fix))


def _unknown(
    name: str, kind: str, given: str, known: Iterable[str], before: str, after: str
) -> InputError:
    by_folded = {choice.casefold(): choice for choice in known}
    near = get_close_matches(given.casefold(), by_folded, n=1, cutoff=0)
    fix = (
        f"The nearest is `{before}{by_folded[near[0]]}{after}`." if near else "That table is empty."
    )
    if near and kind in ("row", "group"):
        fix += f" The {kind}s are {enumerated(by_folded.values())}."
    return _fault(name, f"is unknown: there is no {kind} `{given}`", fix)
