"""A simulated survey whose growth changes, and what a stage says of it."""

from functools import cache

import numpy as np
import pandas as pd
from stages.in_memory import RINGS, analysed

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed
from annuli.report.appendix import labelled
from annuli.report.context import Context
from annuli.report.document import Document, Paragraph, walk
from annuli.simulation.rings import RingDesign, simulate_rings

PERIODS = {"late": [2001, 2006], "early": [1995, 2000], "future": [2020, 2030]}
DESIGN = RingDesign(shells=100)
WARMTH = pd.Series(np.random.default_rng(0).normal(8, 1, 12), DESIGN.growth_years)


def settings(**more):
    return settings_of(resolve_config({"rings": RINGS, **more}))


@cache
def stepped():
    """Growth falls by 30% in 2001, and is 3% faster for each degree."""
    effects = 0.03 * (WARMTH - 8) - 0.3 * (WARMTH.index >= 2001)
    return simulate_rings(DESIGN, 0, effects).increments.assign(region="GB")


def by_period(folder, frame, **more):
    return analysed(folder, frame, periods=PERIODS, matrix={"bin_width": 10}, **more)


def words(specs, contribution, tables, **more):
    """All that the stage's report says, once its tables have proved to be as declared."""
    for spec in specs:
        conformed(spec, tables.get(spec.name))
    said = contribution(
        Context(settings(**more), ({"groups": pd.DataFrame({"group": ["GB"]})} | tables).get)
    )
    blocks = [
        [part.blocks for part in labelled(said.parts)],
        Paragraph(list(said.findings), said.changed),
    ]
    return "".join(node for node in walk(Document("", blocks)) if isinstance(node, str))
