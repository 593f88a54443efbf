"""The years' effects as a short series: how far years stray, given how few of them there are.

Each effect is its sampling error plus an autoregressive series. A dozen years fix neither the size
of that series nor its autocorrelation, and their best estimates give intervals that are far too
narrow. So the covariance is averaged over both, by their restricted likelihood and a weak prior.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# With an averaged variance, 95% of Student's t lies within this many standard deviations for any
# degrees of freedom from 4 up.
AVERAGED_95 = 2.0
# The sd among years has an exponential prior with this mean.
PRIOR_YEAR_SD = 0.15
_SDS = np.geomspace(0.002, 1, 40)
# Taken as equally likely beforehand. A series with more memory than this is itself a drift.
_AUTOCORRELATIONS = np.linspace(0.05, 0.85, 9)


@dataclass(frozen=True)
class YearSeries:
    """`effect` is 0.1 for a year 10% above the usual. It is not shrunk, and its errors have the
    covariance `sampling`. A method's `terms` are the columns of a regression besides its intercept.
    """

    years: NDArray
    effect: NDArray
    sampling: NDArray

    @classmethod
    def of_rows(cls, rows: pd.DataFrame) -> "YearSeries":
        years = rows.drop_duplicates("growth_year")
        sampling = rows["covariance"].to_numpy().reshape(len(years), -1)
        return cls(years["growth_year"].to_numpy(int), years["effect"].to_numpy(), sampling)

    def rows(self) -> pd.DataFrame:
        """As a table, with a row for each pair of years."""
        years, effect = (np.repeat(own, len(self.years)) for own in (self.years, self.effect))
        columns = {"growth_year": years, "effect": effect, "covariance": self.sampling.ravel()}
        return pd.DataFrame(columns)

    def only(self, kept: NDArray) -> "YearSeries":
        return YearSeries(self.years[kept], self.effect[kept], self.sampling[np.ix_(kept, kept)])

    def among_years(self, *terms: NDArray, years: NDArray | None = None) -> NDArray:
        """The covariance of true effects about the regression, in these years or in others."""
        deviance, log_information = self._fits(terms)
        log_weight = np.log(_SDS) - _SDS / PRIOR_YEAR_SD - (deviance + log_information) / 2
        weight = np.exp(log_weight - log_weight.max())
        correlations = _correlations(self.years if years is None else years)
        return np.tensordot(weight @ _SDS**2 / weight.sum(), correlations, 1)

    def covariance(self, *terms: NDArray) -> NDArray:
        """That of the estimated effects about the regression."""
        return self.among_years(*terms) + self.sampling

    def regression(self, *terms: NDArray) -> tuple[NDArray, NDArray]:
        """The mean and each term's slope by generalised least squares, and their errors."""
        design = self._design(terms)
        weighted = np.linalg.solve(self.covariance(*terms), design)
        covariance = np.linalg.inv(design.T @ weighted)
        return covariance @ weighted.T @ self.effect, np.sqrt(np.diag(covariance))

    def deviance(self, *terms: NDArray) -> float:
        """Minus twice the highest log-likelihood, but for a constant."""
        return float(self._fits(terms)[0].min())

    def deviance_if_alike(self) -> float:
        return float(self._fits(())[0][0, 0])

    def next_year(self) -> tuple[float, float]:
        """The forecast of the effect in the year after the newest, and its sd."""
        among = self.among_years(years=np.append(self.years, self.years[-1] + 1))
        among += 1  # The mean is unknown.
        weights = np.linalg.solve(among[:-1, :-1] + self.sampling, among[-1, :-1])
        return weights @ self.effect, np.sqrt(max(among[-1, -1] - weights @ among[-1, :-1], 0))

    def _design(self, terms: tuple[NDArray, ...]) -> NDArray:
        return np.column_stack([np.ones(len(self.years)), *(t - t.mean() for t in terms)])

    @cached_property
    def _axes(self) -> tuple[NDArray, NDArray, NDArray]:
        """For each autocorrelation: axes along which both parts are uncorrelated, so that any mix
        of them is diagonal; and for each sd the variances along them, and the log determinant."""
        roots = np.linalg.cholesky(_correlations(self.years))
        whitening = np.linalg.inv(roots)
        # Centring leaves the mean without error. An error in all years alike changes no contrast.
        sampling = self.sampling + np.diag(self.sampling).min()
        sampling, axes = np.linalg.eigh(whitening @ sampling @ whitening.mT)
        totals = sampling.clip(0)[:, None, :] + _SDS[:, None] ** 2
        log_roots = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return axes.mT @ whitening, totals, np.log(totals).sum(axis=2) + 2 * log_roots[:, None]

    def _fits(self, terms: tuple[NDArray, ...]) -> tuple[NDArray, NDArray]:
        axes, totals, log_determinant = self._axes
        columns = axes @ np.column_stack([self._design(terms), self.effect])
        pairs = columns[..., :, None] * columns[..., None, :]
        width = columns.shape[-1]
        products = (1 / totals) @ pairs.reshape(*columns.shape[:2], -1)
        products = products.reshape(*totals.shape[:2], width, width)
        information, score = products[..., :-1, :-1], products[..., :-1, -1:]
        explained = (score * np.linalg.solve(information, score)).sum(axis=(2, 3))
        deviance = log_determinant + products[..., -1, -1] - explained
        return deviance, np.linalg.slogdet(information)[1]


def _correlations(years: NDArray) -> NDArray:
    return _AUTOCORRELATIONS[:, None, None] ** np.abs(years[:, None] - years)
