"""Growth in any area and at the stations, from the chosen covariates."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.core.settings.analysis import Settings
from annuli.pipeline.stage import Loaded, Stage, Step
from annuli.stages.rings.tables.areas import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _read(root: Path, settings: Settings) -> dict[str, Loaded]:
    from annuli.stages.rings.area_files import check_areas

    return {"areas": check_areas(root, settings)} if settings.areas else {}


def _predict(group: Group) -> Tables:
    from annuli.stages.rings.areas import area_tables

    return area_tables(group)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import growth_map

    return growth_map.draw(context)


def _files(context: Context) -> dict[str, str]:
    from annuli.stages.rings.matrices import square_text

    table = context.table("area_matrices")
    texts: dict[str, str] = {}
    for (area, group), rows in table.groupby(["area", "group"]) if len(table) else ():
        stem = f"{MATRICES}/areas/{file_stem(str(area))}/{file_stem(str(group))}_model"
        texts |= {stem + suffix: square_text(rows, suffix) for suffix in (".csv", ".dat")}
    return texts


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import areas

    return Contribution([Part("areas", "results", areas.section(context))])


# It runs without `areas` too, for the map.
STAGE = Stage(
    name="areas",
    inputs=("areas",),
    read=_read,
    for_each_group_jointly=Step(_predict),
    tables=TABLES,
    figures=_figures,
    files=_files,
    report=_report,
)
