"""What each group of lengths at age or of tags has to offer an assessment model."""

from collections.abc import Iterator

import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows, flags_of
from annuli.stages.exports.sources import (
    TAGS,
    Curve,
    Source,
    Transitions,
    other_flags,
    square,
    unit_of,
)
from annuli.stages.recommendation.answers import RINGS, Answer, TableOf, answers
from annuli.stages.tagging.matrices import plus_group_names, stem

_NO_MATRIX = Transitions(
    name="yearly growth matrix",
    table="recommended_by_data_set",
    flags=("no_matrix",),
    remedy=(
        "Lengths at age do not show how animals of one size differ in a year's growth, so they "
        "give no matrix. Use rings or tags, or a program that follows ages."
    ),
)


def data_set_sources(table: TableOf, settings: Settings) -> Iterator[Source]:
    found = [answer for answer in answers(table) if answer.source != RINGS]
    for answer in found:
        kind, data, group = answer.source, answer.data, answer.group
        alike = [one for one in found if (one.source, one.data) == (kind, data)]
        yield Source(
            kind=kind,
            name=data,
            group=group,
            stem=f"{kind}/{stem(data, group)}",
            keys=plus_group_names(data, group),
            unit=unit_of(f"{kind}.{data}", table, settings.measure.unit),
            curve=_curve(answer, alike),
            transitions=_transitions(answer) if kind == TAGS else _NO_MATRIX,
        )


def _curve(answer: Answer, alike: list[Answer]) -> Curve:
    """`first_age` is the youngest in all the `alike` groups, since a model's sexes share it."""
    fit = answer.fit
    first_age = pd.Series([one.fit["young_age"] for one in alike], dtype=float).min()
    return Curve(
        name="recommended K and Linf",
        table=answer.name_of("recommended"),
        flags=flags_of(fit),
        remedy=fit["remedy"],
        notes=(fit["reason"],),
        fit=fit | {"first_age": first_age} if answer.has_curve else {},
        keeps_means=True,
        mean_size=answer.mean_size,
    )


def _transitions(answer: Answer) -> Transitions:
    best, summary = (
        next(iter(_rows(answer, name).to_dict("records")), {})
        for name in ("tagging_best", "tagging_matrix_summary")
    )
    # The shorter steps are not exported, so their fault is none here.
    judged = [row for row in (summary, best) if row and row["status"] != "large_step_error"]
    # The recommendation also knows of the input's faults.
    judged += [] if allows(answer.fit, Use.MATRIX) else [answer.fit]
    found = flags_of([flag for row in (summary, *judged) for flag in flags_of(row)])
    flags = tuple(flag for flag in found if flag != "large_step_error")
    rows, method = _rows(answer, "tagging_matrices"), best.get("method")
    starts = _rows(answer, "tagging_recaptures")["start"].to_numpy(float)
    matrix = square(rows[rows["kind"] == "model"] if len(rows) else None, starts)
    model = f"the {method} curve (the model of lowest AIC)" if pd.notna(method) else "the tags"
    line = ("alpha", "beta", "g_alpha", "g_beta") if method == "francis" else ()
    return Transitions(
        name=f"yearly growth matrix of {model}",
        table="tagging_matrices",
        flags=flags,
        remedy=" ".join(dict.fromkeys(row["remedy"] for row in judged)).strip(),
        notes=other_flags(answer.fit, flags),
        matrix=matrix,
        extrapolated=tuple(matrix.edges[:-1][matrix.starts[:-1] == 0]) if matrix else (),
        line=tuple(best[name] for name in line),
    )


def _rows(answer: Answer, name: str) -> pd.DataFrame:
    rows = answer.table(name)
    return (
        rows[(rows["data"] == answer.data) & (rows["group"] == answer.group)] if len(rows) else rows
    )
