import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from annuli import fit_joint
from annuli.report.document import Figure, walk
from annuli.simulation import published
from annuli.simulation.beds import simulate_bank
from annuli.simulation.rings import (
    simulate_rings,
)
from annuli.validation import studies
from annuli.validation.page import document, draw
from annuli.validation.plan import BATCH_COUNTS, batches
from annuli.validation.run import STUDIES, run_batch, study_named, summarise, validation_tables
from annuli.validation.studies import vaughan_burton
from annuli.validation.study import within


def shrink(monkeypatch, name, **changes):
    monkeypatch.setitem(STUDIES, name, replace(STUDIES[name], **changes))


def run(name, seed=1):
    return [run_batch(study, batch, seed) for study, batch in batches() if study == name]


def test_the_plan_lists_every_study_and_imports_no_package():
    files = {path.stem for path in Path(studies.__file__).parent.glob("[a-z]*.py")}
    assert files == set(BATCH_COUNTS)
    assert list(STUDIES) == list(BATCH_COUNTS)
    code = "import sys, annuli.validation.plan; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def few_shells(design, *rest):
    return simulate_rings(replace(design, shells=min(design.shells, 210 // design.surveys)), *rest)


def few_stations(bank, rng):
    return simulate_bank(replace(bank, stations=30, bed=bank.bed // 2), rng)


@pytest.mark.parametrize("name", BATCH_COUNTS)
def test_each_study_runs_through_to_its_report(monkeypatch, name):
    study = study_named(name)
    names = [(design.experiment, design.level) for design in study.designs]
    assert len(set(names)) == len(names)
    # No verdict is asserted, so each design runs once and on few shells. A shifted copy stands
    # in for a second replicate, which claims need for their Monte Carlo errors.
    shrink(monkeypatch, name, replicates=1)
    monkeypatch.setattr(getattr(studies, name), "simulate_rings", few_shells, raising=False)
    monkeypatch.setattr(getattr(studies, name), "simulate_bank", few_stations, raising=False)
    quick_fit = partial(fit_joint, misread_rings=name == "corrected_matrix")
    monkeypatch.setattr(getattr(studies, name), "fit_joint", quick_fit, raising=False)
    first = pd.concat(run(name))
    assert first.groupby("experiment")["estimate"].count().all()
    second = first.assign(replicate=1, estimate=1.01 * first["estimate"])
    summary, claims = validation_tables([first, second]).values()
    assert len(claims) == len(study.claims)
    assert set(claims["verdict"]) <= {"holds", "fails", "too_close"}
    nodes = list(walk(document(summary, claims, Path(), 1)))
    assert set(claims["result"]) <= {node for node in nodes if isinstance(node, str)}
    shown = [node.label for node in nodes if isinstance(node, Figure)]
    assert shown == [drawing.name for drawing in draw(summary)]


def test_results_depend_on_the_seed_but_not_on_the_batches(monkeypatch):
    name = "assessment_appendix"
    shrink(monkeypatch, name, replicates=3)
    whole = validation_tables(run(name))["validation_summary"]
    monkeypatch.setitem(BATCH_COUNTS, name, 3)
    pd.testing.assert_frame_equal(validation_tables(run(name)[::-1])["validation_summary"], whole)
    assert not validation_tables(run(name, 2))["validation_summary"].equals(whole)


def test_vaughan_and_burtons_medians(monkeypatch, shared):
    paper = pd.read_csv(shared / "reference" / "vaughan_burton_1994_table1.csv", index_col="b")
    assert np.array_equal(vaughan_burton.PUBLISHED, paper)
    designs = [own for own in vaughan_burton.STUDY.designs if own.experiment == "selection"]
    shrink(monkeypatch, "vaughan_burton", designs=designs)
    summary = summarise(pd.concat(run("vaughan_burton")))
    assert set(summary["n"] + summary["n_failed"]) == {400}
    ours = vaughan_burton.wide(summary, "median")[vaughan_burton.PUBLISHED.columns].to_numpy()
    assert ours[:, :2] == pytest.approx(paper.to_numpy()[:, :2], rel=0.08)
    assert ours[:, 2:] == pytest.approx(paper.to_numpy()[:, 2:], abs=0.015)


@pytest.mark.parametrize(
    ("estimates", "verdict"),
    [
        ([100.9, 101.1], "holds"),
        ([96.9, 97.1], "fails"),
        ([101, 102], "too_close"),
        ([np.nan, np.nan], "fails"),
    ],
)
def test_a_verdict_follows_from_the_results(estimates, verdict):
    keys = {"study": "s", "experiment": "e", "level": 0.1, "method": "m", "quantity": "K"}
    results = pd.DataFrame(keys | {"replicate": [0, 1], "estimate": estimates, "truth": 100.0})
    assert within(2, "CV")(summarise(results)).verdict == verdict


@pytest.mark.parametrize(("gamma", "correlation"), [(True, 0), (False, -0.5)])
def test_simulated_parameters_have_the_stated_moments(gamma, correlation):
    rng = np.random.default_rng(0)
    drawn = np.hstack(
        published.growth_parameters(rng, 100_000, 0.2, gamma=gamma, correlation=correlation)
    )
    assert [*drawn.mean(0), *drawn.std(0)] == pytest.approx([140, 0.4, 28, 0.08], rel=0.01)
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(correlation, abs=0.01)


def test_simulated_error_is_in_proportion_to_the_growth_left():
    Linf, K, ages = np.full((50_000, 1), 140.0), np.full((50_000, 1), 0.4), np.arange(2.0, 6)
    heights = published.perturbed_heights(np.random.default_rng(0), Linf, K, ages, 0.1)
    assert heights.std(0) == pytest.approx(14 * np.exp(-0.4 * ages), rel=0.02)
