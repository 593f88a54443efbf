from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from annuli.core.problems import InputError
from annuli.models.mixed.fit import fit_increments
from annuli.models.tagging.fit import ESTIMATORS, fit_tags
from annuli.models.tagging.recaptures import decimal_years, growing_years
from annuli.simulation.tags import TagStudy, simulate_tags

ALIKE = TagStudy(cv_Linf=0, cv_K=0, reading_sd=0)
COLUMNS = {
    "trout": {"L1": "start", "L2": "end", "dt": "years"},
    "rig": {"L1": "start", "L2": "end", "T1": "released", "T2": "recaptured"},
    "abalone": {"l1": "start", "l2": "end", "dt": "years"},
}


def real(shared, name):
    return pd.read_csv(shared / "data" / f"{name}_tags.csv").rename(columns=COLUMNS[name])


def simulated(seed=0, study=ALIKE, noise=0.0, **changes):
    rng = np.random.default_rng(seed)
    frame = simulate_tags(rng, replace(study, **changes))
    frame["end"] += rng.normal(0, noise, len(frame))
    for name in ("released", "recaptured"):
        frame[name] = decimal_years(frame[name])
    return frame.assign(years=frame["recaptured"] - frame["released"])


@pytest.mark.parametrize("name", COLUMNS)
def test_fabens_matches_nls(shared, name):
    expected = pd.read_csv(shared / "reference" / "tags_fabens.csv", index_col="data").loc[name]
    fit = fit_tags(real(shared, name))
    assert fit.status == "ok"
    assert {key: getattr(fit, key) for key in expected.index} == pytest.approx(dict(expected), 1e-3)


def test_an_imprecise_fit_keeps_its_numbers_with_a_status(shared):
    fit = fit_tags(real(shared, "rig").query("Sex == 'M'"))
    assert fit.status == "linf_uncertain"
    from_nls = (141.85054, 0.03794182, 36.71564, 0.02873889)
    assert (fit.Linf, fit.K, fit.se_Linf, fit.se_K) == pytest.approx(from_nls, 1e-3)


@pytest.mark.parametrize(
    ("name", "method", "status"),
    [
        ("abalone", "james", "equal_times_at_large"),
        ("rig", "james", "no_unique_solution"),  # roots near 0.06 and 2
        ("trout", "james", "rate_not_determined"),
        ("trout", "seasonal_fabens", "no_dates"),
        ("rig", "seasonal_fabens", "seasons_not_determined"),  # nls: C 1.8, se 1.3
        ("abalone", "mixed", "no_repeated_recaptures"),
    ],
)
def test_real_data_that_cannot_support_a_method(shared, name, method, status):
    fit = fit_tags(real(shared, name), method)
    assert (fit.status, bool(fit.remedy)) == (status, True)
    assert np.isnan([fit.K, fit.Linf, fit.se_K]).all()


def test_growing_years_is_the_integral_of_the_coefficient():
    time = np.linspace(2004.3, 2005.9, 100_001)
    integral = np.trapezoid(1 + 0.7 * np.cos(2 * np.pi * (time - 0.2)), time)
    assert growing_years(2004.3, 1.6, 0.7, 0.2) == pytest.approx(integral)


