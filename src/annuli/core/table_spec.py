"""How a table is declared: what a row is, and each column's type, unit and meaning.

The Snakefile imports this: standard library only.
"""

from dataclasses import dataclass, replace
from typing import Literal

ColumnType = Literal["string", "integer", "number", "boolean"]  # Frictionless's names

# In a unit, this stands for the config's `measure.unit`.
LENGTH = "{length}"
YEARS = "years"
PER_YEAR = "per year"


@dataclass(frozen=True)
class Column:
    """Any cell may be empty. An `optional` column is written only where the run has it."""

    name: str
    type: ColumnType
    unit: str
    meaning: str
    optional: bool = False

    def unit_in(self, length_unit: str) -> str:
        return self.unit.replace(LENGTH, length_unit)

    def meaning_here(self, meaning: str) -> "Column":
        """A shared column, with what it means in one table."""
        return replace(self, meaning=meaning)


class StatusColumn(Column):
    """A result's gravest flag. `table` puts the column of all its flags after it."""


FLAGS = Column("flags", "string", "", "Every status that applies, joined by ;")


@dataclass(frozen=True)
class TableSpec:
    """`row` says what one row is. No two rows agree in all the columns of `key`, if it has any.

    With `user_columns`, undeclared columns are the user's own, and follow the declared ones.
    """

    name: str
    row: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    user_columns: bool = False
    undeclared: Column = Column("", "string", "", "Your own column, from the input files")

    def __post_init__(self) -> None:
        if twice := {name for name in self.names if self.names.count(name) > 1}:
            raise ValueError(f"table {self.name!r} declares {sorted(twice)} twice")
        if unknown := set(self.key) - {c.name for c in self.columns if not c.optional}:
            raise ValueError(f"table {self.name!r} may lack {sorted(unknown)} of its key")

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: str) -> Column:
        if self.user_columns and name not in self.names:
            return replace(self.undeclared, name=name)
        return {column.name: column for column in self.columns}[name]

    def names_without(self, *left_out: str) -> list[str]:
        return [name for name in self.names if name not in left_out]


def table(
    name: str, row: str, *columns: Column, key: str = "", user_columns: bool = False
) -> TableSpec:
    """`key` holds column names, with spaces between them."""
    columns = tuple(column for column in columns if column != FLAGS)
    pairs = (
        (column, FLAGS) if isinstance(column, StatusColumn) else (column,) for column in columns
    )
    columns = tuple(column for pair in pairs for column in pair)
    return TableSpec(name, row, columns, tuple(key.split()), user_columns)


def text(name: str, meaning: str) -> Column:
    return Column(name, "string", "", meaning)


def whole(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "integer", unit, meaning)


def number(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "number", unit, meaning)


def length(name: str, meaning: str) -> Column:
    return number(name, meaning, LENGTH)


def flag(name: str, meaning: str) -> Column:
    return Column(name, "boolean", "", meaning)


def optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, optional=True) for column in columns)


def standard_errors(*columns: Column) -> tuple[Column, ...]:
    """`se_K` for `K`, and so on."""
    return tuple(number(f"se_{c.name}", f"Standard error of {c.name}", c.unit) for c in columns)


def interval(of: Column, kind: str = "95% interval", prefix: str = "") -> tuple[Column, Column]:
    """The columns `low` and `high`, after any prefix."""
    return (
        number(f"{prefix}low", f"Lower end of the {kind} of {of.name}", of.unit),
        number(f"{prefix}high", f"Upper end of the {kind} of {of.name}", of.unit),
    )
