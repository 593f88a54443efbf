"""What is recommended from tags, under designs that can and cannot escape Fabens' bias."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import percent
from annuli.core.seeds import stream
from annuli.models.tagging.at_size import GrowthAtSize
from annuli.models.tagging.fit import Sample, sizes_for
from annuli.models.tagging.recaptures import recaptures
from annuli.models.tagging.recommended import recommended_curve
from annuli.models.tagging.search import lowest_aic
from annuli.simulation.tags import TagStudy, recaptured_alike
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    at_least,
    at_most,
    pick,
    signed,
    within,
)

_RECAPTURES = {"once": 1, "twice": 2}
_TIMES = {"after a year": (0.95, 1.05), "after 1 to 30 months": (1 / 12, 2.5)}
_LEAST_SHARE = 0.25  # of a design's replicates, for their coverage to be judged by itself
_SIZES, _WINDOW, _MANY = np.array([60.0, 100.0, 120.0]), 1.5, 200_000
_GROWTH = [f"growth from {size:.0f}" for size in _SIZES]


@cache
def true_growth(truth: TagStudy) -> Floats:
    """A year's mean growth of the animals that are first released at each size."""
    rows = recaptured_alike(stream(0, "tagged population"), truth, _MANY, 1, (1, 1.001))
    change = rows["end"] - rows["start"]
    return np.array([change[(rows["start"] - size).abs() < _WINDOW].mean() for size in _SIZES])


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    truth = TagStudy(cv_Linf=design.level, cv_K=0.1, reading_sd=1)
    data = recaptures(recaptured_alike(rng, truth, **design.settings))
    sample = Sample(data, sizes_for(data.start, None))
    models = sample.models(["francis"])
    fit = recommended_curve(sample, models)
    covers = fit.K_low <= truth.K <= fit.K_high
    yield Result("recommended", "K", fit.K, truth.K)
    yield Result("recommended", "no flag", not fit.flags)
    yield Result("recommended", "covered", np.nan if fit.flags else covers)
    yield Result("recommended", "silently wrong", not (fit.flags or covers))
    # Animals that are released again are older, and so grow less at a size.
    if design.settings["times"] == 1:
        found = GrowthAtSize(lowest_aic(models), models)(_SIZES)
        for name, growth, margin, true in zip(_GROWTH, *found, true_growth(truth), strict=True):
            yield Result("growth", name, growth, true)
            yield Result("growth covers", name + " covered", abs(growth - true) < margin)


def unflagged_are_covered(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, quantity="covered")
    rows = rows[rows["n"] >= _LEAST_SHARE * (rows["n"] + rows["n_failed"])]
    return at_least(0.88)(rows)


def _listing(summary: pd.DataFrame) -> pd.DataFrame:
    keys = ["experiment", "level"]
    shares = summary.pivot(index=keys, columns="quantity", values="mean")
    shares["bias"] = pick(summary, quantity="K").set_index(keys)["bias"]
    return pd.DataFrame(
        {"Design": row["experiment"], "CV of L∞": percent(row["level"])}
        | {"Error of K": signed(row["bias"]), "No flag": percent(row["no flag"])}
        | {"Covered, of those": percent(row["covered"])}
        for row in shares.reset_index().to_dict("records")
    )


STUDY = Study(
    title="The recommendation from tags",
    description=[
        "Animals aged 1 to 5 are tagged at any time of year, with mean L∞ 140 and K 0.4. Their K "
        "has a CV of 10%, growth is seasonal, and sizes are measured with 1 mm of error."
    ],
    designs=[
        Design(f"{n} animals {how} {when}", cv, {"animals": n, "times": times, "years": years})
        for n, (how, times), (when, years), cv in product(
            (60, 500), _RECAPTURES.items(), _TIMES.items(), (0, 0.05, 0.1)
        )
    ],
    replicates=25,
    run=run,
    claims=[
        Claim("annuli", "A K without a flag is covered in at least 88%.", unflagged_are_covered),
        Claim(
            "annuli",
            "In no design is K missed, with no flag, in over 12%.",
            at_most(0.12, quantity="silently wrong"),
        ),
        Claim("annuli", "Growth at size is within 5%.", within(5, "CV of L∞", quantity=_GROWTH)),
        Claim("annuli", "It is covered in at least 88%.", at_least(0.88, method="growth covers")),
    ],
    listings=[Listing("tag_designs", "The recommended K by design.", _listing)],
)
