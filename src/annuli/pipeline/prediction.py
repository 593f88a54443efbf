"""Cross-validation: how well each method predicts shells that it has not seen."""

from __future__ import annotations

from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.stages.rings.group import Group


def _compare(group: Group) -> Tables:
    from annuli.stages.rings.comparison import compare_methods

    return compare_methods(group)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import prediction

    return Contribution([Part("prediction", "trust", prediction.section(context), is_detail=True)])


STAGE = Stage(name="prediction", for_each_group_slow=Step(_compare, ("seed",)), report=_report)
