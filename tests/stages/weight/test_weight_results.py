"""From files to tables and the report's words, with growth whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stages.in_memory import run_stages

from annuli.core.config import resolve_config
from annuli.core.problems import InputError
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed, joined
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.simulation.weights import usual_weight
from annuli.stages.catalogue import table_specs
from annuli.stages.group import Group
from annuli.stages.weight import figures, section
from annuli.stages.weight.results import read_stocks, weight_tables
from annuli.survey.loading import load_survey

K, LINF = 0.3, 150
CONDITION = {2020: 1, 2021: 1.2, 2022: 0.9, 2024: 1}
CLASSES = {"recruit": [65, 80], "commercial": [80, None]}
SIZES = {"size_frequency": {"files": "sizes.csv"}}
PROJECTED = SIZES | {"size_classes": CLASSES, "projection": {"natural_mortality": 0.2}}
EDGES = np.arange(50, 140, 5.0)


def recommendation(regions, K=K):
    """The tables of a data set of ages, whose growth is von Bertalanffy's."""
    keys = pd.DataFrame({"source": "length_at_age", "data": "ages", "group": regions})
    keys = keys.assign(status="ok", flags="")
    sizes = np.linspace(30, 150, 41)
    growth = pd.DataFrame({"size": sizes, "growth": (LINF - sizes) * -np.expm1(-0.3)})
    return {
        "recommended_by_data_set": keys.assign(K=K, Linf=LINF, method="von_bertalanffy"),
        "yearly_growth": keys.merge(growth.assign(se=0.1, sd=np.nan), "cross"),
    }


def weights(region="N"):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"year": np.repeat(list(CONDITION), 400), "region": region})
    rows = rows.assign(station=rows.index % 10, height=rng.integers(45, 150, len(rows)))
    true = 1e-5 * rows["height"] ** 3 * rows["year"].map(CONDITION)
    return rows.assign(weight=true * rng.lognormal(0, 0.005, len(rows)))


def frequency(heights=EDGES + 2.5, years=range(2020, 2025)):
    rows = pd.DataFrame({"height": heights, "number": 1000 * np.exp(-EDGES / 30)})
    return pd.DataFrame({"year": years}).merge(rows, "cross")


def carried(folder, tables, settings, rings=None):
    """The finished tables, as declared, and what the report says."""
    stocks, found = read_stocks(folder, Context(settings, tables.get), rings or {})
    found = joined(found, *map(weight_tables, stocks.values()))
    specs = table_specs(settings)
    found |= {name: conformed(specs[name], found[name]) for name in found if name in specs}
    context = Context(settings, (tables | found).get)
    said = section.contribution(context)
    words = {"report": plain([part.blocks for part in said.parts])}
    return found | words | {"page_1": plain([said.warnings, said.findings]), "context": context}


@pytest.fixture
def analyse(tmp_path):
    def analysed(rows=None, sizes=None, tables=None, **config):
        (weights() if rows is None else rows).to_csv(tmp_path / "weights.csv", index=False)
        (frequency() if sizes is None else sizes).to_csv(tmp_path / "sizes.csv", index=False)
        usual = {"length_at_age": {"ages": {"files": "ages.csv", "by": "region"}}}
        usual |= {"weights": {"files": "weights.csv"}, "sizes": [80, 100, 120]}
        settings = settings_of(resolve_config(usual | config))
        return carried(tmp_path, tables or recommendation(["N"]), settings)

    return analysed


def gain(years, lower=0, upper=np.inf):
    heights = EDGES[(lower <= EDGES) & (upper > EDGES)] + 2.5
    numbers, later = np.exp(-heights / 30), LINF - (LINF - heights) * np.exp(-K * years)
    return numbers @ later**3 / (numbers @ heights**3)


