from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stages import in_memory

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.models.matrices.bins import Bins
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.simulation.rings import (
    SMALL_SURVEY,
    simulate_rings,
)
from annuli.stages.length_at_age.inputs import load
from annuli.stages.length_at_age.results import results
from annuli.stages.length_at_age.section import contribution
from annuli.stages.matrices.results import matrix_tables
from annuli.stages.phrases import LINF
from annuli.stages.recommendation.first_page import about_estimates
from annuli.stages.supported import printable
from annuli.stages.survey.results import small_groups, unsuited_defaults

COLUMNS = ["shell", "start", "end", "growth_year"]


def settings(**config):
    return settings_of(resolve_config({"rings": {"files": "x", "last_is_edge": False}} | config))


def rings(**design):
    return simulate_rings(replace(SMALL_SURVEY, **design), 0).increments[COLUMNS]


def analysed(frame, folder):
    """The group's with_flags_of_the_tests fits, and the text of the first page's warnings."""
    frame = frame.assign(ring=frame.groupby("shell").cumcount() + 1)
    config = {"methods": ["mixed", "naive"], "cleaning": {"min_height": 0}, "misread_rings": False}
    tables = in_memory.analysed(folder, frame, **config)
    page = about_estimates(Context(settings(), tables.get))
    return tables["growth_parameters"], plain([notice.parts for notice in page])


def test_a_hatching_size_is_a_poor_fit_by_every_method_and_the_advice_is_right(tmp_path):
    frame = rings(
        K=0.15,
        Linf=260,
        first_ring=4,
        more_worn=0,
        increments=(7, 13),
        cv=0.07,
        cv_K=0.07,
        yearly_cv=0.05,
    )
    hatched = frame.drop_duplicates("shell").assign(end=lambda own: own["start"], start=2.0)
    fits, page = analysed(pd.concat([hatched, frame]), tmp_path)
    sound, calm = analysed(frame, tmp_path)
    assert list(fits["status"]) == ["poor_fit"] * 2
    assert f"K {sound['K'][0]:.3f}" in page
    assert sound["K"][0] == pytest.approx(0.15, rel=0.07)
    assert "poor" not in calm


def with_hatching_size(survey):
    return pd.concat([survey.drop_duplicates("shell").assign(ring=3, height=2.0), survey])


def with_a_slip(survey):
    last = survey.drop_duplicates("shell", keep="last").index[3]
    return survey.assign(height=survey["height"] + 30 * (survey.index == last))


@pytest.mark.parametrize(
    ("spoil", "fault"), [(with_hatching_size, "poor_fit"), (with_a_slip, "swayed_by_suspects")]
)
def test_every_published_estimate_of_a_group_shares_the_fault_of_its_data(
    ground, tmp_path, spoil, fault
):
    survey = ground.survey(18, 0).query("ring > 3")
    config = {
        "cleaning": {"min_height": 0},
        "methods": ["mixed"],
        "groups": {bed: {"bed": bed} for bed in ("deep", "shoal")},
        "contrasts": [["shoal", "deep"]],
        "predictions": [{"depth": 80}],
    }
    spoilt = pd.concat([spoil(survey.query("bed == 'deep'")), survey.query("bed == 'shoal'")])
    tables, _ = ground.analyse(tmp_path, spoilt, **config)
    assert list(tables["contrasts"]["status"]) == [fault]
    for name in ("growth_parameters", "predictions", "retrospective"):
        found = tables[name].dropna(subset="K").groupby("group")["status"].agg(set)
        assert fault in found["deep"] <= {fault, "unreliable_approximation"}, name
        assert fault not in found["shoal"], name


@pytest.mark.parametrize("method", ["station", "year", "naive"])
def test_suspects_sway_a_fit_although_the_mixed_model_is_not_asked_for(ground, tmp_path, method):
    survey = with_a_slip(ground.survey(18, 0).query("ring > 3 and bed == 'deep'"))
    tables, _ = ground.analyse(tmp_path, survey, methods=[method], covariates=[])
    assert "until the rows in suspects.csv" in tables["growth_parameters"]["remedy"].item()
    assert tables["recommended"]["K"].isna().all()


def test_no_fit_is_ok_beside_a_warning_to_use_none(tmp_path):
    frame = rings(shells=40)
    frame.loc[frame.drop_duplicates("shell", keep="last").index[3], "end"] += 90
    fits, page = analysed(frame, tmp_path)
    assert plain(["No K and ", LINF, " can be quoted"]) in page
    assert "ok" not in set(fits["status"])


