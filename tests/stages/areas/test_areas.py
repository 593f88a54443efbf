from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stages.in_memory import run_stages

from annuli.core.config import resolve_config
from annuli.core.problems import InputError
from annuli.core.settings.building import settings_of
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.from_rings import ModelMatrix
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.report.context import Context
from annuli.report.document import Table, walk
from annuli.stages.areas.figures import draw
from annuli.stages.areas.inputs import check_files
from annuli.stages.areas.results import matrix_files
from annuli.stages.areas.section import contribution

AREAS = "area,depth\nshoal,45\nslope,95\nabyss,130\n"


@pytest.fixture(scope="module")
def run(ground, tmp_path_factory):
    folder = tmp_path_factory.mktemp("areas")
    (folder / "areas.csv").write_text(AREAS)
    config = {"areas": {"files": "areas.csv"}, "predictions": [{"depth": 45}]}
    config["methods"] = ["station", "joint"]
    return ground.analyse(folder, ground.survey(200, 0), **config)


@pytest.fixture(scope="module")
def small(ground, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    (folder / "areas.csv").write_text(AREAS)
    return ground.analyse(folder, ground.survey(15, 0), areas={"files": "areas.csv"})[1]


def again(results, text):
    """The settings with another file of areas."""
    (results.root / "other.csv").write_text(text)
    return replace(results.settings, areas=replace(results.settings.areas, files="other.csv"))


def rerun(results, text):
    run_stages(results.root, pd.read_parquet(results.increments_file), again(results, text))


def test_the_truth_is_recovered_and_extrapolation_is_flagged(run):
    tables, _ = run
    fits = tables["area_parameters"]
    assert fits["status"].tolist() == ["ok", "ok", "extrapolated"]
    assert fits["extrapolated"].tolist() == [False, False, True]
    assert fits["Linf"].tolist() == pytest.approx([157.5, 132.5, 115], rel=0.015)
    assert fits["K"].tolist() == pytest.approx([0.4] * 3, rel=0.03)
    assert (fits["Linf_high"] - fits["Linf_low"]).idxmax() == 2


def test_an_area_is_the_chosen_models_prediction(run):
    tables, _ = run
    area = tables["area_parameters"].iloc[0]
    predicted = tables["predictions"].set_index("method").loc[area["method"]]
    assert area["method"] == "joint"
    for name in ("K", "Linf", "se_K", "se_Linf"):
        assert area[name] == pytest.approx(predicted[name], rel=1e-4)


@pytest.mark.parametrize(("area", "depth"), [("shoal", 45), ("slope", 95)])
def test_the_matrix_agrees_with_a_count_from_the_truth(run, ground, area, depth):
    tables, results = run
    bins = Bins(**results.plan["groups"]["all"]["bins"])
    heights = ground.grow(np.full(100_000, depth), np.random.default_rng(1))
    start, end = heights[:, :-1].ravel(), heights[:, 1:].ravel()
    used = (start >= 40) & (end >= start)
    moves = np.zeros((bins.count, bins.count))
    np.add.at(moves, (bins.index(end[used]), bins.index(start[used])), 1)

    def square(rows):
        return rows.pivot(index="end_bin", columns="start_bin", values="probability").to_numpy()

    def misses(matrix):
        assert matrix.sum(axis=0) == pytest.approx(1)
        extra = matrix * moves.sum(axis=0) - moves
        growth = (moves * (bins.edges[:, None] - bins.edges)).sum()
        return np.abs(extra).sum() / 2 / moves.sum(), abs(bins.edges @ extra.sum(axis=1)) / growth

    misplaced, bias = misses(square(tables["area_matrices"].query("area == @area")))
    of_group = misses(square(tables["growth_matrices"].query("kind == 'model'")))
    # The best to be hoped for: the model matrix of as many shells that did grow there.
    frame = pd.DataFrame({"shell": np.arange(len(start)) // 9, "start": start, "end": end})
    _, there = fit_shells(summarise(frame[used].query("shell < 2000")))
    of_own_sample = misses(ModelMatrix(there, bins)(there))
    assert misplaced < of_own_sample[0] + 0.02 < of_group[0] / 2
    assert bias < 0.03 < 0.1 < of_group[1]


def test_stations_have_the_growth_of_their_depth(run, ground):
    depths = ground.survey(200, 0).groupby("latitude")["depth"].first().to_numpy()
    places = run[0]["station_growth"]
    assert places["Linf"].to_numpy() == pytest.approx(145 - 0.5 * (depths - 70), rel=0.015)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("area,group,depth\nA,al,50\n", r"row 2.*no group 'al'.*Did you mean `all`"),
        ("area,dept\nA,50\n", r"No column is a covariate.*If `dept` is `depth`"),
        ("area,depth\nA,50\nB,\n", r"row 3.*depends on `depth`, which 'B' lacks.*mean of"),
        ("area,depth\nA,50\nB,deep\n", r"row 3.*'deep'"),
        ("area,depth\nA,50\na,60\n", r"row 3.*already listed"),
        ("area,depth\nA,50\n,60\n", r"row 3"),
        ("name,depth\nA,50\n", r"area"),
    ],
)
def test_faults_name_their_place_and_fix(small, text, said):
    with pytest.raises(InputError, match=rf"(?s)other\.csv.*{said}"):
        rerun(small, text)


def test_check_knows_the_groups_before_a_run(run):
    root, increments = run[1].root, pd.read_parquet(run[1].increments_file)
    settings = again(run[1], "area,group,depth\nA,MA,50\n")
    (problem,) = check_files(root, settings, increments)["areas"].problems
    assert (problem.row, problem.column) == (2, "group")
    assert not check_files(root, run[1].settings, increments)["areas"].problems


def test_categories_and_combinations_that_were_not_sampled(ground, tmp_path):
    rings = ground.survey(60, 2)
    rings["height"] *= np.where(rings["bed"] == "deep", 1.2, 1)
    (tmp_path / "a.csv").write_text("area,depth,bed\nusual,90,Deep\nodd,45,deep\n")
    config = {"areas": {"files": "a.csv"}, "covariates": ["depth", "bed"], "methods": ["mixed"]}
    tables, results = ground.analyse(tmp_path, rings, **config)
    fits = tables["area_parameters"]
    assert fits["status"].tolist() == ["ok", "unusual_combination"]
    assert fits["extrapolated"].tolist() == [False, True]
    assert fits["Linf"][0] == pytest.approx(1.2 * 135, rel=0.02)
    with pytest.raises(InputError, match=r"(?s)'shole'.*Did you mean `shoal`"):
        rerun(results, "area,depth,bed\nA,50,shole\n")


def test_a_group_without_a_fit_or_an_effect_gets_a_status(ground, tmp_path):
    rings = ground.survey(30, 3).assign(
        region=lambda own: np.where(own["shell"] < 5, "few", "many")
    )
    rings["noise"] = rings["station"] % 2
    (tmp_path / "a.csv").write_text("area,group,noise\nA,few,1\nA,many,\n")
    tables, results = ground.analyse(
        tmp_path, rings, areas={"files": "a.csv"}, covariates=["noise"]
    )
    fits = tables["area_parameters"].set_index("group")
    assert fits["status"].to_dict() == {"few": "no_model", "many": "no_covariate_chosen"}
    assert tables["station_growth"].empty
    context = Context(results.settings, tables.get)
    assert sorted(matrix_files(context)) == [
        f"reports/matrices/areas/A/many_model.{suffix}" for suffix in ("csv", "dat")
    ]
    (table,) = (
        own for own in walk(contribution(context).parts[0].blocks) if isinstance(own, Table)
    )
    assert len(table.rows) == 2


def test_without_areas_or_positions_the_report_says_nothing():
    config = resolve_config({"rings": {"files": "r.csv", "last_is_edge": False}})
    context = Context(settings_of(config), lambda _: pd.DataFrame())
    assert not list(draw(context))
    assert not contribution(context).parts[0].blocks.blocks
