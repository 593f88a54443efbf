"""The joint model, on which everything that annuli recommends rests."""

from __future__ import annotations

from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.joint import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.stages.rings.group import AllGroups, Group


def _fit(group: Group) -> Tables:
    from annuli.stages.rings.corrected_growth import corrected_tables
    from annuli.stages.rings.joint import joint_tables

    return joint_tables(group) | corrected_tables(group)


def _contrast(results: AllGroups) -> Tables:
    from annuli.stages.rings.contrasts import with_joint_contrasts
    from annuli.stages.rings.doubtful_rings import ranked

    return {
        "contrasts": with_joint_contrasts(results.tables),
        "doubtful_rings": ranked(results.tables["doubtful_rings"]),
    }


STAGE = Stage(
    name="joint",
    for_each_group_jointly=Step(_fit, ("periods", "categorical", "predictions", "misread_rings")),
    for_all_groups=Step(_contrast),
    tables=TABLES,
)