def test_the_first_page_does_not_offer_the_typical_values_of_a_poor_fit(tmp_path):
    frame = rings(
        shells=300, K=0.15, Linf=500, cv=0.4, cv_K=0.4, first_increment=0.8, yearly_cv=0.02
    )
    fits, page = analysed(frame, tmp_path)
    assert fits["status"][0] == "unreliable_approximation"
    assert "leaves the curve" in fits["remedy"][0]
    assert "leaves the curve" in page
    assert "typical" not in page


def test_an_asymptote_far_beyond_the_rings_is_not_printed(tmp_path):
    fits, page = analysed(
        rings(K=0.03, Linf=1500, cv=0.02, cv_K=0.02, yearly_cv=0.01, reading_sd=0.1), tmp_path
    )
    assert fits["status"][0] == "asymptote_extrapolated"
    assert np.isnan(printable(fits.iloc[0].to_dict())["Linf"])
    assert "typical" not in page


def test_a_small_group_is_not_tested_and_is_named_in_advance(tmp_path):
    few = rings(shells=6)
    assert set(analysed(few, tmp_path)[0]["status"]) == {"too_few_shells"}
    (problem,) = small_groups({"north": few, "south": rings()}, settings())
    assert problem.message.endswith("estimate: north (6).")


def test_a_large_step_error_is_not_ok():
    shells = summarise(rings(shells=300))
    tables = matrix_tables(shells, fit_shells(shells)[1], "ok", Bins(40, 10, 10), 12)
    assert tables["matrix_summary"]["step_error"][0] > 0.05
    assert set(tables["step_matrices"]["status"]) == {"large_step_error"}
    assert tables["matrix_summary"]["status"][0] == "large_step_error"


@pytest.mark.parametrize(
    ("low", "high", "fault", "fix"),
    [
        (20, 160, None, None),
        (8, 48, "drops 80% of the rings", "`cleaning.min_height: 8` and `matrix.bin_width: 2`"),
        (38, 49, "a matrix of 2 bins", "`matrix.bin_width: 0.5`"),
        (320, 950, "a matrix of 181 bins", "`cleaning.min_height: 300` and `matrix.bin_width: 50`"),
    ],
)
def test_defaults_that_do_not_suit_come_with_values_that_do(low, high, fault, fix):
    heights = pd.Series(np.linspace(low, high, 1000))
    problems = unsuited_defaults(heights, heights[heights >= 40], settings())
    assert [(fault in own.message, own.fix) for own in problems] == [(True, f"Set {fix}.")] * bool(
        fault
    )
    chosen = settings(cleaning={"min_height": 0}, matrix={"bin_width": 4})
    assert unsuited_defaults(heights, heights, chosen) == []


@pytest.mark.parametrize("matrix", [{"plus_group": 50}, {"plus_group": 55, "bin_width": 10}])
def test_few_bins_below_a_small_plus_group_are_blamed_on_it(matrix):
    heights = pd.Series(np.linspace(40, 160, 1000))
    (problem,) = unsuited_defaults(heights, heights, settings(matrix=matrix))
    assert "plus_group" in problem.message and "bin_width" not in str(problem)
    assert "about 15" in problem.fix


def first_page(folder, age, length, curves):
    pd.DataFrame({"age": age, "length": length}).to_csv(folder / "ages.csv", index=False)
    own = settings(length_at_age={"a": {"files": "ages.csv", "curves": curves}}, bootstrap=0)
    tables = results("a", load(folder, "a", own), own)
    return Context(own, tables.get)


def test_nearly_linear_lengths_at_age_give_no_headline(tmp_path):
    age = np.repeat(np.arange(1, 7), 30)
    length = 1000 * -np.expm1(-0.04 * age) + np.random.default_rng(0).normal(0, 1, 180)
    (fit,) = first_page(tmp_path, age, length, ["von_bertalanffy"]).records(
        "recommended_by_data_set"
    )
    assert np.isnan([fit["K"], fit["Linf"]]).all() and fit["status"] == "asymptote_extrapolated"


def test_curves_that_fit_equally_well_and_disagree_say_so(tmp_path):
    age, curves = np.repeat([1, 2, 3], 30), ["von_bertalanffy", "logistic"]
    noise = np.tile(np.linspace(-2, 2, 30), 3)
    young, old = (140 * -np.expm1(-K * age) + noise for K in (0.35, 1.5))
    assert "disagree" in repr(contribution(first_page(tmp_path, age, young, curves)).warnings)
    assert not contribution(first_page(tmp_path, age, old, curves)).warnings
