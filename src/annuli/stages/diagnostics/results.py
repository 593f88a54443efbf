"""The diagnostics of one group's joint fit."""

import numpy as np
import pandas as pd

from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables, typed
from annuli.models.joint.diagnostics import checks, residual_table, retrospective
from annuli.stages.diagnostics import JOINT_CHECKS, JOINT_RESIDUALS, JOINT_RETROSPECTIVE
from annuli.stages.group import Group
from annuli.stages.joint.results import joint_fit


def diagnostic_tables(group: Group) -> Tables:
    """A fit whose K and L∞ are withheld still has residuals, but no retrospective."""
    fit = group.once(joint_fit)
    if not fit.population:
        return {}
    years = group.increments("year").reindex(columns=["year"])["year"]
    surveys = years.to_numpy(float, na_value=np.nan)[fit.population.series.rows[0]]
    is_quoted = allows(fit.flags, Use.CURVE)
    peels = retrospective(fit, surveys if is_quoted else np.full(len(surveys), np.nan))
    found = {
        JOINT_RESIDUALS: residual_table(fit.population, surveys),
        JOINT_RETROSPECTIVE: peels if len(peels) > 1 else peels[:0],
        JOINT_CHECKS: pd.DataFrame([checks(fit, surveys, peels)]),
    }
    return {spec.name: typed(spec, rows).drop(columns="group") for spec, rows in found.items()}
