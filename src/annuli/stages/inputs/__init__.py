"""How the user's files were read."""

from annuli.core.shared_columns import DATA, FILE, ROW, SHELL
from annuli.core.table_spec import optional, table, text, whole

INPUT_FILES = table(
    "input_files",
    "An input file, as it was understood",
    DATA.meaning_here("Section of the config that names the file"),
    FILE,
    text("format", "Kind of file"),
    text("sheet", "Sheet read, in a workbook"),
    text("encoding", "Character encoding, of a text file"),
    text("delimiter", "What separates the cells, in a text file"),
    text("decimal", "Decimal mark"),
    text("unit", "Unit in which the file's lengths were read"),
    text("layout", "How a ring file arranges its rings and edges"),
    text("columns", "Standard columns found, each with its header if that differs"),
    text("other_columns", "The file's further columns"),
    whole("header_row", "Row that holds the headers"),
    whole("rows", "Rows of data read"),
    *optional(
        whole("measurements", "Measurements read, from a ring file"),
        whole("outside_where", "Rows read that `where` left out"),
        text("time_unit", "Unit in which the file's ages or times at large were read"),
        text("weight_unit", "Unit in which its weights were read"),
        text(
            "date_order", "Order of day, month and year in its dates, and whether it was inferred"
        ),
    ),
)
INPUT_WARNINGS = table(
    "input_warnings",
    "A warning about the input",
    FILE,
    ROW.meaning_here("First row that it concerns, counted as an editor does"),
    text("column", "Column that it concerns"),
    text("message", "What is doubtful"),
    text("fix", "What to do about it"),
)
INPUT_SUSPECTS = table(
    "input_suspects",
    "A place in the input that a warning concerns",
    text("check", "Name of the check that found it"),
    FILE,
    ROW,
    text("column", "Column that it concerns"),
    SHELL,
)

# Every stage that reads a file adds rows to these.
TABLES = (INPUT_FILES, INPUT_WARNINGS, INPUT_SUSPECTS)
