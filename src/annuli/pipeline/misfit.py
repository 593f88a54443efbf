"""Whether the fitted growth follows the observed rings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.misfit import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import AllGroups, Group


def _test(group: Group) -> Tables:
    from annuli.stages.rings.misfit import misfit_tables

    return misfit_tables(group)


def _amend(results: AllGroups) -> Tables:
    from annuli.stages.rings.misfit import amended, derived_faults

    fits = amended(results.tables["growth_parameters"], results.tables)
    return {"growth_parameters": fits, **derived_faults(results.tables)}


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import fitted_rings

    return fitted_rings.draw(context)


# The verdicts are printed in the growth stage's section on diagnostics.
STAGE = Stage(
    name="misfit",
    for_each_group=Step(_test, ("cleaning.min_increments", "misread_rings")),
    for_all_groups=Step(_amend),
    tables=TABLES,
    figures=_figures,
)
