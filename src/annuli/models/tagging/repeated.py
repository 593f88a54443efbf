"""The mixed model, for the animals that were at large for about a year twice or more."""

import numpy as np
import pandas as pd

from annuli.models.mixed.fit import fit_increments
from annuli.models.mixed.statuses import MIN_SHELLS
from annuli.models.tagging.model import Recaptures
from annuli.models.tagging.result import TagFit
from annuli.models.tagging.statuses import REPEATED


def fit_repeated(data: Recaptures) -> TagFit:
    """Hart & Chute's (2009) fit, with K divided by the mean time at large (their equation 18)."""
    annual = data.is_annual
    counts = np.bincount(data.animal, annual)
    if (counts >= 2).sum() < MIN_SHELLS:
        return data.unsupported("mixed", "no_repeated_recaptures")
    used = annual & (counts >= 2)[data.animal]
    frame = pd.DataFrame({"shell": data.animal, "start": data.start, "end": data.end})
    fit = fit_increments(frame[used])
    years = float(data.years[used].mean())
    return TagFit(
        "mixed",
        fit.n_increments,
        fit.n_shells,
        Linf=fit.Linf,
        K=fit.K / years,
        se_Linf=fit.se_Linf,
        se_K=fit.se_K / years,
        sd_Linf=fit.sd_Linf,
        sd_K=fit.sd_K / years,
        sd_residual=fit.sigma,
        status=fit.status,
        remedy=REPEATED.remedy(*fit.flags, misfit=fit.misfit),
        flags=REPEATED.ranked(*fit.flags),
    )