def test_weights_rates_and_biomass_are_those_of_the_truth(analyse):
    found = analyse(**PROJECTED)
    at_100 = found["weight_at_size"].query("size == 100")
    assert at_100["weight"].tolist() == approx([10, 12, 9, 10], rel=0.002)
    assert at_100["verdict"].tolist()[1:3] == ["good", "poor"]
    assert at_100["observed"].tolist() == approx(at_100["fitted"].tolist(), rel=0.005)

    rates = found["weight_growth"].set_index(["size_class", "year"])
    for name, truth in (("recruit", gain(1, 65, 80)), ("commercial", gain(1, 80))):
        assert rates.loc[name, "g_expected"].tolist() == approx([truth] * 5, rel=0.003)
        realised = [1.2 * truth, 0.75 * truth, np.nan, np.nan, np.nan]
        assert rates.loc[name, "g_realised"].tolist() == approx(realised, rel=0.003, nan_ok=True)
        assert rates.loc[name, "status"].tolist() == [*["ok"] * 3, "other_years_weights", "ok"]

    truth = [gain(years) * np.exp(-0.2 * years) for years in range(5)]
    path = found["projection"]
    assert path["relative_biomass"].tolist() == approx(truth, rel=0.003)
    assert path.loc[path["is_largest"], "year"].item() == 2024 + np.argmax(truth)
    assert f"biomass peaks in {2024 + np.argmax(truth)}" in found["page_1"]
    assert f"“commercial” meat weight by {gain(1, 80):.2f}" in found["page_1"]
    assert [one.name for one in figures.draw(found["context"])] == ["condition", "weight_fit"]


def test_lower_edges_are_asked_about_and_then_give_the_same(analyse):
    with pytest.raises(InputError, match="heights: lower_edges"):
        analyse(sizes=frequency(EDGES), **PROJECTED)
    told = {"size_frequency": {"files": "sizes.csv", "heights": "lower_edges"}}
    rates = analyse(sizes=frequency(EDGES), **PROJECTED | told)["weight_growth"]
    assert rates["g_expected"].iloc[0] == approx(gain(1, 65, 80), rel=0.003)


def test_a_given_relation_is_exact_and_has_no_realised_growth(analyse):
    found = analyse(**PROJECTED, weights={"relation": {"N": {"a": 1e-5, "b": 3}}})
    assert found["weight_at_size"]["weight"].tolist() == approx([5.12, 10, 17.28])
    assert found["weight_growth"]["g_expected"].iloc[1] == approx(gain(1, 80))
    assert found["weight_growth"]["g_realised"].isna().all()
    assert "taken as exact" in found["report"]
    assert not list(figures.draw(found["context"]))
    alone = analyse(weights={"relation": {"a": 1e-5, "b": 3}})
    assert alone["weight_growth"].empty
    assert "meat weight is 10.0" in alone["page_1"]


def test_bare_weights_stand_for_the_stock_and_say_so(analyse):
    found = analyse(weights()[["height", "weight"]], projection={"natural_mortality": 0.01})
    assert found["weight_growth"]["flags"].item() == "sizes_of_weighed;stations_ignored"
    assert "among those weighed" in found["page_1"]
    assert "still rising after 4 years" in found["page_1"]


def test_a_year_in_kilograms_spoils_only_the_rates_that_use_it(analyse):
    rows = weights()
    rows.loc[rows["year"] == 2022, "weight"] /= 1000
    found = analyse(rows, **PROJECTED)
    status = found["weight_growth"].groupby("year")["status"].first()
    assert status.index[status == "weights_in_doubt"].tolist() == [2021, 2022]
    condition = found["weight_at_size"].query("size == 100")["condition"]
    assert condition.tolist() == approx([-0.059, 0.129, np.nan, -0.059], abs=0.003, nan_ok=True)
    assert "far from the other surveys" in found["page_1"]
    assert f"and by {1.2 * gain(1, 80):.2f} with" in found["page_1"]


