"""The year method's tables, predictions and words."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stages.in_memory import analysed

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import labelled, stacked
from annuli.report.context import Context
from annuli.report.document import walk
from annuli.simulation.rings import RingDesign, simulate_rings
from annuli.stages.bootstrap.results import with_intervals
from annuli.stages.covariates.results import covariates
from annuli.stages.group import Group
from annuli.stages.prediction.results import comparison_tables
from annuli.stages.year_method.results import year_fit, year_tables
from annuli.stages.years.section import _years

SETTINGS = settings_of(resolve_config({"rings": {"files": "rings.csv", "last_is_edge": False}}))


def survey(seed=0, effects=None, **design):
    return simulate_rings(RingDesign(**{"shells": 90} | design), seed, effects)


@pytest.fixture
def group_of(tmp_path):
    def make(frame, methods=("year",), names=()):
        frame.to_parquet(path := tmp_path / "increments.parquet")
        planned = {"name": "all", "filter": {}, "methods": methods, "covariates": names}
        return Group(planned, SETTINGS, str(path), "")

    return make


@pytest.fixture
def tables_of(group_of):
    def make(**frames):
        parts = [
            labelled(year_tables(year_fit(group_of(frame))), "group", name)
            for name, frame in frames.items()
        ]
        tables = {name: stacked([own[name] for own in parts]) for name in parts[0]}
        return tables | {"groups": pd.DataFrame({"group": list(frames)})}

    return make


def test_undated_data_gets_a_status_everywhere(group_of, tables_of):
    frame = survey().increments.drop(columns="growth_year").eval("depth = station_key % 7")
    tables = tables_of(a=frame, b=survey().increments)
    assert list(tables["growth_parameters"]["status"]) == ["undated", "ok"]
    chosen = covariates(group_of(frame, names=["depth"]))
    assert [*chosen["model_selection"]["status"], *chosen["covariates"]["status"]] == [
        "undated"
    ] * 2


def test_without_the_method_the_tables_are_empty(group_of):
    tables = year_tables(year_fit(group_of(survey().increments, ["mixed"])))
    assert [len(table) for table in tables.values()] == [0, 0, 0]


def test_stations_are_used_where_there_are_enough(group_of):
    frame = survey(station_sd=8).increments
    assert year_fit(group_of(frame)).sd_Linf_station == approx(8, abs=3)
    few = year_fit(group_of(frame.eval("station_key = shell % 3")))
    assert (few.status, np.isnan(few.sd_Linf_station)) == ("ok", True)


def test_the_bootstrap_leaves_the_long_run_interval_alone(group_of):
    fit = year_fit(group_of(survey().increments))
    rows = stacked([pd.DataFrame([{"method": "mixed"}]), year_tables(fit)["growth_parameters"]])
    assert list(with_intervals(rows, None, 0, 100)["K_low"].fillna(0)) == [0, fit.K_low]


def test_covariates_are_chosen_with_years_and_their_effects_are_long_run(group_of):
    shallow = survey()
    deep = survey(1, shallow.effects, Linf=125).increments
    deep[["shell", "station_key"]] += 1000
    frame = pd.concat([shallow.increments.assign(depth=40), deep.assign(depth=80)])
    frame["noise"] = np.random.default_rng(0).normal(size=2000)[frame["station_key"]]
    tables = covariates(group_of(frame, ["station", "year"], ["depth", "noise"]))
    roles = tables["covariates"].query("method == 'year'")["role"]
    effects = tables["covariate_effects"].set_index("method")
    assert list(roles) == ["intercept", "absent"]
    assert list(effects.loc["year", "Linf"]) == approx([140, 125], abs=3)
    assert effects.loc["year", "se_K"].min() > 3 * effects.loc["station", "se_K"].max()


def test_knowing_the_year_predicts_better():
    frame = survey().increments.astype({"growth_year": "Int64"})
    frame.loc[frame["shell"] % 20 == 0, "growth_year"] = pd.NA
    scores = comparison_tables(frame, ["mixed", "year"], 1)["cross_validation"].set_index("method")
    assert scores.loc["mixed", "score_gap"] < -0.1
    assert scores.loc["year", "coverage"] == approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("design", "says"),
    [
        ({}, "Growth differs between years"),
        ({"sd_year": 0}, "Years do not differ"),
        ({"surveys": 1}, "cannot tell whether years differ"),
    ],
)
def test_the_report_says_whether_years_differ(tmp_path, design, says):
    context = Context(SETTINGS, analysed(tmp_path, survey(**design).increments).get)
    assert says in "".join(node for node in walk(_years(context)) if isinstance(node, str))
