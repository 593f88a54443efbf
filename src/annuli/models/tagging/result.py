"""The result of a fit to recaptures, and why a row may be set aside."""

from dataclasses import dataclass, field
from math import nan
from typing import Any

import pandas as pd

EVERY_GROUP = "all"
MIN_ANIMALS = 10
# How far from one year a time at large may be, in years, for the mixed model to use it.
YEAR_TOLERANCE = 0.1

# Why a row is set aside.
REASONS = {
    "missing_value": "a size, time or group is missing",
    "no_tag": "the tag is missing",
    "not_positive": "a size is zero or less",
    "no_time_at_large": "the recapture is not after the release",
    "duplicate": "it repeats an earlier row",
    "outside_where": "`where` leaves it out",
    "same_day": "its tag has another size on that day",
    "seen_once": "its tag was seen only once",
    "overlapping": "its tag is at large twice at once",
}


@dataclass(frozen=True)
class TagFit:
    """Growth from recaptures. K is per year; what a method lacks is NaN.

    `n` counts intervals at large. `C` is the seasonal amplitude and `ts` the time of fastest
    growth, as a share of the year from 1 January. `sd_K` and `sd_Linf` are among animals.
    `g_alpha` and `g_beta` are a year's growth from the sizes `alpha` and `beta`. Francis's fit
    names its optional `terms`, and has every set that was tried in `candidates`.
    """

    method: str
    n: int
    n_animals: int
    Linf: float = nan
    K: float = nan
    se_Linf: float = nan
    se_K: float = nan
    C: float = nan
    ts: float = nan
    se_C: float = nan
    se_ts: float = nan
    sd_Linf: float = nan
    sd_K: float = nan
    sd_residual: float = nan
    aic: float = nan
    status: str = "ok"
    remedy: str = ""
    terms: str = ""
    n_parameters: int | None = None
    loglik: float = nan
    alpha: float = nan
    beta: float = nan
    g_alpha: float = nan
    g_beta: float = nan
    se_g_alpha: float = nan
    se_g_beta: float = nan
    g_alpha_low: float = nan
    g_alpha_high: float = nan
    g_beta_low: float = nan
    g_beta_high: float = nan
    K_low: float = nan
    K_high: float = nan
    Linf_low: float = nan
    Linf_high: float = nan
    nu: float = nan
    s: float = nan
    u: float = nan
    w: float = nan
    bias: float = nan
    p: float = nan
    max_increment: float = nan
    L50: float = nan
    delta: float = nan
    se_nu: float = nan
    se_s: float = nan
    se_u: float = nan
    se_w: float = nan
    se_bias: float = nan
    se_p: float = nan
    se_max_increment: float = nan
    se_L50: float = nan
    se_delta: float = nan
    candidates: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    flags: tuple[str, ...] = ()  # Every status that applies.

    def row(self) -> dict[str, Any]:
        return vars(self) | {"flags": ";".join(self.flags)}
