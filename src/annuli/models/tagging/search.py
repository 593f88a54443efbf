"""The maximum of each model's likelihood with its errors, and the choice of terms by AIC."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import scipy

from annuli.core.arrays import Floats
from annuli.core.inference import cluster_errors, student_95
from annuli.core.intervals import SD_PER_MAD
from annuli.models.tagging.likelihood import (
    ASYMPTOTES,
    BIAS,
    CURVES,
    LOG_S,
    NU,
    SD,
    SIZE,
    TERMS,
    Likelihood,
    Model,
    P,
    U,
    W,
)
from annuli.models.tagging.recaptures import MAX_SE_AMPLITUDE, Recaptures, shows_seasons

ANIMALS_PER_PARAMETER = 5
# With a smaller CV in the times at large, a bias is just more growth at every size.
VARIED_TIMES = 0.25
# The gain in log-likelihood that a variance of zero gives in one sample of a hundred.
_CLEAR_GAIN = 2.7
_FIRST_OUTLIERS = 0.03

# The log-likelihood, and each row's derivatives of it, with a row for each parameter.
Objective = Callable[[Floats], tuple[float, Floats]]
# With less curvature than this in ln s, the data cannot tell s from zero.
_FLAT = 0.25
_NEGLIGIBLE_AIC = 8


@dataclass(frozen=True, eq=False)
class Optimum:
    likelihood: Likelihood
    model: Model
    values: Floats
    loglik: float

    @classmethod
    def near(cls, likelihood: Likelihood, model: Model, start: Floats) -> "Optimum":
        free, values = model.free, np.zeros(SIZE)

        def objective(trial: Floats) -> tuple[float, Floats]:
            values[free] = trial
            level, scores, _ = likelihood.evaluate(model, values)
            return level, scores[free]

        loglik, values[free] = climb(objective, start[free], likelihood.limits(model)[:, free])
        return cls(likelihood, model, values, loglik)

    @property
    def aic(self) -> float:
        return 2 * len(self.model.free) - 2 * self.loglik

    @property
    def expected(self) -> Floats:
        return self.likelihood.scale * self.likelihood.expected(self.model, self.values)

    @property
    def scatter(self) -> Floats:
        """The standard deviation of each measured increment, unless it is an outlier."""
        scale, values = self.likelihood.scale, self.values
        growth = self.expected - scale * values[BIAS]
        steady = np.hypot(np.exp(values[LOG_S]), values[SD] * self.likelihood.built_up)
        return np.hypot(values[NU] * growth, scale * steady)

    @property
    def outlier_chance(self) -> Floats:
        return 1 - self.likelihood.evaluate(self.model, self.values)[2]

    @cached_property
    def at_limit(self) -> list[int]:
        low, high = self.likelihood.limits(self.model)
        return [i for i in self.model.free if not low[i] + 1e-7 < self.values[i] < high[i] - 1e-7]

    @property
    def multiplier(self) -> float:
        """Of a standard error, for a 95% interval."""
        spare = self.likelihood.data.n_animals - len(self.model.free)
        return student_95(max(spare, 1))

    def growth(self, sizes: Floats, years: float = 1) -> tuple[Floats, Floats]:
        """Mean growth from each size, without seasons or bias, and its derivatives as columns."""
        scale, curve = self.likelihood.scale, CURVES[self.model.curve]
        mean, by_shape, _ = curve.increments(self.values, sizes / scale, np.full(len(sizes), years))
        return scale * mean, scale * np.pad(by_shape, ((0, SIZE - len(by_shape)), (0, 0)))

    def growth_errors(self, sizes: Floats, among: Sequence["Optimum"] = ()) -> Floats:
        """Standard errors of a year's growth that allow for having chosen this fit's terms.

        They are the root mean square error over the fits of its curve, by Akaike weight.
        """
        mean, derivatives = self.growth(sizes)
        of_best = self.errors(derivatives)
        near = [fit for fit in among if fit.model.curve == self.model.curve]
        near = [fit for fit in near if fit.aic < self.aic + _NEGLIGIBLE_AIC] or [self]
        others = [(fit, *fit.growth(sizes)) for fit in near]
        squares = [fit.errors(by) ** 2 + (other - mean) ** 2 for fit, other, by in others]
        weights = [np.exp((self.aic - fit.aic) / 2) for fit in near]
        return np.maximum(of_best, np.sqrt(np.average(squares, axis=0, weights=weights)))

    def errors(self, derivatives: Floats) -> Floats:
        """Standard errors of quantities with these columns of derivatives.

        Each is the larger of the model's own and the sandwich error by animal. The first is too
        small where animals repeat or the errors are not as modelled, the second in small samples.
        """
        variances = [
            ((covariance @ derivatives) * derivatives).sum(axis=0)
            for covariance in self.covariances
        ]
        return np.sqrt(np.max(variances, axis=0).clip(0))

    @cached_property
    def covariances(self) -> tuple[Floats, Floats]:
        """The model's own and the sandwich. A parameter at its limit is taken as known."""
        data = self.likelihood.data
        scores = self.likelihood.evaluate(self.model, self.values)[1]
        steps = _rough_errors(scores)
        curvature = np.zeros((SIZE, SIZE))
        for place in self.model.free:
            nudge = 1e-4 * steps * (np.arange(SIZE) == place)
            below, above = (
                self.likelihood.evaluate(self.model, self.values + side * nudge)[1].sum(axis=1)
                for side in (-1, 1)
            )
            curvature[place] = (below - above) / (2 * nudge[place])
        known = [*self.at_limit, *[LOG_S] * bool(curvature[LOG_S, LOG_S] < _FLAT)]
        inner = [place for place in self.model.free if place not in known]
        block, units = np.ix_(inner, inner), np.outer(steps, steps)
        sizes, axes = np.linalg.eigh(((curvature + curvature.T) / 2 * units)[block])
        model_based = np.zeros((SIZE, SIZE))
        model_based[block] = (axes / np.abs(sizes).clip(1e-12)) @ axes.T * units[block]
        by_animal = cluster_errors(model_based @ scores, data.animal, len(inner))
        return model_based * data.n / max(data.n - len(inner), 1), by_animal @ by_animal.T


