"""The settings of any section that names tables of the user's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from annuli.core.settings.declaring import NO_ENTRIES, Having, Headers, Texts, setting

Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space", ",", ";", "\t", "|"]
LengthUnit = Literal["mm", "cm", "m", "um", "\u00b5m", "\u03bcm", "in"]
Paths = tuple[Annotated[str, Having(minLength=1)], ...]
IN_EVERY_GROUP = "Values of `by` whose animals count in each other group, such as {sex: U}."
PER_FILE = "Settings for some files only, under a name or a pattern. A sheet is `FILE[SHEET]`."


@dataclass(frozen=True, kw_only=True)
class Between:
    """A range, less any values to exclude. With neither, it keeps whatever is not empty."""

    min: str | None = setting("The least value kept: a number, or a date as 2004-02-13.", None)
    max: str | None = setting("The greatest value kept.", None)
    exclude: str | Texts | None = setting("A value, or a list of values, to leave out.", None)

    @property
    def needs_a_value(self) -> bool:
        """Whether an empty cell fails it, as it does unless values are only excluded."""
        return self.exclude is None or self.min is not None or self.max is not None


Condition = str | Texts | Between


@dataclass(frozen=True, kw_only=True)
class UnitColumn:
    codes: Mapping[str, str] = setting(
        "The unit that each of its codes stands for, as in {'.': mm, '1': cm}.",
        NO_ENTRIES,
        otherwise="It holds units, such as mm",
        recorded=False,
    )
    of: Texts = setting(
        "The standard columns whose unit it gives.",
        (),
        otherwise="Every length, or every time or weight if its units are those",
        recorded=False,
    )


@dataclass(frozen=True, kw_only=True)
class Form:
    """How a file is read. All default to nothing, or `per_file` would undo a section's setting."""

    columns: Headers = setting(
        "For each standard column with another header in the files, that header.",
        NO_ENTRIES,
        recorded=False,
    )
    constants: Mapping[str, str] = setting(
        "Values for columns that a file lacks, such as {region: GB}.", NO_ENTRIES, recorded=False
    )
    year_from_name: bool | None = setting(
        "Whether a file with no year column takes the year in its name.", None, otherwise="`false`"
    )
    date_from_name: bool | None = setting(
        "Whether a sheet or file with no column `date` takes the date in its name.",
        None,
        otherwise="`false`",
    )
    sheet: str | Texts | None = setting(
        "A workbook's sheet, by name, pattern or number from 1, or a list of sheets.",
        None,
        otherwise="The one that has the columns",
    )
    header_row: int | None = setting(
        "The row that holds the header, counted from 1.",
        None,
        otherwise="Found",
        minimum=1,
        maximum=100_000,
    )
    encoding: str | None = setting(
        "A text file's encoding, such as cp1250; a byte-order mark overrides it.",
        None,
        otherwise="Found",
    )
    delimiter: Delimiter | None = setting(
        "What separates a text file's cells.", None, otherwise="Found"
    )
    decimal: Literal[".", ","] | None = setting(
        "The decimal mark, needed only where numbers such as 1,234 leave it in doubt.",
        None,
        otherwise="Found",
    )
    missing: str | Texts | Headers | None = setting(
        "Your own codes for a missing value, such as [-999], or by column, as {height: 0}.", None
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = setting(
        "The order of day, month and year, needed only where the dates leave it in doubt.",
        None,
        otherwise="Found",
    )
    unit: LengthUnit | None = setting(
        "The unit of the lengths in the files. They are converted to mm.", None, otherwise="`mm`"
    )
    time_unit: Literal["years", "months", "weeks", "days"] | None = setting(
        "The unit of the column `age` or `years`. Its values are converted to years.",
        None,
        otherwise="`years`",
    )
    weight_unit: Literal["g", "kg", "mg", "oz", "lb"] | None = setting(
        "The unit of the column `weight`. Its values are converted to grams.", None, otherwise="`g`"
    )
    unit_columns: Mapping[str, UnitColumn] | None = setting(
        "Columns that give each row's unit, under their headers.", None
    )
    where: Mapping[str, Condition] = setting(
        "The rows to use: for each column a value, a list, {min: 1, max: 9} or {exclude: 5}.",
        NO_ENTRIES,
        otherwise="Every row",
        recorded=False,
    )


@dataclass(frozen=True, kw_only=True)
class Files(Form):
    files: Paths = setting(
        "A path, a glob or a list of them, relative to the analysis folder.", minItems=1
    )
    per_file: Mapping[str, Form] = setting(PER_FILE, NO_ENTRIES, recorded=False)


@dataclass(frozen=True, kw_only=True)
class SizeFrequency(Files):
    heights: Literal["middles", "lower_edges", "upper_edges"] | None = setting(
        "Which point of its bin each `height` is, needed only where the heights leave it in doubt.",
        None,
        otherwise="Found",
    )
