"""The recommendation from lengths at age and from tags, and what the report makes of it."""

import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed, joined
from annuli.report.context import Context
from annuli.report.document import Document, Table, plain, walk
from annuli.simulation.length_at_age import AgedSurveys, chosen_by_length
from annuli.simulation.tags import TagStudy, example_tags, recaptured_alike
from annuli.stages.catalogue import table_specs
from annuli.stages.changes import results as changes
from annuli.stages.earlier_estimates import section as earlier_section
from annuli.stages.earlier_estimates.results import earlier_tables
from annuli.stages.length_at_age import results as ages
from annuli.stages.length_at_age import section as age_section
from annuli.stages.recommendation.answers import answers
from annuli.stages.recommendation.first_page import about_estimates, about_the_settings
from annuli.stages.recommendation.terminal import run_summary
from annuli.stages.stage import DataSet
from annuli.stages.tagging import results as tags

AGES = {"files": "ages.csv", "curves": ["von_bertalanffy"]}
BY_TOW = AGES | {"columns": {"station": "tow", "year": "year"}}
TAGS = {"files": "tags.csv", "methods": ["fabens"]}


def run(folder, files, **config):
    for name, rows in files.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    settings = settings_of(resolve_config({"bootstrap": 0} | config))
    tables = joined(
        *(ages.fit_data_set(DataSet(folder, name, settings)) for name in settings.length_at_age),
        *(tags.fit_data_set(DataSet(folder, name, settings)) for name in settings.tagging),
        earlier_tables(folder, settings) if settings.earlier_estimates else {},
    )
    specs = table_specs(settings)
    tables |= {name: conformed(specs[name], own) for name, own in tables.items() if name in specs}
    return Context(settings, tables.get)


def surveys(**design):
    return AgedSurveys(**{"years": 4, "tows": 8} | design).simulate(np.random.default_rng(0))


def words(blocks):
    return "".join(node for node in walk(Document("", [blocks])) if isinstance(node, str))


def test_ages_and_tags_of_one_name_are_told_apart_everywhere(tmp_path):
    earlier = pd.DataFrame({"source": ["Old"], "group": "bed", "K": 0.3, "Linf": 140})
    context = run(
        tmp_path,
        {"ages": surveys(), "tags": example_tags(), "earlier": earlier},
        length_at_age={"bed": BY_TOW},
        tagging={"bed": TAGS},
        earlier_estimates={"files": "earlier.csv"},
        sizes=[60, 100],
    )
    aged, tagged = answers(context.table)
    assert aged.fit["K_low"] < 0.25 < aged.fit["K_high"]
    assert tagged.fit["K_low"] < 0.4 < tagged.fit["K_high"] and tagged.fit["status"] == "ok"
    assert [len(own.at_size) for own in (aged, tagged)] == [2, 2]
    assert aged.growth_from([60])[0] == pytest.approx(aged.at_size["growth"].iloc[0])
    assert list(context.table("length_at_age_years")["year"]) == [2001, 2002, 2003, 2004]

    terminal = run_summary(context, [], Document("", []))
    (part,) = earlier_section.contribution(context).parts
    (beside,) = (node for node in walk(Document("", [part.blocks])) if isinstance(node, Table))
    for answer, kind in ((aged, "ages"), (tagged, "tags")):
        (line,) = (line for line in terminal.splitlines() if line.startswith(f"bed ({kind})"))
        assert f"{answer.fit['K']:.3f}" in line
        assert [f"bed ({kind})", "This analysis", f"{answer.fit['K']:.3f}"] in [
            row[:3] for row in beside.rows
        ]
    names = ("recommended_by_data_set", "growth_at_size_by_data_set")
    compared = changes._estimates({name: context.table(name) for name in names})
    assert {key[2:] for key in compared} >= {
        ("recommended_length_at_age", "K"),
        ("recommended_tagging", "growth_from_60"),
    }


