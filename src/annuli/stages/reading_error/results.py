"""One group's reading-error fit: its row of `growth_parameters`, and its predictions."""

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.tables import Tables
from annuli.models.joint.reading_error import (
    fit_readings,
    misreading_probabilities,
    predict_next,
    rest_fits_curve,
)
from annuli.models.joint.result import ReadingErrorFit
from annuli.stages.group import Group

# AIC and BIC stay empty, so that nobody ranks this model against the others by them.
_LEFT_OUT = (
    *("aic", "bic", "n_parameters", "n_nodes", "cor_estimates"),
    *("model", "model_as_read", "misfit"),
)


def reading_error_tables(group: Group) -> Tables:
    is_wanted = "reading_error" in group.methods
    fit = group.once(whole_fit) if is_wanted else ReadingErrorFit("ok", 0, 0)
    rest_fits = None
    if fit.misread_rings == "found":
        frame = group.increments()
        rest_fits = rest_fits_curve(frame, misreading_probabilities(fit, frame))
    table = pd.DataFrame([fit_row(fit)]).assign(rest_fits_curve=pd.array([rest_fits], "boolean"))
    return {"growth_parameters": table[: int(is_wanted)]}


def whole_fit(group: Group) -> ReadingErrorFit:
    return fit_readings(group.increments(), misread_rings=group.settings.misread_rings)


def fit_row(fit: ReadingErrorFit) -> dict[str, object]:
    row = {name: value for name, value in vars(fit).items() if name not in _LEFT_OUT}
    sampling = {"se_K": fit.se_K, "se_Linf": fit.se_Linf, "correlation": fit.cor_estimates}
    return {"method": "reading_error", **row, "flags": ";".join(fit.flags)} | {
        f"sampling_{name}": value for name, value in sampling.items()
    }


def predict_held_out(
    whole: ReadingErrorFit, known: pd.DataFrame, held: pd.DataFrame
) -> tuple[Floats, Floats] | None:
    """The fit to all the data gives the search its start and its form of error, and no more.

    The task is a normal forecast of the next reading, true or false, so rings are taken as read.
    """
    if np.isnan(whole.K):
        return None
    fit = fit_readings(known, whole, checks=False, misread_rings=False)
    return None if np.isnan(fit.K) else predict_next(fit, held)
