"""Fish whose ring numbers are their ages, which the joint model is not told."""

import numpy as np
import pytest
from survey.test_back_calculation import SUCKERS

from annuli import fit_joint
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.stages.exports.size_at_age import following
from annuli.stages.joint.results import joint_row
from annuli.stages.mean_size.results import YearClass, own_curves
from annuli.survey.loading import load_survey

PERCH = {
    "files": "data/perch_back_calculated.csv",
    "last_is_edge": False,
    "columns": {"shell": ["area", "ID"], "ring": "age", "height": "length"},
    "where": {"area": "BT"},
}


@pytest.mark.parametrize("rings", [PERCH, SUCKERS], ids=["perch", "sucker"])
def test_the_exported_curve_is_nearer_the_fish_than_that_of_the_means(shared, rings):
    settings = settings_of(resolve_config({"rings": rings, "cleaning": {"min_height": 0}}))
    steps = load_survey(shared, settings).increments
    first = steps.query("ring == 1")["start"]
    seen = steps.groupby(steps["ring"] + 1)["end"].agg(["mean", "std", "size"]).query("size >= 10")
    fit, ages = fit_joint(steps, misread_rings=False), seen.index.to_numpy(float)
    drawn, start = own_curves(fit)["own_curves"], first.mean()
    curve = following(YearClass(joint_row(fit), drawn, start, first.std() / start), 1)
    of_means = curve._replace(K=fit.K, Linf=fit.Linf, cv_old=fit.sd_Linf / fit.Linf)
    ours, theirs = (np.abs(one.mean(ages) / seen["mean"] - 1).mean() for one in (curve, of_means))
    assert ours < 0.75 * theirs
    assert curve.sd(ages)[-1] == pytest.approx(seen["std"].iloc[-1], rel=0.2)
