"""Fit growth to tag-and-recapture data, and test whether groups share Francis's parameters."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from annuli.core.arrays import Floats
from annuli.core.problems import InputError, Problem
from annuli.core.statuses import flags_of
from annuli.models.tagging.estimates import NO_TERMS, Sizes, candidates, estimates, reference_sizes
from annuli.models.tagging.fabens import fit_fabens, fit_james, fit_repeated, fit_seasonal
from annuli.models.tagging.likelihood import CURVES, SIZE, Model
from annuli.models.tagging.recaptures import Recaptures, increment, recaptures, seasonal_lean
from annuli.models.tagging.result import AT_SIZE, TagFit
from annuli.models.tagging.search import Optimum, Search, climb, lowest_aic
from annuli.models.thresholds import MIN_SHELLS

_OF_K_AND_LINF: dict[str, Callable[[Recaptures], TagFit]] = {
    "fabens": fit_fabens,
    "seasonal_fabens": fit_seasonal,
    "james": fit_james,
    "mixed": fit_repeated,
}
ESTIMATORS = (*_OF_K_AND_LINF, *CURVES)
# Fabens' fits are Francis's with fewer terms.
AS_FRANCIS = {
    "fabens": Model("francis"),
    "seasonal_fabens": Model("francis", frozenset({"seasons"})),
}
_ONE_SEASON = 0.3  # A `seasonal_lean`. Nine months of each year give this much.
_CLEARLY_BETTER = 10  # In AIC.
_OPEN_ASYMPTOTES = {"no_asymptote", "asymptote_extrapolated", "linf_uncertain"}

# More groups than this are tested all together, but not in pairs.
MOST_PAIRED = 6
_GROWTH = [0, 1]


def fit_tags(
    frame: pd.DataFrame, method: str = "fabens", sizes: Sequence[float] | None = None
) -> TagFit:
    """Fit growth to the recaptures of tagged animals.

    Where the data cannot support the method, the estimates are NaN, and `status` and `remedy` say
    why.

    Args:
        frame: A row for each recapture: the sizes `start` and `end`, and either `years` at large or
            `released` and `recaptured`, as datetimes or decimal years. Seasons need `released`. An
            optional `tag` names each animal. Or a row for each capture, with `tag`, `date` and
            `length`.
        method: One of `fabens`, `seasonal_fabens`, `james`, `mixed`, `francis`, `inverse_logistic`
            and `gompertz`.
        sizes: Two sizes from which to give a year's growth; by default a small and a large one of
            those released.

    Example:
        >>> fit = fit_tags(tags, "james")
        >>> K, Linf, status = fit.K, fit.Linf, fit.status
    """
    if method not in ESTIMATORS:
        fix = f"Use one of: {', '.join(ESTIMATORS)}."
        raise InputError(Problem(f"There is no method {method!r}.", fix))
    data = recaptures(frame)
    return Sample(data, sizes_for(data.start, sizes)).fit(method)


def sizes_for(start: np.ndarray, wanted: Sequence[float] | None) -> Sizes:
    if wanted is None:
        return reference_sizes(start)
    sizes = np.sort(pd.to_numeric(np.ravel(wanted), errors="coerce").astype(float))
    if len(sizes) != 2 or not 0 < sizes[0] < sizes[1] < np.inf:
        fix = "Give two different positive sizes, such as (70, 100)."
        raise InputError(Problem(f"`sizes` cannot be {wanted!r}.", fix))
    return float(sizes[0]), float(sizes[1])


class Sample:
    """One group's recaptures. Its methods share the fits that they have in common."""

    def __init__(self, data: Recaptures, sizes: Sizes, scale: float | None = None) -> None:
        self.data, self.sizes, self._scale = data, sizes, scale
        self._fits: dict[str, TagFit] = {}

    @cached_property
    def search(self) -> Search:
        return Search(self.data, self._scale)

    @cached_property
    def fault(self) -> str:
        """Why no method can be fitted, if none can."""
        if self.data.n_animals < MIN_SHELLS:
            return "too_few_recaptures"
        if np.ptp(self.data.start) == 0:
            return "no_size_range"
        return "no_growth" if (self.data.end - self.data.start).sum() <= 0 else ""

    def fit(self, method: str) -> TagFit:
        if method not in self._fits:
            self._fits[method] = self._fit(method)
        return self._fits[method]

    def described(self, optimum: Optimum, among: Sequence[Optimum] = ()) -> TagFit:
        """A likelihood's optimum as a fit, with the statuses that the whole sample gives it."""
        is_steady = optimum.model.curve == "gompertz" and self._is_steady
        return self._minding_seasons(estimates(optimum, self.sizes, among, is_steady=is_steady))

    def _minding_seasons(self, fit: TagFit) -> TagFit:
        """With the status `one_season` where seasons could matter much and cannot be fitted."""
        if fit.method == "mixed" or np.isnan(fit.g_alpha) or seasonal_lean(self.data) < _ONE_SEASON:
            return fit
        if "seasons" in self.search.supported:
            return fit
        row = AT_SIZE.added(fit.row(), "one_season")
        return replace(fit, status=row["status"], remedy=row["remedy"], flags=flags_of(row))

    def models(self, methods: Collection[str]) -> list[Optimum]:
        """All that these methods fit by likelihood. With `francis`, every curve has his terms."""
        if self.fault:
            return []
        others = [method for method in CURVES if method in methods and method != "francis"]
        if "francis" in methods:
            curves = [self.search.francis, *map(self.search.rivals, others)]
            wider = [self.search.with_asymptotes(lowest_aic(fits)) for fits in curves]
            return [fit for fits in curves + wider for fit in fits]
        fitted = (name for name in AS_FRANCIS if name in methods and not np.isnan(self.fit(name).K))
        return [
            self.search.fit(m) for m in (*map(AS_FRANCIS.__getitem__, fitted), *map(Model, others))
        ]

    def _fit(self, method: str) -> TagFit:
        if self.fault:
            return self.data.unsupported(method, self.fault)
        if method == "francis":
            tried = self.search.francis
            fit = self.described(lowest_aic(tried), tried)
            return replace(fit, candidates=candidates(tried, self.sizes))
        if method in CURVES:
            return self.described(self.search.fit(Model(method)))
        fit = _OF_K_AND_LINF[method](self.data)
        if np.isnan(fit.K):
            return fit
        g_alpha, g_beta = increment(np.array(self.sizes), 1, fit.Linf, fit.K).tolist()
        fit = replace(fit, alpha=self.sizes[0], beta=self.sizes[1], g_alpha=g_alpha, g_beta=g_beta)
        return self._minding_seasons(fit)

    @cached_property
    def _is_steady(self) -> bool:
        """Whether von Bertalanffy's curve leaves L∞ open, and Gompertz's is not clearly better."""
        if _OPEN_ASYMPTOTES.isdisjoint(self.fit("fabens").flags):
            return False
        plain, bent = map(self.search.fit, (AS_FRANCIS["fabens"], Model("gompertz")))
        return plain.aic < bent.aic + _CLEARLY_BETTER


