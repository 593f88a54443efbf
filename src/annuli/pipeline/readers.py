"""Second readings: how well readers agree. Reading the rings makes its tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage
from annuli.stages.rings.tables.readers import TABLES

if TYPE_CHECKING:
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import readers

    if context.table("reader_agreement").empty:
        return Contribution()
    parts = [
        Part("readers", "methods", readers.methods(context), is_detail=True),
        Part("readers", "trust", readers.section(context)),
    ]
    return Contribution(parts, readers.warning(context))


STAGE = Stage(name="readers", tables=TABLES, report=_report)