class Search:
    """Fits models to one group's recaptures, each once."""

    def __init__(self, data: Recaptures, scale: float | None = None) -> None:
        self.data, self.likelihood = data, Likelihood(data, scale)
        self._found: dict[Model, Optimum] = {}
        self._guessed: dict[str, tuple[Floats, Floats]] = {}

    def fit(self, model: Model) -> Optimum:
        if model not in self._found:
            tops = (Optimum.near(self.likelihood, model, start) for start in self._starts(model))
            self._found[model] = max(tops, key=lambda top: top.loglik)
        return self._found[model]

    @property
    def times_vary(self) -> bool:
        return bool(self.data.years.std() >= VARIED_TIMES * self.data.years.mean())

    @cached_property
    def supported(self) -> list[str]:
        """The optional terms that the dates and times at large can tell from growth."""
        able = {"bias": self.times_vary, "seasons": self._fixes_seasons()}
        return [term for term in TERMS if able.get(term, True)]

    def affords(self, model: Model) -> bool:
        return not model.terms or len(model.free) * ANIMALS_PER_PARAMETER <= self.data.n_animals

    @cached_property
    def francis(self) -> list[Optimum]:
        """Francis's model with every set of supported terms."""
        sizes = range(len(self.supported) + 1)
        sets = (terms for size in sizes for terms in combinations(self.supported, size))
        models = (Model("francis", frozenset(terms)) for terms in sets)
        return [self.fit(model) for model in models if self.affords(model)]

    def rivals(self, curve: str) -> list[Optimum]:
        """Another curve with the terms that suit it, so that no curve wins by its errors alone."""
        chosen = lowest_aic(self.francis).model.terms.intersection(self._terms_of(curve))
        first = Model(curve, chosen)
        fits = self._stepwise(first if self.affords(first) else Model(curve))
        return list(dict.fromkeys([self.fit(Model(curve)), *fits]))

    def with_asymptotes(self, fit: Optimum) -> list[Optimum]:
        """Fits of its curve in which L∞ varies among animals, if the data clearly calls for it."""
        model = fit.model.toggled(ASYMPTOTES)
        is_able = self.times_vary and self.affords(model)
        is_clear = is_able and self.fit(model).loglik - fit.loglik > _CLEAR_GAIN
        return self._stepwise(model) if is_clear else []

    def _stepwise(self, best: Model) -> list[Optimum]:
        """The fits met in adding or dropping one term at a time while the AIC falls."""
        tried = {best: self.fit(best)}
        while True:
            near = (best.toggled(term) for term in self._terms_of(best.curve))
            tried |= {model: self.fit(model) for model in near if self.affords(model)}
            if (better := lowest_aic(list(tried.values())).model) == best:
                return list(tried.values())
            best = better

    def _terms_of(self, curve: str) -> list[str]:
        # The inverse logistic grows in proportion to time. A bias would stand in for the slowing
        # that it lacks, and that growth would then be written off as an error of measurement.
        return [term for term in self.supported if (curve, term) != ("inverse_logistic", "bias")]

    def _fixes_seasons(self) -> bool:
        """Whether the scores of a fit without seasons leave their amplitude a small error."""
        if not shows_seasons(self.data):
            return False
        plain = self.fit(Model("francis", frozenset({"variability", "outliers"})))
        waves = self._season_scores(plain.model, plain.values)
        others = self.likelihood.evaluate(plain.model, plain.values)[1][[0, 1]].T
        waves -= others @ np.linalg.lstsq(others, waves)[0]
        return bool(np.linalg.svd(waves, compute_uv=False)[-1] * MAX_SE_AMPLITUDE >= 1)

    def _season_scores(self, model: Model, values: Floats) -> Floats:
        """Each row's pull towards a season that peaks on 1 January, and one a quarter later."""
        seasonal = Model(model.curve, model.terms | {"seasons"})
        peaks = (np.r_[values[:U], 0, w, values[W + 1 :]] for w in (0, 0.25))
        return np.column_stack([self.likelihood.evaluate(seasonal, at)[1][U] for at in peaks])

    def _starts(self, model: Model) -> Iterator[Floats]:
        """From the curve's best guesses, and from the best fit with one term more or fewer."""
        guesses, misses = self._guesses(model.curve)
        if not model.terms:
            squares = (misses**2).mean(axis=1)
            for best in np.argsort(squares)[: 2 * CURVES[model.curve].n_parameters - 2]:
                yield _values(guesses[best], np.sqrt(squares[best]))
            return
        # A fit that wild values have dragged is a poor start for the one that sets them apart.
        best = np.abs(misses).mean(axis=1).argmin()
        sd = SD_PER_MAD * np.median(np.abs(misses[best]))
        yield self._with_terms(model, _values(guesses[best], sd), model.terms)
        others = map(model.toggled, dict.fromkeys([*TERMS, *model.named_terms]))
        near = [self._found[other] for other in others if other in self._found]
        known = lowest_aic(near) if near else self.fit(Model(model.curve))
        yield self._with_terms(model, known.values.copy(), model.terms - known.model.terms)

    def _with_terms(self, model: Model, values: Floats, new: frozenset[str]) -> Floats:
        values[np.setdiff1d(range(SIZE), model.free)] = 0
        if "variability" in new:
            half = np.exp(values[LOG_S]) / np.sqrt(2)
            typical = np.sqrt((self.likelihood.expected(model, values) ** 2).mean())
            values[[LOG_S, NU]] = np.log(half), min(half / max(typical, 1e-12), 2)
        if ASYMPTOTES in new:
            values[SD] = np.exp(values[LOG_S])
        if "outliers" in new:
            values[P] = _FIRST_OUTLIERS
        if "seasons" in new:
            scores = self._season_scores(model, values)
            a, b = np.linalg.lstsq(scores, np.ones(self.data.n))[0]
            values[[U, W]] = np.clip(np.hypot(a, b), 0.1, 0.8), np.arctan2(b, a) / (2 * np.pi)
        return values

    def _guesses(self, name: str) -> tuple[Floats, Floats]:
        """A curve's guesses, and by how much each misses each increment."""
        if name not in self._guessed:
            likelihood, curve, years = self.likelihood, CURVES[name], self.data.years
            guesses = np.array(list(curve.guesses(likelihood.start, likelihood.end, years)))
            means = np.array(
                [curve.increments(guess, likelihood.start, years)[0] for guess in guesses]
            )
            self._guessed[name] = guesses, likelihood.change - means
        return self._guessed[name]