@pytest.mark.parametrize(("times", "status"), [(1, "biased_rate"), (2, "ok")])
def test_a_k_from_one_recapture_a_year_later_is_flagged(tmp_path, times, status):
    truth = TagStudy(cv_Linf=0.1, reading_sd=1)
    rows = recaptured_alike(np.random.default_rng(0), truth, 200, times, (0.95, 1.05))
    context = run(tmp_path, {"tags": rows}, tagging={"bed": TAGS})
    (answer,) = answers(context.table)
    assert answer.fit["status"] == status
    assert (answer.fit["K_low"] < truth.K < answer.fit["K_high"]) == (status == "ok")
    assert set(answer.at_size["status"]) == {"ok"}
    cautions = [plain(notice.parts) for notice in about_estimates(context)]
    assert ["too low" in caution for caution in cautions] == [True] * (status != "ok")


def test_the_spread_at_young_and_old_ages_is_that_observed(tmp_path):
    rows = surveys()
    (answer,) = answers(run(tmp_path, {"ages": rows}, length_at_age={"bed": AGES}).table)
    young, old = (rows["length"][chosen] for chosen in (rows["age"] == 1, rows["age"] >= 11))
    assert answer.fit["young_cv"] == pytest.approx(young.std() / young.mean())
    assert answer.fit["old_cv"] == pytest.approx(old.std() / old.mean(), rel=0.1)
    assert answer.mean_size["sd"].iloc[0] == pytest.approx(young.std())


def test_a_sample_by_length_is_warned_of_and_can_be_raised_in_either_way(tmp_path):
    measured = surveys(years=1, tows=20, animals=500, cv_animals=0.08, cv_tows=0, cv_years=0)
    aged = chosen_by_length(measured, 10, 40, np.random.default_rng(0))
    numbers = measured.groupby(["year", measured["length"] // 10 * 10]).size()
    numbers = numbers.rename_axis(["year", "height"]).reset_index(name="number")
    bare = {"ages": aged[["age", "length"]], "numbers": numbers}
    unraised = run(tmp_path, bare, length_at_age={"bed": AGES})
    assert "40 animals were aged in each length class of 10" in "".join(
        unraised.table("input_warnings")["message"]
    )
    by_file = run(
        tmp_path,
        bare,
        length_at_age={"bed": AGES | {"raise_to_size_frequency": True}},
        size_frequency={"files": "numbers.csv", "heights": "lower_edges"},
    )
    by_column = run(tmp_path, {"ages": aged}, length_at_age={"bed": AGES})
    biased, *fits = (answers(own.table)[0].fit for own in (unraised, by_file, by_column))
    assert biased["status"] == "chosen_by_size" and biased["K_high"] < 0.25
    for fit in fits:
        assert fit["K_low"] < 0.25 < fit["K_high"] and (fit["n"], fit["status"]) == (
            len(aged),
            "ok",
        )
    assert fits[0]["K"] == pytest.approx(fits[1]["K"], rel=0.01)


def test_stations_give_lengths_at_age_their_groups_and_covariates(tmp_path):
    rows = surveys(years=5, tows=12, cv_tows=0.02)
    stations = rows[["year", "tow"]].drop_duplicates().rename(columns={"tow": "station"})
    stations["depth"] = 40 + 5 * stations["station"]
    stations["region"] = np.where(stations["station"] % 2, "N", "S")
    rows["length"] *= 1 - 0.002 * 5 * (rows["tow"] - 5.5)
    context = run(
        tmp_path,
        {"ages": rows, "stations": stations},
        length_at_age={"bed": BY_TOW | {"by": "region"}},
        stations={"files": "stations.csv"},
        through_year=2004,
    )
    effects = context.table("length_at_age_covariates")
    assert effects[["group", "covariate", "n_stations"]].to_numpy().tolist() == [
        ["N", "depth", 24],
        ["S", "depth", 24],
    ]
    assert effects["Linf_change"].mean() == pytest.approx(-0.002 * 150, abs=0.07)
    assert (effects["Linf_change_high"] < 0).all()
    assert "With depth higher by 10 in N" in words(age_section.section(context))


def test_the_run_names_the_settings_that_had_no_effect(tmp_path):
    idle = {"covariates": ["depth"], "sizes": [900], "matrix": {"plus_group": {"bad": 130}}}
    context = run(tmp_path, {"tags": example_tags()[:60]}, tagging={"bed": TAGS}, **idle)
    said = repr(list(about_the_settings(context)))
    assert all(key in said for key in ("covariates", "sizes", "matrix.plus_group"))
