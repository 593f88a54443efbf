import numpy as np
import pandas as pd
import pytest
from reading.lab import configured, errors, load, pairs, warned
from scipy.optimize import curve_fit

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.models.mixed.fit import fit_increments
from annuli.stages.back_calculation.results import fits_by_method
from annuli.stages.group import Group
from annuli.survey.loading import load_survey

FRASER_LEE = {"method": "fraser_lee"}
HATCHING = {"L0": 6, "R0": 0.1}
EVERY_RING = {"cleaning": {"min_height": 0, "min_increments": 1}}


def otoliths(seed=0, power=1.0, spread=0.08, fish=200):
    """Simulated fish in RFishBC's long layout. Each has its own curve through (R0, L0)."""
    rng, rows = np.random.default_rng(seed), []
    for number in range(fish):
        age, slope = rng.integers(2, 9), 40 * rng.lognormal(0, spread)
        ages = np.append(np.arange(1, age + 1), age + rng.uniform(0.1, 0.8))
        length = 6 + rng.normal(400, 30) * -np.expm1(-rng.normal(0.25, 0.02) * ages)
        radius = ((length - 6) / slope + 0.1**power) ** (1 / power)
        caught = {"id": number, "agecap": age, "lencap": length[-1], "radcap": radius[-1]}
        rows += [
            caught | {"ann": n + 1, "rad": radius[n], "true": length[n]} for n in range(age + 1)
        ]
    return pd.DataFrame(rows).round(6)


@pytest.mark.parametrize(
    "method", ["dahl_lea", "fraser_lee", "body_proportional", "scale_proportional"]
)
def test_the_bass_match_r(shared, method):
    rings = {"files": "data/bass_scale_radii_wide.csv", "last_is_edge": False}
    config = resolve_config({"rings": rings | {"back_calculation": {"method": method}}})
    survey = load_survey(shared, settings_of(config))
    reference = pd.read_csv(shared / "reference/bass_back_calculated_means.csv")
    by_ring = survey.rings.groupby("ring")["height"]
    assert by_ring.size().tolist() == reference["n"].tolist()
    assert by_ring.mean().values == pytest.approx(reference[method].values, abs=0.001)
    means = survey.tables["back_calculated_means"].query("method == @method")
    assert means["mean"].values == pytest.approx(reference[method].values, abs=0.001)


SUCKERS = {
    "files": "data/sucker_scale_radii.txt",
    "last_is_edge": False,
    "ring_is_age": True,
    "columns": {
        "shell": "ID",
        "year": "date",
        "ring": "inc",
        "height": "Si",
        "shell_height": "Sc",
        "length_at_capture": "Lc",
        "age_at_capture": "age",
    },
    "back_calculation": {"method": "dahl_lea"},
}


def test_the_suckers_are_read_as_published(shared):
    """The header has spaces and the rows tabs. One id has two radii for a ring."""
    survey = load_survey(shared, settings_of(resolve_config({"rings": SUCKERS})))
    fish = pd.read_csv(shared / SUCKERS["files"], sep=r"\s+", comment="#", dtype={"ID": str})
    fish = fish[fish["ID"] != "87726"].sort_values(["ID", "inc"])
    rings = survey.rings.sort_values(["shell", "ring"])
    assert rings["height"].values == pytest.approx(fish.eval("Lc * Si / Sc").values)


def recovery(folder, fish, method):
    """Back-calculated lengths as shares of the true ones, and the survey."""
    survey = load(
        folder, fish.drop(columns="true"), back_calculation={"method": method, **HATCHING}
    )
    return survey.rings["height"].values / fish.query("ann <= agecap")["true"].values, survey


@pytest.mark.parametrize(
    ("method", "power", "spread"), [("biological_intercept", 1, 0.08), ("modified_fry", 1.4, 0)]
)
def test_simulated_lengths_are_recovered(tmp_path, method, power, spread):
    shares, survey = recovery(tmp_path, otoliths(1, power, spread), method)
    assert shares == pytest.approx(1, abs=1e-4)
    assert survey.warnings.empty


def test_frys_curve_is_the_least_squares_one_and_beats_a_line_where_fish_differ(tmp_path):
    fish = otoliths(1, 1.4, 0.05)
    (curved, survey), (straight, _) = (
        recovery(tmp_path, fish, m) for m in ("modified_fry", "biological_intercept")
    )
    assert np.abs(curved - 1).mean() < np.abs(straight - 1).mean() / 2
    caught = fish.drop_duplicates("id")
    expected, _ = curve_fit(
        lambda r, b, c: 6 + b * (r**c - 0.1**c), caught["radcap"], caught["lencap"], [40, 1]
    )
    assert survey.tables["length_on_radius"][["fry_b", "fry_c"]].values[0] == pytest.approx(
        expected, rel=1e-4
    )


def test_rfishbcs_layouts_agree_with_or_without_the_last_growth(tmp_path):
    long = otoliths(fish=30).drop(columns="true").assign(reading="R1")
    wide = long.pivot(
        index=["id", "reading", "agecap", "lencap", "radcap"], columns="ann", values="rad"
    )
    wide = wide.add_prefix("rad").reset_index()
    surveys = [
        load(tmp_path, table, back_calculation=FRASER_LEE, last_is_edge=last)
        for table, last in [(long, False), (long.query("ann <= agecap"), True), (wide, False)]
    ]
    for survey in surveys:
        assert pairs(survey) == pairs(surveys[0])
        assert survey.warnings.empty
    found = surveys[0].increments.astype({"shell": int})
    given = found.merge(long, left_on=["shell", "ring"], right_on=["id", "ann"])
    assert (
        given[["radius_start", "radius_at_capture", "shell_height"]].values.tolist()
        == given[["rad", "radcap", "lencap"]].values.tolist()
    )


