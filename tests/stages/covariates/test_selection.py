import numpy as np
import pandas as pd
import pytest
from models.mixed.made import increments
from pytest import approx

from annuli.models.mixed import selection as searching
from annuli.models.mixed.selection import select_covariates
from annuli.stages.covariates.results import selection_tables


def tables(data, names, predictions=(), **options):
    return selection_tables({"mixed": select_covariates(data, names, **options)}, predictions)


def chosen(found):
    (row,) = found["model_selection"].query("selected").to_dict("records")
    return row


@pytest.fixture(scope="module")
def data():
    return increments(5, shells=1000, depth_in_b=-0.3, depth_in_m=0.002)


def test_all_27_models_are_fitted_and_the_true_one_is_chosen(data):
    found = tables(data, ["noise", "depth", "bed"])
    models = found["model_selection"]
    assert len(models) == 27
    assert (chosen(found)["intercept_terms"], chosen(found)["slope_terms"]) == ("depth", "depth")
    largest = models.iloc[-1]
    assert (largest["slope_terms"], largest["n_parameters"]) == (
        "noise+depth+bed",
        6 + 2 * (1 + 1 + 2),
    )
    assert models["bic"].to_numpy() == approx(
        models["n_parameters"].to_numpy(float) * np.log(len(data)) - 2 * models["loglik"]
    )
    assert models.dropna(subset="step").sort_values("step")["bic"].is_monotonic_decreasing


def test_coefficients_are_in_the_users_units(data):
    table = tables(data, ["depth"])["model_coefficients"]
    truth = [48 + 0.3 * 65, -0.3, 0.66 - 0.002 * 65, 0.002]
    assert (abs(table["estimate"] - truth) < 3 * table["se"]).all()


def test_the_linear_expressions_touch_the_predictions_at_the_mean(data):
    mean = data.drop_duplicates("shell")["depth"].mean()
    depths = [mean - 0.01, mean, mean + 0.01]
    found = tables(data, ["depth"], [{"depth": str(depth)} for depth in depths])
    terms = found["growth_expressions"].query("step == step.max()")
    for name in ("K", "Linf"):
        (constant, slope), predicted = terms[name], found["predictions"][name]
        assert constant + slope * mean == approx(predicted[1], rel=1e-9)
        assert slope == approx((predicted[2] - predicted[0]) / 0.02, rel=1e-4)
        written = chosen(found)[f"{name}_expression"].replace(" depth", f" * {mean}")
        assert eval(written) == approx(predicted[1], rel=1e-6)


def test_predictions_say_when_they_go_beyond_the_data(data):
    data = data.assign(end=data["end"] + 3 * (data["bed"] == "sand"))
    wanted = [{"bed": "mud"}, {"bed": "Sand", "noise": "0"}, {"bed": "rock"}, {"depth": "95"}]
    found = tables(data, ["depth", "bed", "noise"], wanted)["predictions"]
    assert list(found["status"]) == ["ok", "ok", "unknown_level", "extrapolated"]
    assert list(found["unused"]) == ["", "noise", "", ""]
    assert found["Linf"][1] - found["Linf"][0] == approx(3 / 0.34, abs=2.5)
    assert np.isnan(found["K"][2])


def test_unusable_covariates_are_named_and_the_rest_are_still_tested(data):
    data = data.assign(
        flat=3.0, blank=np.nan, feet=data["depth"] * 3.28 + 1, tow=data["station_key"]
    )
    found = tables(data, ["flat", "depth", "blank", "feet", "tow"])
    assert list(found["covariates"]["status"]) == [
        "constant_covariate",
        "ok",
        "empty_covariate",
        "collinear_covariate",
        "too_many_levels",
    ]
    assert (len(found["model_selection"]), chosen(found)["n_shells"]) == (3, 1000)


def test_a_shell_that_lacks_a_covariate_leaves_every_candidate(data):
    lacking = data["shell"] < "s00100"
    with_gaps = tables(data.assign(noise=data["noise"].mask(lacking)), ["depth", "noise"])
    without = tables(data[~lacking], ["depth", "noise"])
    assert set(with_gaps["model_selection"]["n_shells"]) == {900}
    assert list(with_gaps["model_selection"]["bic"]) == approx(
        list(without["model_selection"]["bic"])
    )


def test_numbers_can_be_categories(data):
    found = tables(data, ["year"], categorical=["year"])
    assert list(found["model_selection"]["n_parameters"]) == [6, 8, 10]
    assert list(found["covariates"]["reference"]) == ["2001"]


def test_seven_covariates_are_searched_stepwise_to_the_same_model(data, monkeypatch):
    rng = np.random.default_rng(1)
    number = data["shell"].str[1:].astype(int)
    data = data.assign(**{f"z{i}": rng.normal(size=1000)[number] for i in range(6)})
    data["end"] += data["z3"]
    names = ["depth", *(f"z{i}" for i in range(6))]
    stepwise = select_covariates(data, names)
    assert len(stepwise.candidates) < 100
    assert stepwise.best == (2, 0, 0, 0, 1, 0, 0)
    assert len(select_covariates(data[:1200], names[:6]).candidates) == 3**6
    monkeypatch.setattr(searching, "MAX_EXHAUSTIVE", 0)
    assert select_covariates(data, ["depth", "z3", "z4"]).best == (2, 1, 0)


def test_a_group_too_small_to_select_in_says_so():
    (row,) = tables(increments(shells=8), ["depth"])["model_selection"].to_dict("records")
    assert (row["status"], row["selected"]) == ("too_few_shells", False)


def test_a_covariate_that_only_anothers_gaps_make_constant_is_told_apart(data):
    patchy = data.assign(noise=data["noise"].where(data["year"] == 2003))
    assert list(tables(patchy, ["year", "noise"])["covariates"]["status"]) == [
        "constant_where_complete",
        "ok",
    ]


def test_expressions_from_an_unreliable_approximation_say_so():
    found = tables(increments(m=0.88, b=30, sd_m=0.06), ["depth"])
    assert chosen(found)["status"] == "unreliable_approximation"


def test_data_without_noise_selects_nothing_and_says_why():
    found = tables(increments(sd_b=0, sd_m=0, sigma=0), ["depth"])
    assert not found["model_selection"]["selected"].any()
    assert list(found["covariates"]["status"]) == ["zero_variance"]


@pytest.mark.parametrize("effect", [0, 0.2, 0.4, 2])
def test_leaving_out_models_that_cannot_win_does_not_change_the_choice(effect):
    data = increments(7, shells=300)
    shell = pd.factorize(data["shell"])[0]
    a, b, c = np.random.default_rng(7).normal(size=(3, 300))[:, shell]
    end = data["end"] + effect * (a + (c > 0) * data["start"] / 50)
    data = data.assign(
        a=a, b=b, c=np.where(c > 0, "mud", np.where(c < -1, "rock", "sand")), end=end
    )
    every, some = (select_covariates(data, ["a", "b", "c"], only_best=own) for own in (False, True))
    assert some.best == every.best
    assert len(some.candidates) < len(every.candidates)
