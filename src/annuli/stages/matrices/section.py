"""The growth matrices: which to use, how the published two agree, and the matrices themselves."""

from collections.abc import Callable, Iterator

import pandas as pd

from annuli.core.paths import EXPORTS, MATRICES
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import capitalised
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.bins import FEW_BINS, MANY_BINS
from annuli.models.matrices.steps import LARGE_STEP_ERROR
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Paragraph, Section, Table, Text, detail
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, in_percent, listing, to_places
from annuli.stages.matrices.printing import matrix_table
from annuli.stages.prose import Prose
from annuli.stages.recommendation import headline

_PROSE = Prose(__file__)
# More would fill the supplement, and are better read from their files.
_MOST_PRINTED_GROUPS, _MOST_BINS_OF_OTHERS = 50, 30
_NOTABLY_UNSEEN = 3
_MOST_IN_PLUS_GROUP = 0.5  # of the increments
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
    printed = [] if context.has_many_groups else _matrices(context, MANY_BINS, "corrected")
    first_kinds = {kind_name(context, group, "corrected") for group in context.groups}
    growth = headline.in_words(context, headline.of_rings(context))
    figure = _PROSE(context, "growth_matrices_figure", first_kinds=first_kinds, growth=growth)
    is_too_large = any(row["n_bins"] > MANY_BINS for row in rows)
    return Section(
        "Growth matrices",
        Paragraph(list(_which_to_use(context)), _remarks(context, rows)),
        _PROSE(
            context,
            "where",
            printed=[table.label for table in printed],
            most=MANY_BINS if is_too_large else None,
            has_others=bool(_printed(context).blocks),
            steps=steps,
            folder=MATRICES,
            exports=exports(context),
        ),
        printed,
        figure if is_too_large else detail(figure),
        detail(table) if shown else None,
    )


def _remarks(context: Context, rows: list[Row]) -> Text:
    def where(holds: Callable[[Row], object]) -> str:
        groups = [row["group"] for row in rows if holds(row)]
        return phrases.where(context, groups) if groups else ""

    def is_cut_short(row: Row) -> bool:
        counts = _counts(context, row["group"])
        return bool(counts.iloc[-1] > _MOST_IN_PLUS_GROUP * counts.sum())

    return _PROSE.words(
        context,
        "remarks",
        poor=where(lambda row: "poor_agreement" in flags_of(row)),
        without=where(lambda row: pd.isna(row["disagreement"])),
        cut_short=where(lambda row: row["n_bins"] < FEW_BINS and is_cut_short(row)),
        coarse=where(lambda row: row["n_bins"] < FEW_BINS and not is_cut_short(row)),
        blurred=where(lambda row: row["step_error"] > LARGE_STEP_ERROR),
    )


def kind_name(context: Context, group: str, kind: str) -> str:
    """What a matrix is called. One that no joint fit could correct has only been smoothed."""
    is_as_read = any(group in groups for groups in supported.uncorrected(context).values())
    return "smoothed" if kind == "corrected" and is_as_read else kind


def _which_to_use(context: Context) -> Iterator[Text]:
    """Which matrix to use, and any flags of the corrected one."""
    firsts = context.rows("growth_matrices", kind="corrected").drop_duplicates("group")
    sound = [row["group"] for row in records(firsts) if allows(row, Use.MATRIX)]
    notable = _NOTABLY_UNSEEN if context.settings.matrix.first_bin is None else 1
    advice = _PROSE.words(
        context,
        "which_to_use",
        name=" or ".join(sorted({kind_name(context, group, "corrected") for group in sound})),
        as_read=phrases.why_uncorrected(context, "the smoothed matrix is of growth"),
        unseen=[group for group in context.groups if _unseen_bins(context, group) >= notable],
    )
    yield [advice, " "] if advice else None
    for joined, alike in firsts.groupby("flags", sort=False):
        if flags := tuple(flag for flag in flags_of(joined) if flag != "uncorrected"):
            where = phrases.where(context, list(alike["group"]))
            opening = (
                capitalised(where) if allows(flags, Use.MATRIX) else f"None can be used {where}"
            )
            yield [f"{opening}: ", phrases.remedy(CORRECTED.remedy(*flags)), " "]


def _unseen_bins(context: Context, group: str) -> int:
    """How many start bins lie below the smallest start."""
    return int((_counts(context, group) > 0).to_numpy().argmax())


def _counts(context: Context, group: str) -> pd.Series:
    """The increments that start in each bin."""
    rows = context.rows("growth_matrices", group=group, kind="empirical")
    return rows.groupby("start_bin")["n"].first()


def _printed(context: Context) -> Section:
    if not context.has_many_groups:
        others = _matrices(context, _MOST_BINS_OF_OTHERS, "empirical", "model")
        return Section("The empirical and model matrices", others)
    if len(context.groups) > _MOST_PRINTED_GROUPS:
        return Section("The growth matrices")
    return Section("The growth matrices", _matrices(context, MANY_BINS, "corrected"))


def _matrices(context: Context, most_bins: int, *kinds: str) -> list[Table]:
    summary = context.table("matrix_summary")
    return [
        matrix_table(
            context,
            rows,
            f"matrix-{kind}-{context.groups.index(group)}",
            context.label(group),
            kind_name(context, group, kind),
            "growth_matrices",
        )
        for group in summary.loc[summary["n_bins"] <= most_bins, "group"]
        for kind in kinds
        if (rows := usable(context, group, kind))["probability"].notna().any()
    ]


def usable(context: Context, group: str, kind: str) -> pd.DataFrame:
    """A matrix's long rows. The corrected one is left empty if its flags rule it out."""
    rows = context.rows("growth_matrices", group=group, kind=kind)
    is_ruled_out = kind == "corrected" and not allows(rows.iloc[0], Use.MATRIX)
    return rows.assign(probability=float("nan")) if is_ruled_out else rows


def exports(context: Context) -> Text:
    has_size = context.settings.exports.known_size is not None
    return _PROSE.words(context, "exports", has_size=has_size, folder=EXPORTS)
