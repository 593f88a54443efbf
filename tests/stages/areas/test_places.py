"""Beds, patches and bends, from a simulated survey's files to the report's words."""

import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.simulation.beds import Bank, simulate_bank
from annuli.stages.areas import figures, section
from annuli.stages.areas.inputs import check_files
from annuli.stages.covariates import figures as covariate_figures
from annuli.stages.covariates.section import findings
from annuli.survey.loading import load_survey

QUICK = {"methods": ["joint"], "misread_rings": False, "cleaning": {"min_height": 0}}
QUICK["matrix"] = {"bin_width": 10}


def ring_file(bank, seed=0, southern_bed=False):
    """A bed in the south has its increments cut by 35%, and passes for an effect of latitude."""
    steps = simulate_bank(bank, np.random.default_rng(seed))
    last = steps.groupby("shell").tail(1)
    rings = pd.concat([steps, last.assign(start=last["end"], ring=last["ring"] + 1)])
    rings = rings.sort_values(["shell", "ring"], ignore_index=True)
    if southern_bed:
        rings["in_bed"] = (rings["latitude"] < 41) & ((rings["longitude"] - bank.west) % 360 < 1.2)
        first = rings.groupby("shell")["start"].transform("first")
        for name in ("start", "Linf"):
            rings[name] -= 0.35 * rings["in_bed"] * (rings[name] - first)
    names = {"start": "height", "station_key": "station"}
    columns = ["shell", "ring", *names, "latitude", "longitude", "depth", "in_bed", "Linf"]
    return rings[columns].rename(columns=names).assign(year=2001)


def analysed(ground, folder, rings, areas="", **config):
    if areas:
        (folder / "areas.csv").write_text(areas)
        config["areas"] = {"files": "areas.csv"}
    tables, results = ground.analyse(folder, rings.drop(columns="Linf"), **QUICK | config)
    return Context(results.settings, tables.get, folder)


@pytest.fixture(scope="module")
def bed():
    return ring_file(Bank(stations=90, west=179.4), southern_bed=True)


def true_Linf(rings):
    return rings[rings["in_bed"]].groupby("shell")["Linf"].first().mean()


def test_an_unnamed_bed_is_told_mapped_and_no_effect_of_latitude(ground, bed, tmp_path):
    areas = "area,depth,latitude\nA,70,41.5\n"
    context = analysed(ground, tmp_path, bed, areas, covariates=["depth", "latitude"])
    stations = context.table("station_residuals").astype({"station": int}).set_index("station")
    in_bed = bed.groupby("station")["in_bed"].first()[stations.index]
    assert (stations["patch"].notna() != in_bed).sum() <= 4
    assert stations.groupby(in_bed)["effect"].mean().tolist() == pytest.approx([0, -0.35], abs=0.06)
    # Stations truly differ by a little more than their errors.
    assert 1 < (stations["effect"] / stations["se"])[~in_bed].std() < 1.6
    (patch,) = context.records("patches")
    assert patch["Linf"] == pytest.approx(true_Linf(bed), abs=3)
    assert patch["west"] > 179 > -179 > patch["east"]
    warning = plain(section.contribution(context).grave_warning.parts)
    assert all(words in warning for words in ("°E to 179.", "% less", "column area"))

    assert context.rows("covariates", covariate="latitude")["role"].item() != "absent"
    assert "depth" in plain(findings(context))
    assert "latitude" not in plain(findings(context))
    (area,) = context.records("area_parameters")
    assert (area["basis"], area["status"]) == ("covariates", "unnamed_patch")
    assert area["Linf"] == pytest.approx(140, abs=3)
    (drawing,) = figures.draw(context)
    (box,) = drawing.figure.axes[0].patches
    assert 1 < box.get_width() < 1.6


def test_a_named_bed_has_its_own_growth_and_a_lone_station_is_drawn_in(ground, bed, tmp_path):
    lone = bed.loc[~bed["in_bed"], "station"].iloc[0]
    names = np.select([bed["in_bed"], bed["station"] == lone], ["south", "Lone"], "")
    rings = bed.assign(Area=names, depth=bed["depth"].mask(bed["station"] == lone))
    depth = bed.loc[bed["station"] == lone, "depth"].iloc[0]
    context = analysed(ground, tmp_path, rings, f"area,depth\nSouth,\nLone,{depth}\nElse,70\n")
    south, alone, other = context.records("area_parameters")
    assert [south["basis"], alone["basis"], other["basis"]] == [*["own_shells"] * 2, "covariates"]
    assert south["n_shells"] == bed.loc[bed["in_bed"], "shell"].nunique()
    assert (alone["n_shells"], alone["n_stations"], other["n_shells"]) == (6, 1, 0)
    assert south["Linf"] == pytest.approx(true_Linf(bed), abs=2)
    assert 0.1 < alone["own_share"] < 0.8 < 0.95 < south["own_share"]
    assert alone["se_Linf"] > 2 * south["se_Linf"]
    assert other["Linf"] == pytest.approx(140, abs=3)
    assert other["Linf_low"] < 140 - 20
    assert context.table("patches").empty
    assert section.contribution(context).grave_warning is None

    matrix = context.rows("area_matrices", area="South").query("start_bin == 70")
    growth = bed.groupby("shell")["height"].diff().shift(-1)
    counted = growth[bed["in_bed"] & bed["height"].between(70, 80)].mean()
    assert matrix["probability"] @ matrix["end_bin"] - 70 == pytest.approx(counted, rel=0.08)


