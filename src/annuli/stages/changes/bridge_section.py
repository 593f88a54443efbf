"""The bridge from the previous assessment, as the report gives it."""

import pandas as pd

from annuli.core import numbers
from annuli.report.context import Context, Row, records
from annuli.report.document import Blocks, Table, Text
from annuli.stages import phrases
from annuli.stages.changes import STEPS
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose
from annuli.stages.sensitivities.results import GROWTH
from annuli.stages.sensitivities.rows import decimals_of, owner_names

_PROSE = Prose(__file__)
_SYMBOLS: dict[str, Text] = {"K": K, "Linf": LINF}
_MOST_ROWS = 45
# An archive's tables hold ten digits.
_SAME = 1e-8


def bridge(context: Context) -> Blocks:
    rows = context.table("bridge").fillna({"data": ""})
    rows = rows.assign(owner=owner_names(context, rows))
    rows = rows.assign(decimals=decimals_of(rows), share=(rows["change"] / rows["value"]).abs())
    estimates = rows.groupby(["owner", "quantity"], sort=False)
    is_moved = (estimates["share"].transform("max") > _SAME) | (
        estimates["outcome"].transform("nunique") > 1
    )
    moved = rows[rows["owner"].isin(rows.loc[is_moved, "owner"])]
    largest = rows.groupby("step")["share"].max().dropna()
    bins = records(context.table("changed_bins"))
    return [
        _PROSE(
            context,
            "bridge",
            has_moved=len(moved),
            largest=largest.idxmax() if largest.max() > _SAME else None,
            failed=list(rows.loc[rows["outcome"] == "failed", "step"].unique()),
        ),
        _table(context, moved) if len(moved) else None,
        _PROSE(context, "changed_bins", groups=[row["group"] for row in bins], first=bins[0])
        if bins
        else None,
    ]


def _table(context: Context, rows: pd.DataFrame) -> Table:
    estimates = [
        (str(owner), str(quantity), {row["step"]: row for row in records(own)})
        for owner, of_owner in rows.groupby("owner", sort=False)
        for quantity, own in of_owner.groupby("quantity", sort=False)
        if pd.notna(own["value"].iloc[0]) or (own["share"] > _SAME).any() or quantity in _SYMBOLS
    ]
    shown = estimates[:_MOST_ROWS]
    owners = phrases.once([owner for owner, *_ in shown])
    lines: list[list[Text]] = [
        [
            owner,
            _SYMBOLS.get(quantity) or f"Growth from {quantity.removeprefix(GROWTH)}",
            _cell(steps[STEPS[0]], "value"),
            *(_cell(steps[step], "change") for step in STEPS[1:]),
            _cell(steps[STEPS[-1]], "value"),
        ]
        for owner, (_, quantity, steps) in zip(owners, shown, strict=True)
    ]
    return Table(
        "bridge",
        _PROSE.words(context, "bridge_caption"),
        ["Group", "Estimate", "Previous", "Software", "Data", "Settings", "Now"],
        lines,
        align="llrrrrr",
        note=[
            _PROSE.words(context, "bridge_note"),
            " ",
            phrases.more_rows(len(estimates), len(shown), "bridge"),
        ],
        groups=["", "", "", *["Change from new"] * 3, ""],
        stub=2,
        source="bridge",
    )


def _cell(row: Row, name: str) -> str:
    return numbers.fixed(row[name], row["decimals"], signed=name == "change")
