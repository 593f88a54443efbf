"""The growth matrices: how the two kinds agree, and the matrices themselves."""

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import EXPORTS, MATRICES
from annuli.models.matrices.bins import FEW_BINS
from annuli.models.matrices.statuses import LARGE_STEP_ERROR
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import (
    Code,
    Column,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    detail,
)

# A larger matrix would run over many pages, and is better read from its file.
_MOST_PRINTED_BINS = 30
_SMALLEST_PRINTED = 0.005
_BINS = {
    "lowest_bin": "First bin",
    "plus_group": "Plus group",
    "n_bins": "Bins",
    "empty_bins": "Empty bins",
}


def section(context: Context) -> Section:
    rows = phrases.records(context.table("matrix_summary"))
    steps = context.settings.matrix.steps_per_year
    shown = [row for row in rows if row["status"] != "ok"] if context.has_many_groups else rows
    table = Table.of(
        "matrix-summary",
        f"The growth matrices. Bins are named by their lower edges ({context.unit}).",
        phrases.group_column(context, shown),
        *(
            Column(header, [numbers.plain(row[name]) for row in shown])
            for name, header in _BINS.items()
        ),
        Column("Disagreement", [numbers.percent(row["disagreement"], 1) for row in shown]),
        Column("Step error", [numbers.fixed(row["step_error"], 3) for row in shown])
        if steps > 1
        else None,
        note=[
            "An empty bin has no increments, and so no column in the empirical matrix. "
            "Disagreement is the share "
            "of increments that would have to end in another bin for the empirical matrix to "
            "equal the model's; sampling alone causes some.",
            " Step error is the largest difference between an entry of the model matrix and of "
            f"{steps} shorter steps multiplied."
            if steps > 1
            else None,
        ],
        source="matrix_summary",
    )
    without = [row["group"] for row in rows if pd.isna(row["disagreement"])]
    in_full = len(_printed_groups(context))
    coarse = [row["group"] for row in rows if row["n_bins"] < FEW_BINS]
    blurred = [row["group"] for row in rows if row["step_error"] > LARGE_STEP_ERROR]
    remarks = {
        "There is no model matrix {}, as the mixed model could not be fitted. ": without,
        "There are very few bins {}; narrow the bin width. ": coarse,
        "The shorter steps blur the annual matrix {}; narrower bins would reduce that. ": blurred,
    }
    return Section(
        "Growth matrices",
        Paragraph(
            context.shows("growth_matrices", "the matrices"),
            [" ", Ref("matrix-summary"), " describes their bins"]
            if shown
            else " No matrix is in doubt",
            " where they need attention" if 0 < len(shown) < len(rows) else "",
            ". ",
            [
                text.format(phrases.where(context, names))
                for text, names in remarks.items()
                if names
            ],
            [
                f"Those of up to {_MOST_PRINTED_BINS} bins" if in_full < len(rows) else "They",
                [" are printed in ", Ref("section:printed_matrices"), ". "],
            ]
            if in_full
            else None,
            "All are in ",
            Code(MATRICES),
            ", and their entries' intervals in "
            if context.table("growth_matrices")["low"].notna().any()
            else " and in ",
            phrases.table_file("growth_matrices"),
            ". ",
            exports(context),
        ),
        detail(table) if shown else None,
        context.figures(
            "growth_matrices",
            "Growth matrices, counted from the increments and computed from the model. Start bins "
            "without data are hatched.",
            "Heat maps of the chance of each size next year, given the size this year.",
            source="growth_matrices",
        ),
    )


def exports(context: Context) -> Text:
    has_size = context.settings.exports.known_size is not None
    return [
        Code(f"{EXPORTS}/index.csv"),
        " lists what was exported for GMACS",
        ", Casal2 and Stock Synthesis."
        if has_size
        else " and Casal2; Stock Synthesis also needs a size at a known age, and none was given.",
    ]


def disagreement_warning(context: Context) -> Notice | None:
    poor = context.rows("matrix_summary", status="poor_agreement")
    return (
        Notice(f"{phrases.group_list(context, poor['group'])}: {poor['remedy'].iloc[0]}")
        if len(poor)
        else None
    )


def _printed_groups(context: Context) -> list[str]:
    summary = context.table("matrix_summary")
    is_small = summary["n_bins"] <= _MOST_PRINTED_BINS
    return [] if context.has_many_groups else list(summary.loc[is_small, "group"])


def printed(context: Context) -> Section:
    return Section(
        "The growth matrices in full",
        [
            square_table(
                context,
                rows,
                f"matrix-{kind}-{context.groups.index(group)}",
                context.label(group),
                kind,
                "growth_matrices",
            )
            for group in _printed_groups(context)
            for kind in ("empirical", "model")
            if (rows := context.rows("growth_matrices", group=group, kind=kind))["probability"]
            .notna()
            .any()
        ],
    )


def square_table(
    context: Context, rows: pd.DataFrame, label: str, whose: str, kind: str, source: str
) -> Table:
    """One matrix in full, from its long rows."""
    square = rows.pivot(index="end_bin", columns="start_bin", values="probability")
    names = [numbers.plain(edge) for edge in square.columns]
    names[-1] += "+"
    body = [
        [name, *("" if value < _SMALLEST_PRINTED else numbers.fixed(value) for value in values)]
        for name, values in zip(names, square.to_numpy(), strict=True)
    ]
    counts = [["n", *map(numbers.plain, rows.groupby("start_bin")["n"].first())]]
    return Table(
        label,
        f"{whose}: the {kind} growth matrix. Columns are start bins and rows are "
        f"end bins, by lower edge ({context.unit}).",
        ["", *names],
        body + counts * (kind == "empirical"),
        align="r" * (len(names) + 1),
        dense=True,
        source=source,
        note=f"Blank entries are under {_SMALLEST_PRINTED}."
        + (
            " n is the number of increments; a column of dashes has none."
            if kind == "empirical"
            else ""
        ),
    )
