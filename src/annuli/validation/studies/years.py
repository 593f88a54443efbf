"""Long-run intervals and yearly effects, where years multiply each shell's own growth."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from annuli.core.intervals import NORMAL_95
from annuli.core.numbers import fixed, percent
from annuli.models.mixed.fit import fit_shells, fit_years
from annuli.models.mixed.long_run import interval
from annuli.models.mixed.result import YearFit
from annuli.models.shells import summarise
from annuli.simulation.rings import RingDesign, SimulatedRings, draw_effects, simulate_rings
from annuli.validation.study import (
    SYMBOLS,
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    finding,
    pick,
)

ALIKE, INDEPENDENT, CORRELATED = "alike", "independent", "correlated"
_TRUTHS = {
    ALIKE: RingDesign(sd_year=0, station_sd=5),
    INDEPENDENT: RingDesign(),
    CORRELATED: RingDesign(autocorrelation=0.6),
}
_METHODS = {"ignoring": "Years ignored", "year": "Year"}
_NAMES = ("K", "Linf")


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    truth = _TRUTHS[design.experiment]
    survey, stations = simulate_rings(truth, rng), bool(truth.station_sd)
    fit, _ = fit_years(survey.increments, "growth_year", stations=stations)
    plain = fit_shells(summarise(survey.increments), stations=stations)[0].row()
    for name in _NAMES:
        plain |= interval(name, plain[name], plain[f"se_{name}"], 0, np.inf)
    for method, row in (("ignoring", plain), ("year", fit.row())):
        for name in _NAMES:
            value, low, high = getattr(truth, name), row[f"{name}_low"], row[f"{name}_high"]
            yield Result(method, name, row[name], value)
            yield Result(method, f"covers_{name}", low <= value <= high)
            yield Result(method, f"width_{name}", high - low)
    yield Result("year", "years_differ", fit.years_differ)
    if truth.sd_year:
        yield from _effects(survey, fit, rng)


def _effects(survey: SimulatedRings, fit: YearFit, rng: np.random.Generator) -> Iterator[Result]:
    assert fit.years is not None
    true, carried = survey.effects.to_numpy(), survey.design.autocorrelation
    centred = true - true.mean()
    inside = (fit.years["low"] <= centred) & (centred <= fit.years["high"])
    fresh = draw_effects(survey.design, rng).iloc[0]
    following = carried * true[-1] + np.sqrt(1 - carried**2) * fresh
    yield Result("year", "correlation", np.corrcoef(fit.years["effect"], true)[0, 1])
    yield Result("year", "covers_effects", inside.mean())
    yield Result("year", "covers_next", fit.next_effect_low <= following <= fit.next_effect_high)


def _mean(summary: pd.DataFrame, years: str, quantity: str, method: str = "year") -> float:
    return pick(summary, experiment=years, method=method, quantity=quantity)["mean"].iloc[0]


def _over_ideal(summary: pd.DataFrame, years: str, name: str, method: str = "year") -> float:
    """The mean width over that of ± 1.96 root-mean-square errors."""
    row = pick(summary, experiment=years, method=method, quantity=name).iloc[0]
    ideal = 2 * NORMAL_95 * np.hypot(row["sd"], row["mean"] - row["truth"])
    return _mean(summary, years, f"width_{name}", method) / ideal


def _is_honest(years: str, least: float, widest: float, summary: pd.DataFrame) -> Finding:
    found = {
        SYMBOLS.get(name, name): (
            _mean(summary, years, f"covers_{name}"),
            _over_ideal(summary, years, name),
        )
        for name in _NAMES
    }
    parts = (f"{name} {percent(c, 1)} at {fixed(w)} times" for name, (c, w) in found.items())
    count = pick(summary, experiment=years, method="year", quantity="covers_K")["n"].iloc[0]
    noise = 2 * np.sqrt(least * (1 - least) / count)
    result = f"{'; '.join(parts)}. Coverage is known to ± {percent(noise, 1)}."
    covers, widths = np.transpose(list(found.values()))
    if widths.max() <= widest and abs(covers.min() - least) < noise:
        return Finding(result, "too_close")
    return finding(result, widths.max() <= widest and covers.min() >= least)


def _costs_little(summary: pd.DataFrame) -> Finding:
    K, Linf = (
        _mean(summary, ALIKE, f"width_{name}") / _mean(summary, ALIKE, f"width_{name}", "ignoring")
        for name in _NAMES
    )
    differ = percent(_mean(summary, ALIKE, "years_differ"), 1)
    result = (
        f"K {fixed(K)} times, L∞ {fixed(Linf)}. Years were said to differ in {differ} of surveys."
    )
    return finding(result, max(K, Linf) <= 1.3)


def _effects_are_found(years: str, summary: pd.DataFrame) -> Finding:
    row = pick(summary, experiment=years, quantity="correlation").iloc[0]
    effects, following = (_mean(summary, years, f"covers_{name}") for name in ("effects", "next"))
    return finding(
        f"Mean {fixed(row['mean'], 3)}, median {fixed(row['median'], 3)}. Intervals held "
        f"{percent(effects)} of the effects, and ranges {percent(following)} of next years.",
        row["mean"] >= 0.95,
    )


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"Years": years.capitalize(), "Method": title}
        | {
            f"{SYMBOLS.get(name, name)}: {heading}": cell
            for name in _NAMES
            for heading, cell in (
                ("covers", percent(_mean(summary, years, f"covers_{name}", method))),
                ("width over ideal", fixed(_over_ideal(summary, years, name, method))),
            )
        }
        for years in _TRUTHS
        for method, title in _METHODS.items()
    )


STUDY = Study(
    title="Good and poor years",
    description=[
        "Each replicate is seven simulated surveys of 150 shells, with K 0.45 and L∞ 140, each "
        "with a CV of 10%, and two to six increments a shell, each with a CV of 8%. Each of the 12 "
        "years multiplies every shell's own growth, which is not the model that is fitted. Years "
        "have an sd of 10%, and are independent or have an autocorrelation of 0.6. Or they are "
        "alike, and stations, which are then fitted, have an sd of 5 mm in L∞.",
        "The ideal width of an interval is 3.92 times the estimate's root-mean-square error.",
    ],
    designs=[Design(years, truth.autocorrelation) for years, truth in _TRUTHS.items()],
    replicates=600,
    run=run,
    claims=[
        Claim(
            "annuli",
            "With independent years, the long-run intervals cover at least 90%, at no more than "
            "1.3 times the ideal width.",
            partial(_is_honest, INDEPENDENT, 0.9, 1.3),
        ),
        Claim(
            "annuli",
            "With correlated years, they cover at least 85%, at no more than 1.7 times.",
            partial(_is_honest, CORRELATED, 0.85, 1.7),
        ),
        Claim(
            "annuli",
            "Where years are alike, they are at most 1.3 times as wide as the station model's.",
            _costs_little,
        ),
        *(
            Claim(
                "annuli",
                f"Estimated effects of {years} years correlate at least 0.95 with the true ones.",
                partial(_effects_are_found, years),
            )
            for years in (INDEPENDENT, CORRELATED)
        ),
    ],
    listings=[Listing("years", "How often 95% intervals held the long-run truth.", _listing)],
)
