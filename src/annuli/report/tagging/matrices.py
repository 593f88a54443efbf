"""The growth matrices from recaptures: how they were made, and the matrices themselves."""

from annuli.core.numbers import fixed, percent, plain
from annuli.core.wording import listed
from annuli.models.tagging.result import YEAR_TOLERANCE
from annuli.report import phrases
from annuli.report.context import MOST_GROUPS, Context
from annuli.report.document import Code, Column, Paragraph, Ref, Section, Table
from annuli.report.phrases import Row
from annuli.report.sections.matrices import exports, square_table
from annuli.report.tagging.names import figure_name, group_name
from annuli.stages.tagging.matrices import TAG_MATRICES

FIGURE = "tagging-matrices"
_MOST_PRINTED_BINS = 30


def modelled(context: Context) -> list[Row]:
    """The summary of each group that has a model matrix."""
    rows = phrases.records(context.table("tagging_matrix_summary"))
    return [row for row in rows if row["status"] not in ("no_model", "no_bins")]


def are_drawn(context: Context) -> bool:
    return 0 < len(modelled(context)) <= MOST_GROUPS


def section(context: Context) -> Section:
    rows, label = phrases.records(context.table("tagging_matrix_summary")), "tagging-matrix-summary"
    doubts: dict[str, list[str]] = {}
    for row in (row for row in rows if row["remedy"]):
        doubts.setdefault(row["remedy"], []).append(group_name(context, row))
    remarks = [Paragraph(f"{listed(names)}: {remedy}") for remedy, names in doubts.items()]
    if not modelled(context):
        return Section("Growth matrices from recaptures", remarks)
    has_steps = context.settings.matrix.steps_per_year > 1
    return Section(
        "Growth matrices from recaptures",
        Paragraph(
            f"The model matrix is the best model’s growth in a year, for {context.specimens} "
            "spread evenly over each bin. It leaves out the error and bias of measurement, and "
            "outliers, where the data can tell them from growth. Nothing shrinks. The empirical "
            f"matrix counts the times at large within {plain(YEAR_TOLERANCE)} of a year, errors "
            "and all. ",
            [Ref(label), " describes them", context.see(FIGURE), ", and they are in "],
            [Code(TAG_MATRICES), "."],
            None if context.settings.rings else [" ", exports(context)],
        ),
        remarks,
        Table.of(
            label,
            f"The growth matrices from recaptures. Bins are named by lower edge ({context.unit}).",
            Column("Data", [group_name(context, row) for row in rows], "l"),
            Column("First bin", [plain(row["lowest_bin"]) for row in rows]),
            Column("Plus group", [plain(row["plus_group"]) for row in rows]),
            Column("Bins", [plain(row["n_bins"]) for row in rows]),
            Column("Disagreement", [percent(row["disagreement"]) for row in rows]),
            Column("Step error", [fixed(row["step_error"], 3) for row in rows])
            if has_steps
            else None,
            note="Disagreement is the share of the counted recaptures that would have to end in "
            "another bin for the two matrices to agree. With few to a bin, most is due to chance.",
            source="tagging_matrix_summary",
        ),
        context.figures(
            FIGURE,
            "Growth matrices from recaptures, counted and by the best model. Start bins without "
            "data are hatched.",
            "Heat maps of the chance of each size next year, given the size this year.",
            "tagging_matrices",
        ),
    )


def printed(context: Context) -> Section:
    small = [row for row in modelled(context) if row["n_bins"] <= _MOST_PRINTED_BINS]
    tables = [_matrix(context, row) for row in small if len(small) <= MOST_GROUPS]
    lead = Paragraph("These are the model matrices of up to 30 bins.") if tables else None
    return Section("The growth matrices from recaptures in full", lead, tables)


def _matrix(context: Context, row: Row) -> Table:
    rows = context.rows("tagging_matrices", data=row["data"], group=row["group"], kind="model")
    label, name = figure_name(row["data"], row["group"], "matrix"), group_name(context, row)
    return square_table(context, rows, label, name, "model", "tagging_matrices")
