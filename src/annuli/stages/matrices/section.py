"""The growth matrices: which to use, how the published two agree, and the matrices themselves."""

from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import EXPORTS, MATRICES
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import capitalised
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.bins import FEW_BINS
from annuli.models.matrices.steps import LARGE_STEP_ERROR
from annuli.report.context import Context, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Code, Paragraph, Ref, Section, Table, Text, detail
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, in_percent, listing, to_places
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
# A larger matrix would run over many pages, and is better read from its file.
_MOST_PRINTED_BINS = 30
_SMALLEST_PRINTED = 0.005
_NOTABLY_UNSEEN = 3
KINDS = ("corrected", "empirical", "model")


def contribution(context: Context) -> Contribution:
    parts = [
        Part("matrices", "results", _section(context)),
        Part("printed_matrices", "annex", _printed(context), is_detail=True),
    ]
    return Contribution(parts)


def _section(context: Context) -> Section:
    rows = records(context.table("matrix_summary"))
    steps = context.settings.matrix.steps_per_year
    shown = [row for row in rows if row["status"] != "ok"] if context.has_many_groups else rows
    table = listing(
        context,
        "matrix_summary",
        "matrix-summary",
        f"The empirical and model matrices. Bins are named by their lower edges ({context.unit}).",
        [
            GROUP,
            "lowest_bin",
            "plus_group",
            "n_bins",
            "empty_bins",
            Column("disagreement", form=in_percent(1)),
            Column("step_error", form=to_places(3)) if steps > 1 else None,
        ],
        rows=shown,
        note=_PROSE.words(context, "table_note", steps=steps),
    )
    without = [row["group"] for row in rows if pd.isna(row["disagreement"])]
    in_full = len(_printed_groups(context))
    coarse = [row["group"] for row in rows if row["n_bins"] < FEW_BINS]
    blurred = [row["group"] for row in rows if row["step_error"] > LARGE_STEP_ERROR]
    poor = [row["group"] for row in rows if "poor_agreement" in flags_of(row)]
    first_kinds = {kind_name(context, group, "corrected") for group in context.groups}
    remarks = {
        "The model matrix is far from the empirical one {}, so do not use it. ": poor,
        "There is no model matrix {}, as the mixed model could not be fitted. ": without,
        "There are very few bins {}; narrow the bin width. ": coarse,
        "The shorter steps blur the annual matrix {}; narrower bins would reduce that. ": blurred,
    }
    return Section(
        "Growth matrices",
        Paragraph(
            list(_advice(context)),
            [
                text.format(phrases.where(context, names))
                for text, names in remarks.items()
                if names
            ],
            context.shows("growth_matrices", "the matrices"),
        ),
        Paragraph(
            ["All are in ", Code(MATRICES), ", and their entries’ intervals in "],
            [phrases.table_file("growth_matrices"), ". "],
            [
                f"Those of up to {_MOST_PRINTED_BINS} bins" if in_full < len(rows) else "They",
                [" are printed in ", Ref("section:printed_matrices"), ". "],
            ]
            if in_full
            else None,
            [Ref("matrix-summary"), " describes the bins. "] if shown else None,
            _PROSE.words(context, "steps", steps=steps) if steps > 1 else None,
            exports(context),
        ),
        detail(table) if shown else None,
        _PROSE(context, "growth_matrices_figure", first_kinds=first_kinds),
    )


def kind_name(context: Context, group: str, kind: str) -> str:
    """What a matrix is called. One that no joint fit could correct has only been smoothed."""
    is_as_read = any(group in groups for groups in supported.uncorrected(context).values())
    return "smoothed" if kind == "corrected" and is_as_read else kind


def _printed_groups(context: Context) -> list[str]:
    summary = context.table("matrix_summary")
    is_small = summary["n_bins"] <= _MOST_PRINTED_BINS
    return [] if context.has_many_groups else list(summary.loc[is_small, "group"])


def _advice(context: Context) -> Iterator[str]:
    """Which matrix to use, and any flags of the corrected one."""
    firsts = context.rows("growth_matrices", kind="corrected").drop_duplicates("group")
    sound = [row["group"] for row in records(firsts) if allows(row, Use.MATRIX)]
    if name := " or ".join(sorted({kind_name(context, group, "corrected") for group in sound})):
        yield f"An assessment should use the {name} matrix, which needs no asymptote. "
    if as_read := phrases.why_uncorrected(context, "the smoothed matrix is of growth"):
        yield f"{as_read}It takes the corrected one’s place in the files. "
    if context.settings.exports.estimate == "published":
        yield "The groups’ exports hold the model matrix, as the authors chose. "
    notable = _NOTABLY_UNSEEN if context.settings.matrix.first_bin is None else 1
    if unseen := [group for group in context.groups if _unseen_bins(context, group) >= notable]:
        where = phrases.where(context, unseen, negated=True)
        yield f"No increment starts in the lowest bins {where}, so growth there is extrapolated. "
    for joined, alike in firsts.groupby("flags", sort=False):
        if flags := tuple(flag for flag in flags_of(joined) if flag != "uncorrected"):
            where = phrases.where(context, list(alike["group"]))
            opening = (
                capitalised(where) if allows(flags, Use.MATRIX) else f"None can be used {where}"
            )
            yield f"{opening}: {CORRECTED.remedy(*flags)} "


def _unseen_bins(context: Context, group: str) -> int:
    """How many start bins lie below the smallest start."""
    counts = context.rows("growth_matrices", group=group, kind="empirical").groupby("start_bin")[
        "n"
    ]
    return int((counts.first() > 0).to_numpy().argmax())


def _printed(context: Context) -> Section:
    return Section(
        "The growth matrices in full",
        [
            square_table(
                context,
                rows,
                f"matrix-{kind}-{context.groups.index(group)}",
                context.label(group),
                kind_name(context, group, kind),
                "growth_matrices",
            )
            for group in _printed_groups(context)
            for kind in KINDS
            if (rows := usable(context, group, kind))["probability"].notna().any()
        ],
    )


def usable(context: Context, group: str, kind: str) -> pd.DataFrame:
    """A matrix's long rows. The corrected one is left empty if its flags rule it out."""
    rows = context.rows("growth_matrices", group=group, kind=kind)
    is_ruled_out = kind == "corrected" and not allows(rows.iloc[0], Use.MATRIX)
    return rows.assign(probability=float("nan")) if is_ruled_out else rows


def exports(context: Context) -> Text:
    has_size = context.settings.exports.known_size is not None
    return [
        Code(f"{EXPORTS}/index.csv"),
        " lists what was exported for GMACS",
        ", Casal2 and Stock Synthesis."
        if has_size
        else " and Casal2; Stock Synthesis also needs a size at a known age, and none was given.",
    ]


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
    note = f"Blank entries are under {_SMALLEST_PRINTED}."
    if kind == "empirical":
        body.append(["n", *map(numbers.plain, rows.groupby("start_bin")["n"].first())])
        note += " n is the number of increments; a column of dashes has none."
    elif (
        "extrapolated" in rows and (marks := rows.groupby("start_bin")["extrapolated"].any()).any()
    ):
        names = [name + "*" * bool(mark) for name, mark in zip(names, marks, strict=True)]
        note += " * Growth from this bin is extrapolated from other sizes."
    return Table(
        label,
        f"{whose}: the {kind} growth matrix. Columns are start bins and rows are "
        f"end bins, by lower edge ({context.unit}).",
        ["", *names],
        body,
        align="r" * (len(names) + 1),
        dense=True,
        source=source,
        note=note,
    )
