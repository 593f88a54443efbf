"""The recommended estimate, with stations, good and poor years and misread rings all at once."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.core.intervals import NORMAL_95
from annuli.core.numbers import count, fixed, percent
from annuli.models.joint.fit import fit_reading_error
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.misreading import Reader, misread
from annuli.simulation.years import YearDesign, simulate_years
from annuli.stages.rings.reading_error import fit_row
from annuli.stages.rings.recommendation import recommend
from annuli.validation.judging import finding, pick, within
from annuli.validation.study import Claim, Design, Finding, Result, Study

SURVEYS = YearDesign(surveys=7, shells=286, sd_year=0.1, station_sd=7)
READER = Reader(reading_sd=1, false_rate=0.03, missed_rate=0.03)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    frame = misread(simulate_years(SURVEYS, rng).increments, READER, rng)
    fits = {
        method: {"method": method, **fit_increments(frame, station=station, year=year).row()}
        for method, station, year in (
            ("mixed", None, None),
            ("station", "station_key", None),
            ("year", "station_key", "growth_year"),
        )
    }
    fits["reading_error"] = fit_row(fit_reading_error(frame))
    chosen = recommend(fits, frame["station_key"].nunique())
    for name, truth in (("K", SURVEYS.K), ("Linf", SURVEYS.Linf)):
        value, low, high = (chosen.get(name + end, np.nan) for end in ("", "_low", "_high"))
        yield Result("recommended", name, value, truth)
        yield Result("recommended", f"covers_{name}", low <= truth <= high)
        published, error = fits["mixed"][name], fits["mixed"][f"se_{name}"]
        yield Result("mixed", name, published, truth)
        yield Result("mixed", f"covers_{name}", abs(published - truth) <= NORMAL_95 * error)


def covers(summary: pd.DataFrame) -> Finding:
    ours, published = (
        pick(summary, method=method, quantity="covers_K").iloc[0]
        for method in ("recommended", "mixed")
    )
    doubt = 200 * ours["sd"] / np.sqrt(ours["n"])
    result = (
        f"{percent(ours['mean'])} (± {fixed(doubt, 0)}) of {count(ours['n'])}, against "
        f"{percent(published['mean'])} from the mixed model’s standard error."
    )
    return finding(result, ours["mean"] >= 0.85)


STUDY = Study(
    title="The recommended estimate",
    description=[
        "Each replicate has seven surveys and 2,002 shells, six to a station, with a long-run K of "
        "0.45. Stations differ in L∞ with an sd of 7 mm, and years multiply growth with an sd of "
        "10%. Rings are read with 1 mm of error; 3% of years hold a false ring and 3% of rings are "
        "missed, which also misdates the earlier increments. A survey with no recommended estimate "
        "counts as not covered."
    ],
    designs=[Design("all at once", SURVEYS.sd_year)],
    replicates=60,
    run=run,
    claims=[
        Claim(
            "annuli",
            "The recommended K is within 2.5%.",
            within(2.5, "year sd", method="recommended", quantity="K"),
        ),
        Claim("annuli", "Its interval covers the long-run K at least 85% of the time.", covers),
    ],
)
