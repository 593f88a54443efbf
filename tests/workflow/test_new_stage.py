"""The manual's worked example of a stage, as it is printed."""

import re
import shutil

from report.extracting import text_of
from workflow.analysis_folder import Folder

from annuli.core.installed import PACKAGE, ROOT


def test_the_manuals_stage_gives_its_table_figure_and_section(tmp_path):
    copy = tmp_path / "copy"
    shutil.copytree(PACKAGE, copy / "src/annuli")
    shutil.copytree(ROOT / "workflow", copy / "workflow")
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, copy)
    manual = (ROOT / "docs/development.md").read_text("utf-8")
    (copy / "src/annuli/stages/largest").mkdir()
    for path, code in re.findall(r"(?s)```python\n# (largest/\S+)\n(.*?)```", manual):
        (copy / "src/annuli/stages" / path).write_text(code, "utf-8")

    folder = Folder.small(tmp_path / "analysis", misread_rings=False)
    folder.snakemake("reports/report.html", env={"PYTHONPATH": str(copy / "src")})
    (height,) = folder.table("largest")["height"]
    assert (
        height == folder.table("data/processed/increments.csv").query("region == 'GB'")["end"].max()
    )
    text = text_of(folder / "reports/report.html")
    assert f"The largest ring is {height:g}" in text and "The largest rings." in text
    assert (folder / "reports/figures/largest.png").exists()
