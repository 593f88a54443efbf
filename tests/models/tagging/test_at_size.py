"""Growth at size from recaptures, against what the animals of each size truly grow."""

import numpy as np
import pytest

from annuli.models.tagging.at_size import GrowthAtSize
from annuli.models.tagging.fit import Sample, sizes_for
from annuli.models.tagging.recaptures import recaptures
from annuli.models.tagging.search import lowest_aic
from annuli.simulation.tags import SizeBasedStudy, TagStudy, recaptured_alike

SIZES = np.array([60.0, 100, 120])


def fitted(rows):
    data = recaptures(rows)
    models = Sample(data, sizes_for(data.start, None)).models(["francis"])
    best = lowest_aic(models)
    return best, GrowthAtSize(best, models)


@pytest.mark.parametrize("years", [(0.95, 1.05), (1 / 12, 2.5)])
def test_it_follows_animals_that_differ_where_the_model_does_not(years):
    rng, study = np.random.default_rng(0), TagStudy(cv_Linf=0.1, cv_K=0.1, reading_sd=1)
    many = recaptured_alike(rng, study, 100_000, 1, (1, 1.001))
    change = many["end"] - many["start"]
    truth = [change[(many["start"] - size).abs() < 1.5].mean() for size in SIZES]
    best, at_size = fitted(recaptured_alike(rng, study, 3000, 1, years))
    assert at_size(SIZES)[0] == pytest.approx(truth, rel=0.05)
    assert best.growth(SIZES)[0] != pytest.approx(truth, rel=0.05)
    assert at_size.is_missed_by_model()


def test_seasons_and_wild_values_neither_move_it_nor_accuse_a_right_model():
    rng, study = np.random.default_rng(0), SizeBasedStudy(n=1000)
    found = [fitted(study.recaptures(rng))[1] for _ in range(10)]
    mean = np.mean([at_size(SIZES)[0] for at_size in found], axis=0)
    assert mean == pytest.approx(study.mean_growth(SIZES), rel=0.025)
    assert not any(at_size.is_missed_by_model() for at_size in found)
