"""The information on the year effects of a long calendar, from one pass of the filter.

A clam can span a century. The scores of a few such shells cannot show the curvature in so many
years, and nudging each year would take a pass for each. So the model is made linear in ln K and
the years' parameters, about each shell's posterior. Those are then regression effects, whose
columns go through the filter as the readings do (Durbin and Koopman's augmented filter).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.kalman import Step, final_linf
from annuli.models.joint.model import Calendar, Conditions, Model
from annuli.models.joint.prior import Prior
from annuli.models.joint.series import Series


class ByYears(NamedTuple):
    """The expected `information` on the calendar's parameters, and how each of them (a row) moves
    the posterior mean `log_k` and `linf` of each series."""

    information: NDArray
    log_k: NDArray
    linf: NDArray

    @classmethod
    def joined(cls, parts: list["ByYears"]) -> "ByYears":
        information, log_k, linf = zip(*parts, strict=True)
        return cls(np.sum(information, axis=0), np.hstack(log_k), np.hstack(linf))

    def moments(self, moments: NDArray, parameter: int, nudge: float) -> NDArray:
        """The posterior `moments` of a `Point`, after a nudge to one parameter."""
        k, linf = moments[:2]
        by_k, by_linf = k * self.log_k[parameter], self.linf[parameter]
        slopes = by_k, by_linf, 2 * k * by_k, 2 * linf * by_linf, k * by_linf + linf * by_k
        return np.vstack([moments[:5] + nudge * np.array(slopes), moments[5:]])


def with_years(rough: NDArray, model: Model, by_years: ByYears | None) -> NDArray:
    """A `rough` information, with that on a long calendar's years in place of its own."""
    if by_years is None:
        return rough
    information = rough.copy()
    information[model.dated], information[:, model.dated] = 0, 0
    information[model.dated, model.dated] = by_years.information
    return information


def linearised(
    series: Series,
    calendar: Calendar,
    conditions: Conditions,
    prior: Prior,
    z: NDArray,
    steps: list[Step],
    weights: NDArray,
) -> ByYears:
    """`steps` are the filter's at one value `z` of each series' ln K."""
    normal, k, linf = prior.normal, prior.k(z)[0], final_linf(steps)[0][0]
    # The derivatives of the filtered state: a row for each parameter, and a last one for ln K.
    of_remaining, of_linf, with_k = np.zeros((3, calendar.n_parameters + 1, len(series)))
    of_remaining[-1] = normal.remaining_slope / normal.sd_log_k
    of_linf[-1] = normal.linf_slope / normal.sd_log_k
    information = np.zeros((calendar.n_parameters, calendar.n_parameters))
    for j, (step, start) in enumerate(zip(steps, [series.first, *series.readings], strict=False)):
        years, dates, running = series.years[j], series.dates[j], slice(len(series.years[j]))
        m, decay, variance = step.m[0], step.decay[0], step.variance[0]
        by_m = years * decay / m * (linf[running] - start[running] + conditions.shift[j])
        log_factor, shift = calendar.design[:, calendar.place(dates)].mT * np.isfinite(dates)
        remaining = decay * of_remaining[:, running]
        remaining[:-1] += by_m * (m - 1) * log_factor + (decay - 1) * shift
        remaining[-1] -= by_m * conditions.factor[j] * (k * np.exp(-k))[running]
        innovation = remaining - of_linf[:, running]
        of_remaining[:, running] = remaining + step.gain_remaining * innovation
        of_linf[:, running] += step.gain_linf * innovation
        information += innovation[:-1] * (weights[running] / variance) @ innovation[:-1].T
        with_k[:, running] += innovation * (innovation[-1] / variance)
    # Each shell's own K takes up part of what the years would explain.
    on_log_k = -with_k[:-1] / (with_k[-1] + normal.sd_log_k**-2)
    information += on_log_k * weights @ with_k[:-1].T
    return ByYears(information, on_log_k, of_linf[:-1] + of_linf[-1] * on_log_k)
