import io

import numpy as np
import pytest

from annuli.core.settings.analysis import Matrix, Settings
from annuli.report.context import Context
from annuli.stages.matrices.steps import corrected_steps, step_files

YEARLY = {
    "all": ("growth_matrices", "corrected"),
    "periods/late/all": ("period_matrices", "corrected"),
    "areas/shoal/all": ("area_matrices", "model"),
}


@pytest.fixture(scope="module")
def tables(ground, tmp_path_factory):
    folder = tmp_path_factory.mktemp("steps")
    (folder / "areas.csv").write_text("area,depth\nshoal,45\n")
    config = {"areas": {"files": "areas.csv"}, "periods": {"late": [2000, 2005]}}
    return ground.analyse(folder, ground.survey(30, 0), matrix={"first_bin": 30}, **config)[0]


def stepped(tables, steps):
    settings = Settings(matrix=Matrix(steps_per_year=steps))
    found = corrected_steps(Context(settings, tables.get))
    return found["corrected_step_matrices"], step_files(Context(settings, found.get))


@pytest.mark.parametrize("steps", [12, 13])
def test_each_corrected_matrix_has_steps_that_multiply_to_its_mean_growth(tables, steps):
    files = stepped(tables, steps)[1]
    assert len(files) == 2 * len(YEARLY)
    for stem, (name, kind) in YEARLY.items():
        rows = tables[name][tables[name]["kind"] == kind]
        yearly = rows.pivot(index="end_bin", columns="start_bin", values="probability")
        step = np.loadtxt(io.StringIO(files[f"reports/matrices/{stem}_corrected_step.dat"]))
        edges = yearly.index.to_numpy()
        growth = edges @ np.linalg.matrix_power(step, steps) - edges
        assert growth == pytest.approx(edges @ yearly.to_numpy() - edges, rel=0.02, abs=1e-4)


def test_a_step_keeps_the_flags_and_marks_of_its_year(tables):
    doubted = tables["growth_matrices"].assign(status="modest_misfit", flags="modest_misfit")
    absent = tables["area_matrices"].assign(
        probability=np.nan, status="no_growth", flags="no_growth"
    )
    changed = tables | {"growth_matrices": doubted, "area_matrices": absent}
    rows, files = stepped(changed, 12)
    own = rows.query("period == '' and area == ''")
    assert set(own["status"]) == {"modest_misfit"}
    assert set(own.query("extrapolated")["start_bin"]) == {30, 35}
    text = files["reports/matrices/areas/shoal/all_corrected_step.dat"]
    assert text == "# No matrix: no_growth\n"
    assert stepped(tables, 1)[1] == {}