def lowest_aic(fits: list[Optimum]) -> Optimum:
    return min(fits, key=lambda fit: fit.aic)


def _values(shape: Floats, sd: float) -> Floats:
    values = np.pad(shape, (0, SIZE - len(shape)))
    values[LOG_S] = np.log(max(sd, 1e-9))
    return values


def climb(objective: Objective, start: Floats, limits: Floats) -> tuple[float, Floats]:
    """The nearest maximum and its place. Steps are measured in rough standard errors."""
    values, height = start.clip(*limits), -np.inf
    # Steps that suited the start may be far too short at the top, so measure them again there.
    for _ in range(6):
        level, scores = objective(values)
        steps = _rough_errors(scores)
        slope = scores.sum(axis=1)
        is_free = np.where(slope > 0, values < limits[1], values > limits[0])
        if level - height < 1e-6 or np.abs(slope * steps * is_free).max() < 1e-3:
            return level, values
        height, values = level, _ascend(objective, values, steps, limits)
    return objective(values)[0], values


def _ascend(objective: Objective, start: Floats, steps: Floats, limits: Floats) -> Floats:
    def downhill(move: Floats) -> tuple[float, Floats]:
        level, scores = objective(start + move * steps)
        return -level, -scores.sum(axis=1) * steps

    low, high = (limits - start) / steps
    options = {"ftol": 1e-13, "gtol": 1e-4, "maxcor": 20, "maxiter": 100}
    move = scipy.optimize.minimize(
        downhill,
        0 * start,
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(low, high),
        options=options,
    ).x
    return np.select([move <= low, move >= high], limits, start + move * steps)


def _rough_errors(scores: Floats) -> Floats:
    return 1 / np.sqrt((scores**2).sum(axis=1) + 1)
