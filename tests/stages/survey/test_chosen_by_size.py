"""Shells chosen by size, from the files to growth at size."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from stages.in_memory import run_stages

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.statuses import flags_of
from annuli.models.joint.fit import fit_joint
from annuli.simulation.rings import chosen_by_size
from annuli.stages.survey.plan import make_plan
from annuli.stages.survey.raising import plan_raising
from annuli.survey.loading import load_survey
from annuli.validation.studies.raising import CATCH, caught, increments_of

RINGS, FREQUENCY = caught(replace(CATCH, shells=3000), np.random.default_rng(0))
FACTORS = chosen_by_size(RINGS.assign(height=RINGS["shell_height"]), 25, np.random.default_rng(0))
CHOSEN = RINGS[RINGS["shell"].isin(FACTORS.index)]


def loaded(folder, rings, **options):
    columns = ["year", "station_key", "shell", "ring", "height", "shell_height", "raising_factor"]
    rings.filter(columns).rename(columns={"station_key": "station"}).to_csv(folder / "r.csv")
    FREQUENCY.drop(columns="file").to_csv(folder / "sizes.csv", index=False)
    config = {
        "rings": {"files": "r.csv", "last_is_edge": False} | options,
        "size_frequency": {"files": "sizes.csv"},
        "methods": ["mixed", "joint"],
        "misread_rings": False,
        "sizes": [110, 130],
        "bootstrap": 0,
    }
    settings = settings_of(resolve_config(config))
    return load_survey(folder, settings), settings


def analysed(folder, rings, **options):
    survey, settings = loaded(folder, rings, **options)
    plan = make_plan(survey.increments, settings)
    _, warnings = plan_raising(folder, settings, survey.increments, survey.rings, plan)
    tables, _ = run_stages(folder, survey.increments, settings, survey.rings, plan)
    return tables, warnings


def of_the_catch(size):
    near = increments_of(RINGS).query("abs(start - @size) < 3")
    return (near["end"] - near["start"]).mean()


@pytest.mark.parametrize(
    ("rings", "options"),
    [
        (CHOSEN.assign(raising_factor=CHOSEN["shell"].map(FACTORS)), {}),
        (CHOSEN, {"raise_to_size_frequency": True}),
    ],
)
def test_raised_either_way_growth_is_the_catchs(tmp_path, rings, options):
    tables, warnings = analysed(tmp_path, rings, **options)
    assert not warnings
    for row in tables["growth_at_size"].to_dict("records"):
        assert row["low"] < of_the_catch(row["size"]) < row["high"]
        assert row["observed"] == approx(row["growth"], rel=0.1)
        assert "chosen_by_size" not in flags_of(row)
    column = tables["growth_matrices"].query("kind == 'corrected' and start_bin == 130")
    growth = (column["end_bin"] - 130) @ column["probability"]
    assert growth == approx(of_the_catch(132.5), rel=0.2)
    mixed, joint = tables["growth_parameters"].to_dict("records")
    assert joint["is_raised"] and joint["n_shells"] == mixed["n_shells"]
    assert "chosen_by_size" in flags_of(mixed) and "chosen_by_size" not in flags_of(joint)
    assert tables["lee"]["verdict"].tolist() == ["cannot_tell"]


def test_unraised_they_draw_a_warning_and_a_flag(tmp_path):
    tables, (warning,) = analysed(tmp_path, CHOSEN)
    assert "raise_to_size_frequency" in warning.fix
    assert tables["growth_at_size"]["low"].iloc[-1] > of_the_catch(130)
    corrected = tables["growth_matrices"].query("kind == 'corrected'")
    for table in (tables["recommended"], tables["growth_at_size"], corrected):
        assert table["flags"].str.contains("chosen_by_size").all()


@pytest.mark.parametrize("dropped", [[], ["shell_height"]])
def test_a_random_sample_draws_none(tmp_path, dropped):
    survey, settings = loaded(tmp_path, RINGS[RINGS["shell"] % 4 == 0].drop(columns=dropped))
    plan = make_plan(survey.increments, settings)
    table, warnings = plan_raising(tmp_path, settings, survey.increments, survey.rings, plan)
    assert len(table) and not warnings


def test_a_sample_of_only_large_shells_is_told_since_raising_cannot_mend_it(tmp_path):
    survey, settings = loaded(tmp_path, RINGS[RINGS["shell_height"] > 130][:4000])
    plan = make_plan(survey.increments, settings)
    _, warnings = plan_raising(tmp_path, settings, survey.increments, survey.rings, plan)
    assert "Hardly any shells under 130" in warnings[-1].message


@pytest.mark.parametrize(("rings", "count"), [(CHOSEN, 1), (RINGS[RINGS["shell"] < 300], 0)])
def test_equal_numbers_are_noticed_without_a_size_frequency(tmp_path, rings, count):
    survey, settings = loaded(tmp_path, rings)
    settings = replace(settings, size_frequency=None)
    plan = make_plan(survey.increments, settings)
    _, warnings = plan_raising(tmp_path, settings, survey.increments, survey.rings, plan)
    assert ["25 were read in each class of 10" in one.message for one in warnings] == [True] * count


def test_errors_rest_on_the_shells_read_and_a_few_heavy_ones_are_flagged():
    frame = increments_of(RINGS[RINGS["shell"] < 60])

    def fitted(factors):
        return fit_joint(frame.assign(w=factors), raising_factor="w", misread_rings=False)

    one, many = fitted(1), fitted(5000)
    assert many.se_K == approx(one.se_K) and "uneven_raising" not in many.flags
    assert "uneven_raising" in fitted(np.where(frame["shell"] < 6, 100, 1)).flags
