"""Growth in each period."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.through_time import (
    PERIOD_CONTRASTS,
    PERIOD_MATRICES,
    PERIOD_PARAMETERS,
)

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.stages.rings.group import Group

_FORMS = (("empirical", ".csv"), *product(("model", "corrected"), (".csv", ".dat")))


def _fit(group: Group) -> Tables:
    from annuli.stages.rings.periods import period_tables

    return period_tables(group)


def _files(context: Context) -> dict[str, str]:
    from annuli.stages.rings.matrices import square_text

    table, texts = context.table("period_matrices"), {}
    for (period, group), rows in table.groupby(["period", "group"]) if len(table) else ():
        stem = f"{MATRICES}/periods/{file_stem(str(period))}/{file_stem(str(group))}"
        for kind, suffix in _FORMS:
            texts[f"{stem}_{kind}{suffix}"] = square_text(rows[rows["kind"] == kind], suffix)
    return texts


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import periods

    parts = [Part("periods", "results", periods.section(context))]
    return Contribution(parts, changed=periods.findings(context))


STAGE = Stage(
    name="periods",
    needs="periods",
    for_each_group_jointly=Step(_fit),
    tables=(PERIOD_PARAMETERS, PERIOD_CONTRASTS, PERIOD_MATRICES),
    files=_files,
    report=_report,
)