@dataclass(frozen=True)
class GroupTest:
    """`shared` is `growth`, for gα and gβ alone, or `all`. Without names it is of every group."""

    first: str | None
    second: str | None
    shared: str
    terms: str
    statistic: float
    df: int
    inflation: float
    p_value: float


def compare_groups(searches: Mapping[str, Search]) -> Iterator[GroupTest]:
    """Each pair, and all groups at once if there are more than two. They must share a scale."""
    if len(searches) > 2:
        yield from _tests(None, None, list(searches.values()))
    for first, second in combinations(searches, 2) if len(searches) <= MOST_PAIRED else ():
        yield from _tests(first, second, [searches[first], searches[second]])


def _tests(first: str | None, second: str | None, groups: list[Search]) -> Iterator[GroupTest]:
    """With every term that one of the groups chose and all can support."""
    chosen = (term for group in groups for term in lowest_aic(group.francis).model.terms)
    terms = frozenset(term for term in chosen if all(term in group.supported for group in groups))
    model = Model("francis", terms)
    apart = [group.fit(model) for group in groups]
    inflation, named = _inflation(apart), ", ".join(model.named_terms) or NO_TERMS
    for shared, places in (("growth", _GROWTH), ("all", model.free)):
        gain = sum(fit.loglik for fit in apart) - _together(apart, places)
        statistic, df = max(2 * gain, 0), len(places) * (len(groups) - 1)
        p_value = float(chdtrc(df, statistic / inflation))
        yield GroupTest(first, second, shared, named, statistic, df, inflation, p_value)


def _together(apart: Sequence[Optimum], shared: list[int]) -> float:
    """The greatest log-likelihood where the groups have the `shared` parameters in common."""
    model = apart[0].model
    free = model.free
    slots = np.arange(len(apart) * len(free)).reshape(len(apart), -1)
    slots = np.where(np.isin(free, shared), slots[0], slots)
    slots = np.unique(slots, return_inverse=True)[1].reshape(slots.shape)
    ends = np.cumsum([0, *(fit.likelihood.data.n for fit in apart)])

    def objective(joint: Floats) -> tuple[float, Floats]:
        total, scores, values = 0.0, np.zeros((len(joint), ends[-1])), np.zeros(SIZE)
        for i, fit in enumerate(apart):
            values[free] = joint[slots[i]]
            level, of_group, _ = fit.likelihood.evaluate(model, values)
            scores[slots[i], ends[i] : ends[i + 1]] = of_group[free]
            total += level
        return total, scores

    own_values = np.array([fit.values[free] for fit in apart])
    own_limits = np.array([fit.likelihood.limits(model)[:, free] for fit in apart])
    limits = np.tile([[np.inf], [-np.inf]], slots.max() + 1)
    np.minimum.at(limits[0], slots, own_limits[:, 0])
    np.maximum.at(limits[1], slots, own_limits[:, 1])
    largest = sorted(own_values[np.argsort(np.diff(ends))][-2:].tolist())
    levels = []
    for common in (np.median(own_values, axis=0), *largest):
        start = np.zeros(slots.max() + 1)
        start[slots] = np.where(np.isin(free, shared), common, own_values)
        levels.append(climb(objective, start, limits)[0])
    return max(levels)


def _inflation(apart: Sequence[Optimum]) -> float:
    """How far repeated recaptures raise the variance of growth, and with it the statistic."""
    if all(fit.likelihood.data.n == fit.likelihood.data.n_animals for fit in apart):
        return 1.0
    model_based, sandwich = np.sum([fit.covariances for fit in apart], axis=0)[:, :2, :2]
    return max(1.0, float(np.trace(np.linalg.pinv(model_based) @ sandwich)) / 2)
