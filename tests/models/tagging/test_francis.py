from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import approx_fprime, minimize

from annuli import fit_tags
from annuli.core.problems import InputError
from annuli.models.matrices.bins import Bins
from annuli.models.tagging.estimates import estimates
from annuli.models.tagging.fit import compare_groups
from annuli.models.tagging.likelihood import ASYMPTOTES, CURVES, TERMS, Model, yearly_growth
from annuli.models.tagging.matrix import TrueGrowth
from annuli.models.tagging.recaptures import recaptures
from annuli.models.tagging.search import Search, lowest_aic
from annuli.simulation.tags import SizeBasedStudy

COLUMNS = {"L1": "start", "L2": "end", "T1": "released", "T2": "recaptured"}
COLUMNS |= {"l1": "start", "l2": "end", "dt": "years"}
NAMES = ["g_alpha", "g_beta", "s", "nu", "u", "w", "bias", "p"]


def real(shared, name):
    return pd.read_csv(shared / "data" / f"{name}_tags.csv").rename(columns=COLUMNS)


def reference(shared, method):
    table = pd.read_csv(shared / "reference" / "tags_other_models.csv")
    return table[table["method"] == method].set_index("group")


def simulated(seed=0, **truth):
    return SizeBasedStudy(**truth).recaptures(np.random.default_rng(seed))


def published_loglik(rows, alpha, beta, g_alpha, g_beta, s, nu, u, w, bias, p):
    """Francis's formulas as he gives them."""
    start, change, t1 = rows["start"], rows["end"] - rows["start"], rows["released"]
    phi = [u * np.sin(2 * np.pi * (t - w)) / (2 * np.pi) for t in (t1, t1 + rows["years"])]
    mu = ((beta * g_alpha - alpha * g_beta) / (g_alpha - g_beta) - start) * (
        1 - (1 + (g_alpha - g_beta) / (alpha - beta)) ** (rows["years"] + phi[1] - phi[0])
    )
    sd = np.hypot(nu * mu, s)
    normal = np.exp(-(((change - mu - bias) / sd) ** 2) / 2) / sd / np.sqrt(2 * np.pi)
    return np.log((1 - p) * normal + p / np.ptp(change) + 1e-300).sum()


@pytest.mark.parametrize("group", ["all", "F", "M"])
def test_the_rig_match_grotag(shared, group):
    rows, expected = real(shared, "rig"), reference(shared, "francis").loc[group]
    fit = fit_tags(rows if group == "all" else rows[rows["Sex"] == group], "francis", (70, 100))
    same = fit.candidates.set_index("terms").loc["variability"]
    assert same["loglik"] == pytest.approx(expected["loglik"], abs=0.05)
    names = ["g_alpha", "g_beta", "nu", "s"]
    assert dict(same[names]) == pytest.approx(dict(expected[names]), rel=0.015)
    assert fit.loglik >= same["loglik"]
    assert fit.aic == fit.candidates["aic"].min()


@pytest.mark.parametrize("method", ["inverse_logistic", "gompertz"])
def test_the_abalone_match_nls(shared, method):
    expected = reference(shared, method).loc["all"].drop(["data", "method"]).dropna()
    fit = vars(fit_tags(real(shared, "abalone"), method))
    assert {name: fit[name] for name in expected.index} == pytest.approx(dict(expected), rel=1e-4)


def test_the_inverse_logistic_beats_fabens_on_the_abalone(shared):
    rows = real(shared, "abalone")
    fabens, francis = fit_tags(rows), fit_tags(rows, "francis")
    assert fabens.aic - fit_tags(rows, "inverse_logistic").aic == pytest.approx(26.3, abs=0.05)
    plain = francis.candidates.set_index("terms").loc["none"]
    assert (plain["aic"], plain["loglik"]) == pytest.approx((fabens.aic, fabens.loglik))
    assert set(francis.candidates["terms"]) == {
        "none",
        "variability",
        "outliers",
        "variability, outliers",
    }


