"""The result of a reading-error fit."""

from dataclasses import dataclass, field
from math import nan

from annuli.models.joint.model import Model
from annuli.models.joint.statuses import READING_ERROR


@dataclass(frozen=True)
class ReadingErrorFit:
    """K and L∞ are means over shells. What could not be estimated is NaN.

    `reading_sd` is a height if `error_form` is constant, and a share of L∞ − L if proportional.
    `loglik`, `aic` and `bic` cannot be compared with the mixed model's.

    `misread_rings` is `found`, `none_found` (the rates are 0), `unknown` (too few rings to tell)
    or `not_sought`. `K_as_read` and `Linf_as_read` take every ring as true.
    """

    status: str
    n_shells: int
    n_increments: int
    K: float = nan
    Linf: float = nan
    sd_K: float = nan
    sd_Linf: float = nan
    cor_K_Linf: float = nan
    reading_sd: float = nan
    tau: float = nan
    se_K: float = nan
    se_Linf: float = nan
    se_sd_K: float = nan
    se_sd_Linf: float = nan
    se_cor_K_Linf: float = nan
    se_reading_sd: float = nan
    se_tau: float = nan
    error_form: str = ""
    loglik: float = nan
    aic: float = nan
    bic: float = nan
    bic_constant: float = nan
    bic_proportional: float = nan
    n_parameters: int = 0
    n_nodes: int = 0
    quadrature_error: float = nan
    model: Model | None = field(default=None, repr=False, compare=False)
    cor_estimates: float = nan
    misread_rings: str = ""
    false_ring_rate: float = nan
    missed_ring_rate: float = nan
    se_false_ring_rate: float = nan
    se_missed_ring_rate: float = nan
    misread_bic_gain: float = nan
    K_as_read: float = nan
    Linf_as_read: float = nan
    misfit: str = field(default="", repr=False)
    model_as_read: Model | None = field(default=None, repr=False, compare=False)
    flags: tuple[str, ...] = ()
    remedy: str = field(init=False)

    def __post_init__(self) -> None:
        flags = READING_ERROR.ranked(self.status, *self.flags)
        object.__setattr__(self, "flags", flags)
        object.__setattr__(self, "status", READING_ERROR.worst(*flags))
        object.__setattr__(self, "remedy", READING_ERROR.remedy(*flags, misfit=self.misfit))