def test_a_group_gets_nothing_of_anothers_without_a_flag(analyse):
    both = recommendation(["N", "S"])
    found = analyse(sizes=frequency().assign(region="N"), tables=both, **PROJECTED)
    south = found["projection"].query("group == 'S'")
    assert south["flags"].item() == "no_weights;no_sizes"
    assert south["relative_biomass"].isna().all()
    assert "S: No weights" in found["page_1"]
    shared = analyse(weights().drop(columns="region"), tables=both, **PROJECTED)
    assert set(shared["projection"]["flags"]) == {"sizes_shared;weights_shared"}


def test_without_a_curve_growth_is_repeated_and_without_growth_there_is_none(analyse):
    tables = recommendation(["N"], K=np.nan)
    assert set(analyse(tables=tables, **PROJECTED)["projection"]["status"]) == {"growth_repeated"}
    tables["yearly_growth"]["growth"] = np.nan
    found = analyse(tables=tables, **PROJECTED)
    assert set(found["weight_growth"]["status"]) == {"no_growth"}
    assert found["weight_at_size"]["weight"].notna().all()


def test_rings_project_each_area_by_its_own_growth(tmp_path, ground):
    ground.survey(40, 1).to_csv(tmp_path / "rings.csv", index=False)
    (tmp_path / "areas.csv").write_text("area,depth\nshoal,50\ndeep,90\n")
    rng, parts, truth = np.random.default_rng(2), [], {}
    for area, depth in (("shoal", 50), ("deep", 90)):
        now, later = ground.grow(np.full(20_000, depth), rng)[:, [1, 4]].T
        truth[area] = usual_weight(later).sum() / usual_weight(now).sum()
        counts = pd.Series(now // 5 * 5 + 2.5, name="height").value_counts().rename("number")
        parts.append(counts.sort_index().reset_index().assign(area=area, year=2007))
    pd.concat(parts).to_csv(tmp_path / "sizes.csv", index=False)
    rows = weights().drop(columns="region")
    rows.assign(weight=usual_weight(rows["height"])).to_csv(tmp_path / "weights.csv", index=False)
    config = {"rings": {"files": "rings.csv", "last_is_edge": False}, "bootstrap": 0} | SIZES
    config |= {"covariates": ["depth"], "areas": {"files": "areas.csv"}}
    config |= {"weights": {"files": "weights.csv"}, "methods": ["station", "joint"]}
    config |= {"projection": {"years": 3, "natural_mortality": 0}, "misread_rings": False}
    settings = settings_of(resolve_config(config))
    tables, results = run_stages(tmp_path, load_survey(tmp_path, settings).increments, settings)
    (own,) = results.plan["groups"].values()
    group = Group(
        results.plan | own, settings, results.increments_file, "", results.by_group["all"]
    )

    last = carried(tmp_path, tables, settings, {"all": group})["projection"]
    last = last.query("years_ahead == 3").set_index("area").loc[list(truth)]
    assert last["relative_biomass"].to_dict() == approx(truth, rel=0.05)
    assert set(last["sizes_of"]) == {"area"}


def test_a_size_frequency_in_centimetres_gives_no_finding(analyse):
    found = analyse(sizes=frequency((EDGES + 2.5) / 10), **PROJECTED)
    assert set(found["projection"]["status"]) == {"sizes_in_doubt"}
    assert "size_frequency.unit" in found["page_1"]
    assert "peaks" not in found["page_1"]


def test_groups_with_one_size_or_few_weights_leave_the_other_years_standing(analyse):
    rows = weights()
    rows.loc[rows["year"] == 2020, "height"] = 100
    rows.loc[rows["year"] == 2020, "weight"] = np.linspace(9, 11, 400)
    rows = pd.concat([rows[rows["year"] < 2024], rows[-3:]])
    found = analyse(rows, **PROJECTED)
    statuses = found["weight_relations"]["status"].tolist()
    assert statuses == ["too_few_weights", "ok", "ok", "too_few_weights"]
    assert found["weight_growth"]["g_expected"].notna().all()
    assert found["weight_growth"].dropna(subset="g_realised")["year"].tolist() == [2021, 2021]
    assert found["page_1"].startswith("Weight. Growth multiplies")
