import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from annuli.core.inference import student_95
from annuli.models.weight.at_height import Total, WeightAtHeight, condition
from annuli.models.weight.fit import fit_weights
from annuli.simulation.weights import simulate_weights, usual_weight

SIZES = np.array([80.0, 100, 120])


def survey(seed, tows=40, each=25):
    rng = np.random.default_rng(seed)
    station = np.repeat(np.arange(tows), each)
    height = (rng.normal(100, 15, tows)[station] + rng.normal(0, 18, len(station))).clip(30)
    made = simulate_weights(pd.DataFrame({"year": 1, "station": station, "height": height}), rng)
    return made.animals, made.condition.iloc[0]


def fitted(rows, by_station=True):
    stations = rows["station"].factorize()[0] if by_station else None
    return fit_weights(*rows[["height", "weight"]].to_numpy(float).T, stations)


@pytest.fixture(scope="module")
def scallops(shared):
    names = {"ID": "station", "HEIGHT": "height", "WET_MEAT_WGT": "weight"}
    animals = pd.read_csv(shared / "data/sea_scallop_ages_weights.csv").rename(columns=names)
    reference = pd.read_csv(shared / "reference/sea_scallop_weights.csv").set_index("year")
    assert len(reference) == 8
    animals = animals.dropna(subset=["height", "weight"])
    return [(rows, fitted(rows), reference.loc[year]) for year, rows in animals.groupby("YEAR")]


def misses_within_tows(rows, weights):
    """How far the animals within 5 mm of each size lie from a curve, given their tows' levels."""
    misses = np.log(rows["weight"] / weights)[rows["height"] > 40]
    misses -= misses.groupby(rows["station"]).transform("mean")
    return np.array([misses[(rows["height"] - size).abs() <= 5].mean() for size in SIZES])


def test_the_real_scallops_are_within_5_percent_of_the_reference_or_nearer_the_data(scallops):
    ours, theirs, is_far = [], [], []
    for rows, relation, right in scallops:
        weights = right.filter(regex="^weight_").to_numpy()
        parabola = np.polyfit(np.log(SIZES), np.log(weights), 2)
        theirs += [misses_within_tows(rows, np.exp(np.polyval(parabola, np.log(rows["height"]))))]
        ours += [misses_within_tows(rows, relation(rows["height"]))]
        is_far += [np.abs(relation(SIZES) / weights - 1) > 0.05]
    ours, theirs, is_far = np.abs(ours), np.abs(theirs), np.array(is_far)
    assert is_far.sum() <= 1
    assert np.all(ours[is_far] < theirs[is_far])
    assert ours.mean() < theirs.mean()


def test_their_errors_are_those_of_the_reference(scallops):
    for _, relation, right in scallops:
        se = relation.total(100).margin * relation(100) / student_95(right["n_stations"] - 1)
        assert se == pytest.approx(right["se_100"], rel=0.2)
        assert not relation.flags


def test_the_shape_is_that_of_a_level_for_every_station():
    rows, _ = survey(1)
    rows["x"] = np.log(rows["height"] / rows["height"].median())
    peer = smf.wls(
        "np.log(weight) ~ C(station) + x + I(x**2) + I(x**3)", rows, weights=rows["height"]
    ).fit()
    assert fitted(rows).coefficients[1:] == pytest.approx(peer.params.iloc[-3:].to_numpy())


def test_weights_and_gains_are_unbiased_and_covered_though_large_animals_live_on_good_tows():
    gain, misses, covered = usual_weight(110) / usual_weight(100), [], []
    for seed in range(120):
        rows, factor = survey(seed, tows=20, each=15)
        here, there = (fitted(rows).total(size) for size in (100, 110))
        miss = np.log([here.value / factor / usual_weight(100), there.value / here.value / gain])
        misses.append(miss)
        covered.append(np.abs(miss) < [here.margin, np.linalg.norm(there.errors - here.errors)])
    assert np.all(np.abs(np.mean(misses, axis=0)) < [0.012, 0.003])
    assert np.all((np.mean(covered, axis=0) > 0.9) & (np.mean(covered, axis=0) < 0.995))


def test_without_stations_the_interval_is_narrower_and_says_so():
    rows, _ = survey(2)
    unaware = fitted(rows, by_station=False)
    assert unaware.flags == ("stations_ignored",)
    assert unaware.total(100).margin < fitted(rows).total(100).margin / 2


def test_one_animal_at_each_station_is_fitted_across_them():
    rows, _ = survey(3, tows=300, each=1)
    assert fitted(rows).flags == ("across_stations",)


def test_a_strong_bend_never_turns_down():
    heights = np.linspace(40, 140, 200)
    x = np.log(heights / 90)
    relation = fit_weights(heights, 10 * np.exp(2 * x - 3 * x**2))
    everywhere = np.linspace(5, 400, 500)
    exponents = np.diff(np.log(relation(everywhere))) / np.diff(np.log(everywhere))
    assert exponents.min() == pytest.approx(1)
    assert relation(90) == pytest.approx(10)


@pytest.mark.parametrize("seed", range(3))
def test_units_and_the_order_of_rows_change_nothing(seed):
    rows, _ = survey(seed)
    other = rows.sample(frac=1, random_state=seed)
    other = other.assign(height=other["height"] / 10, weight=other["weight"] * 1000)
    ours, theirs = fitted(rows).total(100), fitted(other).total(10)
    assert (theirs.value / 1000, theirs.margin) == pytest.approx((ours.value, ours.margin))


def test_too_little_gives_nothing_and_unrelated_weights_are_flagged():
    rows, _ = survey(4)
    assert fitted(rows[:9]) is None
    assert fitted(rows.assign(height=100)) is None
    assert "implausible_exponent" in fitted(rows.assign(weight=5 + rows.index % 3)).flags


def test_a_given_power_law_is_exact():
    assert WeightAtHeight.power_law(1e-5, 3).total(
        [100, 200], np.array([2, 1])
    ).value == pytest.approx(100)


def test_condition_is_against_the_mean_of_the_surveys():
    poor, good = condition([Total(8, np.array([0.1])), Total(18, np.array([0.1]))])
    assert (poor.value, good.value) == pytest.approx((8 / 12, 18 / 12))
    assert np.log(good.high / good.value) == pytest.approx(0.1 / np.sqrt(2))