@pytest.mark.parametrize("ts", [0.02, 0.37, 0.61, 0.97])
def test_seasons_are_recovered_from_exact_growth(ts):
    fit = fit_tags(simulated(ts=ts), "seasonal_fabens")
    assert (fit.Linf, fit.K, fit.C, fit.ts) == pytest.approx((140, 0.4, 0.6, ts), 1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_seasonal_fit_and_errors_match_a_general_search_from_random_starts(seed):
    rng = np.random.default_rng(seed)
    rows = simulated(seed, noise=2, once=150, yearly=0, C=0.4, ts=rng.random())
    start, end, t1, t2 = (
        rows[key].to_numpy() for key in ("start", "end", "released", "recaptured")
    )

    def residuals(p):
        Linf, K, C, ts = p
        wave = np.sin(2 * np.pi * (t2 - ts)) - np.sin(2 * np.pi * (t1 - ts))
        return end - Linf + (Linf - start) * np.exp(-K * (t2 - t1 + C * wave / (2 * np.pi)))

    low, high = [100, 0.05, 0, -1], [200, 2, 1, 2]
    searches = [
        least_squares(residuals, rng.uniform(low, high), bounds=(low, high)) for _ in range(8)
    ]
    best = min(searches, key=lambda search: search.cost)
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / 146)
    fit = fit_tags(rows, "seasonal_fabens")
    assert (residuals([fit.Linf, fit.K, fit.C, fit.ts]) ** 2).sum() <= 2 * best.cost * (1 + 1e-8)
    assert (fit.se_Linf, fit.se_K, fit.se_C, fit.se_ts) == pytest.approx(errors, 1e-3)


def test_growth_that_stops_for_the_winter_is_at_the_bound():
    fit = fit_tags(simulated(noise=1, C=1.4), "seasonal_fabens")
    assert (fit.status, fit.C, np.isnan(fit.se_C)) == ("at_bound", 1, True)
    assert fit.ts == pytest.approx(0.4, abs=0.02)


def test_whole_years_at_large_show_no_seasons():
    rows = simulated(noise=1).drop(columns=["tag", "recaptured"]).assign(years=[1.0, 2.0] * 210)
    assert fit_tags(rows, "seasonal_fabens").status == "seasons_not_determined"


def test_james_solves_both_equations_and_escapes_the_bias_of_fabens():
    rows = simulated(cv_Linf=0.1, C=0, once=30_000, yearly=0)
    james, fabens = fit_tags(rows, "james"), fit_tags(rows)
    r = rows["end"] - james.Linf + (james.Linf - rows["start"]) * np.exp(-james.K * rows["years"])
    assert [r.mean(), (r * rows["years"]).mean()] == pytest.approx([0, 0], abs=1e-8)
    assert abs(james.K - 0.4) < 3 * james.se_K < 0.4 - fabens.K


def test_james_errors_match_the_spread_of_its_estimates():
    fits = [fit_tags(simulated(i, noise=0.5, C=0, yearly=0), "james") for i in range(60)]
    assert np.std([f.K for f in fits]) == pytest.approx(np.mean([f.se_K for f in fits]), rel=0.25)


def test_repeating_each_animal_does_not_shrink_the_errors():
    rows = simulated(noise=2, C=0, yearly=0)[["tag", "start", "end", "years"]]
    once, thrice = fit_tags(rows), fit_tags(pd.concat([rows] * 3))
    assert (thrice.n, thrice.n_animals) == (720, 240)
    assert thrice.se_K == pytest.approx(once.se_K, rel=0.2)


def test_mixed_uses_the_annual_repeats_and_their_mean_time():
    rows = simulated(study=TagStudy())[["tag", "start", "end", "years"]]
    repeats = rows["tag"].duplicated(keep=False)
    expected = fit_increments(rows[repeats].rename(columns={"tag": "shell"}))
    fit = fit_tags(rows.assign(years=rows["years"].mask(repeats, 1.05)), "mixed")
    assert (fit.n, fit.n_animals) == (180, 60)
    assert (fit.Linf, fit.K) == pytest.approx((expected.Linf, expected.K / 1.05))


@pytest.mark.parametrize("method", ESTIMATORS)
def test_units_row_order_and_layout_change_nothing(method):
    rows = simulated(study=TagStudy(cv_Linf=0.03)).drop(columns="years")
    other = rows.assign(**rows.groupby("tag")[["released", "start"]].transform("first"))
    other[["start", "end"]] /= 1000
    expected, fit = fit_tags(rows, method), fit_tags(other.sample(frac=1, random_state=1), method)
    assert (1000 * fit.Linf, fit.K, fit.se_K, 1000 * fit.g_alpha) == pytest.approx(
        (expected.Linf, expected.K, expected.se_K, expected.g_alpha), 1e-4, nan_ok=True
    )
    assert fit.g_alpha > 0
    assert np.isnan(fit.se_K) == (method == "inverse_logistic")