@pytest.mark.parametrize("curve", CURVES)
def test_scores_are_the_derivatives_of_the_likelihood(curve):
    likelihood, model = (
        Search(recaptures(simulated(n=40))).likelihood,
        Model(curve, frozenset({*TERMS, ASYMPTOTES})),
    )
    values = np.array([0.25, 0.6, 1.2, -3, 0.2, 0.4, 0.3, 0.01, 0.05, 0.02])
    numeric = approx_fprime(values, lambda own: likelihood.evaluate(model, own)[0], 1e-7)
    assert likelihood.evaluate(model, values)[1].sum(axis=1) == pytest.approx(numeric, 1e-3, 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_no_random_start_beats_the_full_model(seed):
    rng = np.random.default_rng(seed)
    rows = simulated(seed, n=120, wild=0.05, ts=rng.random())
    full = fit_tags(rows, "francis", (50, 115)).candidates.nlargest(1, "n_parameters").iloc[0]
    arrays = {name: rows[name].to_numpy() for name in rows}
    assert published_loglik(arrays, 50, 115, *full[NAMES]) == pytest.approx(full["loglik"])
    bounds = np.array([(20, 45), (2, 15), (0.3, 9), (0, 1), (0, 1), (-1, 2), (-5, 5), (1e-6, 0.25)])
    for start in rng.uniform(*bounds.T, (3, 8)):
        found = minimize(lambda x: -published_loglik(arrays, 50, 115, *x), start, bounds=bounds)
        assert -found.fun <= full["loglik"] + 1e-4


def test_every_term_is_found_and_recovered():
    rows = simulated(n=1500)
    fit = vars(fit_tags(rows.assign(end=rows["end"] + 2), "francis", (50, 115)))
    assert (fit["terms"], fit["status"]) == ("variability, seasons, bias, outliers", "ok")
    truth = {"g_alpha": 29.67, "g_beta": 8.242, "K": 0.4, "Linf": 140, "nu": 0.2, "u": 0.5}
    for name, value in (truth | {"w": 0.4, "bias": 2}).items():
        assert abs(fit[name] - value) < 3 * fit[f"se_{name}"] < 0.5 * value
    assert fit["Linf_low"] < fit["Linf"] - fit["se_Linf"] < fit["Linf_high"]


def test_the_reference_sizes_change_nothing_else():
    rows = simulated(n=80)
    one, other = (fit_tags(rows, "francis", sizes) for sizes in (None, (120, 45)))
    assert (other.alpha, other.beta, other.loglik, other.K) == (45, 120, one.loglik, one.K)
    assert yearly_growth(vars(one), np.array([45, 120])) == pytest.approx(
        [other.g_alpha, other.g_beta]
    )
    for sizes in ((70, 70), (0, 70), (70,), ("a", "b")):
        with pytest.raises(InputError, match="two different positive sizes"):
            fit_tags(rows, "francis", sizes)


@pytest.mark.parametrize("slope", [0, 0.05])
def test_growth_that_does_not_slow_has_rates_but_no_asymptote(slope):
    rows = simulated(n=50)[["start", "years"]].assign(years=1.0)
    noise, line = np.random.default_rng(0).normal(size=50), (1 + slope) * rows["start"] + 10
    rows = pd.concat([rows.assign(end=line + side * noise) for side in (-1, 1)])
    fit = fit_tags(rows, "francis", (50, 100))
    assert (fit.status, np.isnan([fit.K, fit.Linf]).all()) == ("no_asymptote", True)
    assert (fit.g_alpha, fit.g_beta) == pytest.approx((10 + 50 * slope, 10 + 100 * slope), 0.01)


def test_an_asymptote_far_beyond_the_data_is_flagged():
    rows = simulated(Linf=500, K=0.05, cv=0.02, wild=0, C=0, reading_sd=0.2)
    assert {fit_tags(rows, own).status for own in ("fabens", "francis")} == {
        "asymptote_extrapolated"
    }


def test_a_curve_of_the_wrong_shape_is_a_poor_fit():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"start": rng.uniform(30, 160, 300), "years": 1.0})
    growth = 25 / (1 + np.exp(np.log(19) * (rows["start"] - 110) / 15))
    rows["end"] = rows["start"] + growth + rng.normal(0, 1.5, 300)
    fabens, logistic = fit_tags(rows), fit_tags(rows, "inverse_logistic")
    assert (fabens.status, logistic.status) == ("poor_fit", "ok")
    assert "released at" in fabens.remedy
    assert (logistic.max_increment, logistic.L50, logistic.delta) == pytest.approx(
        (25, 110, 15), 0.05
    )