def test_cleaning_applies_to_body_lengths(tmp_path):
    text = "id,agecap,lencap,radcap,rad1,rad2,rad3,rad4\na,4,100,10,3,5,7,8.5\n"
    text += "b,3,,9,5,7,8,\nc,2,90,9,0,5,,\n"
    survey = load(tmp_path, text, back_calculation={"method": "dahl_lea"})
    assert pairs(survey) == [["a", 2, 50, 70], ["a", 3, 70, 85]]
    reasons = survey.exclusions.groupby("reason")["height"].agg(list).to_dict()
    assert reasons == {
        "below_min_height": [30],
        "no_size_at_capture": [5, 7, 8],
        "no_length": [0],
        "no_adjacent_ring": [50],
    }


@pytest.mark.parametrize(
    ("header", "length", "settings", "own"),
    [
        ("lencap", 100, {"unit": "um"}, {}),
        ("lencap", 10, {"unit": "cm"}, {}),
        ("lencap (cm)", 10, {}, {}),
        ("lencap", 10, {}, {"length_unit": "cm"}),
    ],
)
def test_lengths_and_radii_may_have_different_units(tmp_path, header, length, settings, own):
    text = f"id,{header},radcap,rad1,rad2,rad3\na,{length},1000,400,600,800\n"
    survey = load(tmp_path, text, back_calculation={**FRASER_LEE, "a": 20, **own}, **settings)
    assert pairs(survey) == [["a", 1, 52, 68], ["a", 2, 68, 84]]


def test_each_group_has_its_own_relation(tmp_path):
    north = otoliths(1, fish=40).drop(columns="true").assign(lake="north")
    south = north.eval("id = id + 100\nlencap = lencap + 50").assign(lake="south")
    both = load(tmp_path, pd.concat([north, south]), back_calculation=FRASER_LEE | {"by": "lake"})
    alone = load(tmp_path, south, back_calculation=FRASER_LEE)
    assert both.rings.query("lake == 'south'")["height"].values == pytest.approx(
        alone.rings["height"].values
    )
    assert both.tables["length_on_radius"]["a"].diff().iloc[-1] == pytest.approx(50)


@pytest.mark.parametrize(
    ("process", "status"),
    [
        ({}, "ok"),
        ({"spread": 0.3}, "weak_relation"),
        ({"power": 0.4, "spread": 0.03}, "curved_relation"),
    ],
)
def test_a_weak_or_curved_relation_is_warned_of(tmp_path, process, status):
    survey = load(tmp_path, otoliths(**process).drop(columns="true"), back_calculation=FRASER_LEE)
    assert survey.tables["length_on_radius"]["status"].tolist() == [status]
    assert survey.warnings.empty == (status == "ok")


def test_a_mistyped_length_at_capture_is_named(tmp_path):
    fish = otoliths().drop(columns="true")
    fish.loc[fish["id"] == 7, "lencap"] /= 10
    suspects = load(tmp_path, fish, back_calculation=FRASER_LEE).suspects
    assert suspects.query("check == 'length_off_radius'")["shell"].tolist() == ["7"]


def test_radii_without_a_method_are_warned_of_unless_they_are_wanted(tmp_path):
    fish = otoliths(fish=20).drop(columns="true")
    plain = fish.rename(columns={"id": "shell", "ann": "ring", "rad": "height", "lencap": "TL"})
    for table in (fish, plain.drop(columns="radcap")):
        assert "look like radii" in warned(load(tmp_path, table, EVERY_RING))
    wanted = EVERY_RING | {"measure": {"name": "otolith radius"}}
    assert load(tmp_path, fish, wanted).warnings.empty


def test_readers_differences_are_in_body_length(tmp_path):
    text = "id,reading,agecap,lencap,radcap,rad1,rad2,rad3\na,A,3,100,10,5,7,8\n"
    text += "a,B,3,100,10,5.2,7.1,8.3\n"
    survey = load(tmp_path, text, readers="mean", back_calculation={"method": "dahl_lea"})
    assert survey.tables["reader_bias"]["bias"].tolist() == pytest.approx([-2, 2])


def test_the_comparison_gives_what_choosing_each_method_would(tmp_path):
    fish, top = otoliths(fish=60).drop(columns="true"), {"cleaning": {"min_height": 90}}
    settings = configured(tmp_path, fish, top, back_calculation=FRASER_LEE | HATCHING)
    load_survey(tmp_path, settings).rings.to_parquet(tmp_path / "r.parquet")
    group = Group({"filter": {}}, settings, "", str(tmp_path / "r.parquet"))
    fits = fits_by_method(group)["back_calculation_fits"].set_index("method")
    assert len(fits) == 6
    for method in ("fraser_lee", "dahl_lea", "modified_fry"):
        chosen = load(tmp_path, fish, top, back_calculation={"method": method, **HATCHING})
        assert fits.loc[method, "K"] == pytest.approx(fit_increments(chosen.increments).K)


@pytest.mark.parametrize(
    ("dropped", "spec", "expected"),
    [
        ([], {"method": "modified_fry"}, "needs `L0` and `R0`"),
        (["lencap"], FRASER_LEE, "`length_at_capture`"),
        ([], FRASER_LEE | {"by": "lake"}, "names `lake`"),
        ([], FRASER_LEE | {"by": "shell"}, "cannot be fitted"),
    ],
)
def test_what_cannot_be_calculated_is_refused(tmp_path, dropped, spec, expected):
    fish = otoliths(fish=8).drop(columns=["true", *dropped])
    assert expected in str(errors(tmp_path, fish, back_calculation=spec)[0])
