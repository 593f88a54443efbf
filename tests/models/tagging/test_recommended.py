"""The K that is recommended where a model of growth at size misses the recaptures."""

import numpy as np
import pandas as pd
import pytest

from annuli.models.tagging.fit import AS_FRANCIS, Sample, sizes_for
from annuli.models.tagging.recaptures import recaptures
from annuli.models.tagging.recommended import recommended_curve


def recommended(sizes):
    """From each animal's sizes at yearly visits, in undated rows of any order."""
    tags = np.repeat(np.arange(len(sizes)), sizes.shape[1] - 1)
    rows = {"tag": tags, "start": sizes[:, :-1].ravel(), "end": sizes[:, 1:].ravel(), "years": 1.0}
    data = recaptures(pd.DataFrame(rows).sample(frac=1, random_state=0))
    sample = Sample(data, sizes_for(data.start, None))
    model = sample.search.fit(AS_FRANCIS["fabens"])
    return sample.described(model), recommended_curve(sample, [model])


def test_a_misfit_that_comes_of_differing_animals_does_not_cost_their_k():
    rng = np.random.default_rng(0)
    ages = rng.choice([0.5, 5], (600, 1), p=[0.2, 0.8]) + np.arange(3)
    sizes = rng.normal(140, 25, (600, 1)) * -np.expm1(-0.4 * ages) + rng.normal(0, 0.2, ages.shape)
    by_size, fit = recommended(sizes)
    assert "poor_fit" in by_size.flags and by_size.K < 0.3
    assert (fit.method, fit.flags) == ("within_animals", ())
    assert pytest.approx(0.4, abs=0.01) == fit.K


def test_animals_that_follow_another_curve_get_no_k():
    rng = np.random.default_rng(0)
    ages = rng.uniform(0, 8, (600, 1)) + np.arange(3)
    _, fit = recommended(140 / (1 + np.exp(3 - 0.9 * ages)) + rng.normal(0, 0.2, ages.shape))
    assert fit.method == "francis" and "poor_fit" in fit.flags
