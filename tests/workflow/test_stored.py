"""What an earlier release stored still opens. Never regenerate these archives; add new ones.

Those of 0.2.0 and 0.3.0 were made by commits 9295229 and 375f72f from simulated data, with their
figures drawn at 25 dpi to keep them small.
"""

import zipfile
from pathlib import Path

import pandas as pd
import pytest
from workflow.analysis_folder import Folder, annuli

STORED = Path(__file__).parent / "stored"
LATER = ("0.2.0", "0.3.0")


def bridge_steps(folder):
    """Each step's changes, once it is checked that they lead from the archive to this run."""
    bridge = folder.table("bridge").astype({"data": "str"}).fillna({"data": ""})
    steps = bridge.pivot(index=["source", "data", "group", "quantity"], columns="step")
    assert "failed" not in set(bridge["outcome"])
    values = steps["value"].dropna(subset=["previous", "settings"])
    assert {"K", "Linf"} <= set(values.index.get_level_values("quantity"))
    whole = (values["settings"] - values["previous"]).tolist()
    assert steps["change"].loc[values.index].sum(axis=1).tolist() == pytest.approx(whole, abs=1e-6)
    now = folder.table("recommended").set_index("group")["K"]
    assert values.loc["rings", "", :, "K"]["settings"].tolist() == now.sort_index().tolist()
    return steps["change"].loc[values.index].abs().max()


def test_an_archive_of_the_first_release_is_rebuilt_and_verifies_unpacked(tmp_path):
    done = annuli("verify", STORED / "format-1.zip", "--recompute")
    assert done.returncode == 0 and "tables were rebuilt" in done.stdout, done.stdout
    with zipfile.ZipFile(STORED / "format-1.zip") as stored:
        stored.extractall(tmp_path)
    assert Folder(tmp_path).annuli("verify").returncode == 0


def test_a_folder_of_the_first_release_runs_with_its_own_snakefile_and_profiles(tmp_path):
    """The stored folder also holds that release's working files and receipts."""
    with zipfile.ZipFile(STORED / "folders/format-1.zip") as stored:
        stored.extractall(tmp_path)
    folder = Folder(tmp_path)
    own = folder.contents("Snakefile", "config.yaml", "profiles/*/*")
    before = {path: folder.table(path) for path in folder.contents("reports/tables/*.csv")}
    folder.snakemake("--config", f"previous={STORED / 'format-1.zip'}")
    assert set(folder.table("changed_inputs")["change"]) == {"added"}  # The folder has more years.
    assert bridge_steps(folder)["data"] > 0.01
    assert folder.annuli("verify").returncode == 0
    assert folder.contents("Snakefile", "config.yaml", "profiles/*/*") == own
    assert "reports/tables/growth_parameters.csv" in before
    for path, table in before.items():
        assert set(table.columns) <= set(folder.table(path).columns)
    for name in ("growth_parameters", "model_selection", "growth_matrices"):
        table = before[f"reports/tables/{name}.csv"].select_dtypes("number")
        now = folder.table(name)
        now = now[now["kind"] != "corrected"].reset_index(drop=True) if "kind" in now else now
        pd.testing.assert_frame_equal(now[table.columns], table, rtol=1e-6)


@pytest.mark.parametrize("version", LATER)
def test_an_archive_of_a_later_release_is_rebuilt_but_for_the_methods_that_changed(version):
    done = annuli("verify", STORED / f"{version}.zip", "--recompute")
    assert done.returncode == 0, done.stdout
    assert f"annuli {version} reproduces" in done.stdout and "reports/exports/" in done.stdout


@pytest.mark.parametrize("version", LATER)
def test_a_folder_of_a_later_release_verifies_and_reruns_leaving_nothing_stale(tmp_path, version):
    """It has periods, environment, areas and figures. What its archive holds is stored once."""
    for name in (f"{version}.zip", f"folders/{version}-not-archived.zip"):
        with zipfile.ZipFile(STORED / name) as stored:
            stored.extractall(tmp_path)
    for name in ("annuli-archive.json", "ro-crate-metadata.json", "requirements.txt"):
        (tmp_path / name).unlink()
    folder = Folder(tmp_path)
    assert folder.annuli("verify").returncode == 0
    before = {path: folder.table(path) for path in folder.contents("reports/tables/*.csv")}
    folder.snakemake("--config", f"previous={STORED / version}.zip")
    assert folder.annuli("verify").returncode == 0
    assert "reports/tables/growth_parameters.csv" in before
    for path, table in before.items():
        assert set(table.columns) <= set(folder.table(path).columns)
        assert len(folder.table(path)) or table.empty or "input_" in path
    assert folder.table("changed_inputs").empty and folder.table("changed_bins").empty
    steps = bridge_steps(folder)
    assert steps["software"] > 0 == steps["data"] == steps["settings"]