def test_a_bed_that_is_a_group_is_no_news_and_areas_need_no_covariates(ground, bed, tmp_path):
    groups = {"all": {}, "closed": {"in_bed": "true"}}
    assert analysed(ground, tmp_path, bed, groups=groups).table("patches").empty
    rings = bed.assign(area=np.where(bed["in_bed"], 7, 8))
    context = analysed(ground, tmp_path, rings, "area\n7\n8\n", covariates=[])
    areas = context.table("area_parameters")
    assert areas["status"].tolist() == ["ok", "ok"]
    assert areas["Linf"][0] == pytest.approx(true_Linf(bed), abs=2)


def test_a_bent_effect_is_followed_and_the_published_lines_stay(ground, tmp_path):
    bank = Bank(stations=150, is_bent=True, Linf_by_depth=-1.5)
    context = analysed(ground, tmp_path, ring_file(bank), "area,depth\nA,45\nB,70\nC,95\n")
    assert context.table("area_parameters")["Linf"].tolist() == pytest.approx(
        [140, 140, 117.5], abs=3
    )
    assert context.table("joint_covariates")["shape"].tolist() == ["curve"]
    assert context.table("model_coefficients")["covariate"].tolist().count("depth") in (1, 2)
    assert "The effect of depth bends" in plain(findings(context))
    ax = next(covariate_figures.draw(context)).figure.axes[0]
    curve, stations = ax.lines
    assert len(stations.get_xdata()) == 150
    along = np.interp(stations.get_xdata(), *curve.get_data())
    assert np.mean(stations.get_ydata() - along) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(
    ("change", "rows", "is_mapped"),
    [
        (lambda rings: rings.drop(columns=["latitude", "longitude"]), 25, False),
        (lambda rings: rings.assign(latitude=rings["latitude"].where(rings.index < 99)), 25, True),
        (lambda rings: rings.assign(station=1, latitude=41.0, longitude=-68.0), 1, True),
        (lambda rings: rings.drop(columns="station"), 25, True),
        (lambda rings: rings.drop(columns=["station", "latitude"]), 0, False),
    ],
)
def test_surveys_that_lack_places(ground, tmp_path, change, rows, is_mapped):
    context = analysed(ground, tmp_path, change(ring_file(Bank(stations=25))))
    stations = context.table("station_residuals")
    assert len(stations) == rows
    assert stations[["effect", "se"]].notna().all(axis=None)
    assert bool(list(figures.draw(context))) == is_mapped
    assert section.contribution(context).grave_warning is None


@pytest.mark.parametrize(
    ("name", "warned"),
    [("Nantucket west", 0), ("Nantucket-West", 1), ("Nantuket West", 1), ("Nantucket East", 0)],
)
def test_an_area_that_just_misses_its_shells_is_warned_of(tmp_path, name, warned):
    (tmp_path / "areas.csv").write_text(f"area,depth\n{name},50\n")
    config = {"rings": {"files": "r.csv", "last_is_edge": False}, "areas": {"files": "areas.csv"}}
    shells = pd.DataFrame({"area": ["Nantucket West", None], "depth": [50.0, 60.0]})
    problems = check_files(tmp_path, settings_of(resolve_config(config)), shells)["areas"].problems
    assert len(problems) == warned


@pytest.mark.parametrize("section", ["rings", "stations"])
def test_the_column_of_areas_may_have_any_header(tmp_path, section):
    rings = ring_file(Bank(stations=4))[["station", "shell", "ring", "height"]]
    files = {"rings": rings, "stations": rings[["station"]].drop_duplicates()}
    files[section] = files[section].assign(SAMS=lambda rows: rows["station"].map({0: "01", 1: "2"}))
    config = {name: {"files": f"{name}.csv"} for name in files}
    config["rings"]["last_is_edge"] = False
    config[section]["columns"] = {"area": "SAMS"}
    for name, rows in files.items():
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    increments = load_survey(tmp_path, settings_of(resolve_config(config))).increments
    named = increments.dropna(subset="area").groupby("station", observed=True)["area"].first()
    assert named.to_dict() == {"0": "01", "1": "2"}
