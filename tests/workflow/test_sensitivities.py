import pandas as pd
import pytest
from workflow.analysis_folder import TABLES_ONLY, Folder

RUNS = {
    "large rings": {"cleaning": {"min_height": 60}},
    "other_file": {"stations": {"files": "data/raw/other/stations.csv"}, "covariates": []},
    "no_file": {"rings": {"files": "data/raw/lost.csv"}},
    "no_answer": {"cleaning": {"min_increments": 7}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    settings = {"methods": ["joint"], "sizes": [70, 110], "sensitivities": RUNS}
    folder = Folder.small(tmp_path_factory.mktemp("sensitivities"), **settings)
    (folder / "data/raw/other").mkdir()
    stations = pd.concat(map(pd.read_csv, sorted(folder.path.glob("data/raw/stations_*.csv"))))
    stations.to_csv(folder / "data/raw/other/stations.csv", index=False)
    output = folder.jobs_and_output()[1]
    assert "the sensitivity no_file failed" in output and "lost.csv" in output
    return folder


def test_a_sensitivity_equals_its_settings_run_alone_and_leaves_the_base(folder, tmp_path):
    alone = Folder.small(tmp_path, methods=["joint"], sizes=[70, 110], **RUNS["large rings"])
    alone.snakemake(TABLES_ONLY)
    table = folder.table("sensitivities").set_index("run")
    for name, source in (("large rings", alone), ("base", folder)):
        fit, growth = source.table("recommended").iloc[0], source.table("growth_at_size")
        curve = [[fit[n], fit[f"{n}_low"], fit[f"{n}_high"]] for n in ("K", "Linf")]
        expected = curve + growth[["growth", "low", "high"]].to_numpy().tolist()
        assert table.loc[name, ["value", "low", "high"]].to_numpy().tolist() == expected
    moved = table.loc["large rings", "value"].to_numpy() - table.loc["base", "value"].to_numpy()
    assert moved.all()
    assert table.loc["large rings", "change"].tolist() == pytest.approx(moved, abs=1e-6)


def test_runs_without_an_answer_are_reported_as_such(folder):
    table = folder.table("sensitivities").set_index("run")
    assert table.loc["no_file", "outcome"] == "failed"
    assert "lost.csv" in table.loc["no_file", "reason"]
    assert "answered" not in set(table.loc[["no_answer"]].query("quantity == 'K'")["outcome"])
    report = " ".join((folder / "reports/report.html").read_text("utf-8").split())
    assert "no_file (rings.files: data/raw/lost.csv): this run failed" in report


def test_a_sensitivity_reruns_alone_and_is_archived_with_its_files(folder, tmp_path):
    assert folder.annuli("archive", "--output", tmp_path / "run.zip").returncode == 0
    assert folder.annuli("verify", tmp_path / "run.zip").returncode == 0
    assert "data/raw/other/stations.csv" in (folder / "reports/provenance.json").read_text()
    changed = folder.copy(tmp_path / "copy")
    changed.configure(sensitivities=RUNS | {"large rings": {"cleaning": {"min_height": 55}}})
    jobs = changed.snakemake("--dry-run", TABLES_ONLY)
    assert jobs == {"run_sensitivity": 1, "compare_sensitivities": 1, TABLES_ONLY: 1}