def test_captures_are_paired():
    rows = simulated(n=40).assign(tag=range(40))
    first = rows.assign(date=rows["released"], length=rows["start"])
    second = rows.assign(date=rows["released"] + rows["years"], length=rows["end"])
    captures = pd.concat([second, first, first[:3].assign(tag=[-1, -2, -3])])[
        ["tag", "date", "length"]
    ]
    fit = fit_tags(captures)
    assert (fit.n, fit.K) == (40, pytest.approx(fit_tags(rows).K))
    with pytest.raises(InputError, match="twice on a date"):
        fit_tags(pd.concat([captures, captures[:1]]))


def searches(frames):
    return {name: Search(recaptures(rows), scale=80) for name, rows in frames.items()}


def test_sharing_everything_is_the_pooled_fit(shared):
    rows = real(shared, "rig")
    groups = searches(dict(list(rows.groupby("Sex"))))
    growth, every = compare_groups(groups)
    model = Model("francis", frozenset(every.terms.split(", ")))
    apart = sum(own.fit(model).loglik for own in groups.values())
    assert every.statistic == pytest.approx(
        2 * (apart - Search(recaptures(rows)).fit(model).loglik)
    )
    assert 0 < growth.statistic < every.statistic
    assert (growth.df, growth.p_value) == (2, pytest.approx(stats.chi2.sf(growth.statistic, 2)))


def test_only_the_group_that_differs_is_told_apart():
    rates = {"a": 0.4, "b": 0.4, "c": 0.5}
    frames = {name: simulated(i, n=100, K=K, C=0) for i, (name, K) in enumerate(rates.items())}
    undated = {name: rows.drop(columns="released") for name, rows in frames.items()}
    tests = [own for own in compare_groups(searches(undated)) if own.shared == "growth"]
    assert {(own.first, own.second): own.p_value < 0.01 for own in tests} == {
        (None, None): True,
        ("a", "b"): False,
        ("a", "c"): True,
        ("b", "c"): True,
    }


def test_the_matrix_is_a_count_of_the_fitted_growth_without_errors_or_outliers():
    truth, bins = SizeBasedStudy(n=8000, cv=0.15, reading_sd=1.5, skewed=False), Bins(40, 5, 18)
    rng = np.random.default_rng(0)
    search = Search(recaptures(truth.recaptures(rng)))
    best = search.fit(Model("francis", frozenset(TERMS) - {"bias"}))
    growth = TrueGrowth.of(search, best)
    matrix, (low, high) = growth.matrix(bins), growth.intervals(bins)
    assert matrix.sum(axis=0) == pytest.approx(1)
    assert not np.triu(matrix, 1).any()
    assert ((low <= matrix) & (matrix <= high)).all()
    assert 0.002 < (high - low).max() < 0.1
    fit = estimates(best, (50, 115))
    fitted = replace(truth, Linf=fit.Linf, K=fit.K, cv=fit.nu)
    assert np.abs(matrix - fitted.counted_matrix(rng, bins)).max() < 0.006
    assert (fit.Linf, fit.K, growth.spread.cv) == pytest.approx((140, 0.4, 0.15), rel=0.05)


def test_scatter_that_does_not_rise_with_time_is_not_growth():
    rows = simulated(cv=0, wild=0, C=0, reading_sd=3)[["start", "end", "years"]]
    search = Search(recaptures(rows))
    growth = TrueGrowth.of(search, lowest_aic(search.francis))
    assert not growth.spread.includes_error
    assert growth.sd(np.array([100.0])) < 1


def test_variation_in_the_asymptote_is_not_written_off_as_measurement_error():
    rows, rng = simulated(n=1000)[["start", "years"]], np.random.default_rng(1)
    growth = (rng.normal(140, 8, 1000) - rows["start"]) * -np.expm1(-0.4 * rows["years"])
    search = Search(recaptures(rows.assign(end=rows["start"] + growth + rng.normal(0, 1, 1000))))
    best, sizes = (
        lowest_aic(search.with_asymptotes(lowest_aic(search.francis))),
        np.array([60, 120]),
    )
    assert TrueGrowth.of(search, best).sd(sizes) == pytest.approx(8 * -np.expm1(-0.4), rel=0.1)
    assert best.growth(sizes)[0] == pytest.approx((140 - sizes) * -np.expm1(-0.4), rel=0.05)