def test_datetimes_and_timedeltas_are_understood():
    dated = simulate_tags(np.random.default_rng(0), ALIKE)
    assert fit_tags(dated, "seasonal_fabens").ts == pytest.approx(0.4)
    spans = dated[["start", "end"]].assign(years=dated["recaptured"] - dated["released"])
    assert pytest.approx(fit_tags(dated).K, 1e-3) == fit_tags(spans).K


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda rows: rows.head(0), "too_few_recaptures"),
        (lambda rows: rows.head(9), "too_few_recaptures"),
        (lambda rows: rows.assign(start=50.0), "no_size_range"),
        (lambda rows: rows.assign(start=rows["end"], end=rows["start"]), "no_growth"),
        (lambda rows: rows.assign(end=rows["start"] * (1 + rows["years"] / 9)), "no_asymptote"),
        (lambda rows: rows.assign(end=160.0), "rate_not_determined"),
    ],
)
def test_data_without_a_curve(change, status):
    rows = change(simulated(yearly=0))
    assert fit_tags(rows).status == status
    assert all(np.isnan(fit_tags(rows, method).K) for method in ESTIMATORS)


def test_noise_never_raises_and_every_gap_has_a_status():
    rng = np.random.default_rng(0)
    for trial in range(15):
        n = rng.integers(10, 40)
        start = rng.integers(1, rng.choice([3, 100]), n) * 1.0
        rows = pd.DataFrame({"start": start, "end": start + rng.integers(0, 4, n)})
        rows["years"] = rng.choice(rng.uniform(0.01, 5, rng.integers(1, 5)), n)
        rows["released"] = rng.choice(rng.random(rng.integers(1, 5)), n)
        for method in ESTIMATORS if trial < 3 else ESTIMATORS[:4]:  # the others are slower
            fit = fit_tags(rows, method)
            assert (fit.status == "ok") == (not fit.remedy)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_sound_fit_has_errors_smaller_than_its_estimates(method):
    rows = simulated(study=TagStudy(cv_Linf=0.03, C=0.3), once=600, yearly=100)
    if method == "gompertz":
        rows["end"] = 140 * (rows["start"] / 140) ** np.exp(-0.4 * rows["years"])
    if method == "inverse_logistic":
        rows["end"] = rows["start"] + 20 * rows["years"] / (1 + np.exp((rows["start"] - 90) / 10))
    if method in ("gompertz", "inverse_logistic"):
        rows = rows.drop(columns="tag").assign(end=rows["end"] + np.resize([-1, 0, 1], len(rows)))
    fit = fit_tags(rows, method)
    assert (fit.status, fit.remedy) == ("ok", "")
    for name in ("L50", "delta") if method == "inverse_logistic" else ("K", "Linf"):
        assert 0 < getattr(fit, f"se_{name}") < getattr(fit, name) / 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.drop(columns="end"), "'end'"),
        (lambda rows: rows.drop(columns=["years", "recaptured"]), "'years'"),
        (lambda rows: rows.assign(start=rows["start"].mask(rows.index == 7)), "index 7"),
        (lambda rows: rows.assign(years=0), "time at large is not positive"),
        (lambda rows: rows.assign(released="1/2/2004"), "datetime"),
        (lambda rows: rows.assign(tag="one"), "twice at once"),
    ],
)
def test_bad_frames_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        fit_tags(change(simulated()))


def test_an_unknown_method_lists_the_known():
    with pytest.raises(InputError, match="fabens, seasonal_fabens, james, mixed"):
        fit_tags(simulated(), "schnute")
