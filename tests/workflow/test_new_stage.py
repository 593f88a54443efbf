"""The manual's worked example of a rule, as it is printed."""

import re
import shutil

from report.extracting import text_of
from workflow.analysis_folder import Folder

from annuli.core.files import write_text
from annuli.core.installed import PACKAGE, ROOT


def follow(manual, checkout):
    files = re.findall(r"(?s)```python\n# (\S+/\S+)\n(.*?)```", manual)
    for path, code in (*files, *re.findall(r"(?s)`(\S+)`:\n\n```jinja\n(.*?)```", manual)):
        write_text(checkout / path, code)
    for path, hunk in re.findall(r"(?m)^--- (\S+)\n((?:[ +].*\n)+)", manual):
        lines, text = hunk.splitlines(keepends=True), (checkout / path).read_text("utf-8")
        old = "\n" + "".join(line[1:] for line in lines if line[0] == " ")
        assert text.count(old) == 1, path
        write_text(checkout / path, text.replace(old, "\n" + "".join(line[1:] for line in lines)))


def test_the_manuals_rule_gives_its_table_figure_and_section(tmp_path):
    copy = tmp_path / "copy"
    shutil.copytree(PACKAGE, copy / "src/annuli")
    shutil.copytree(ROOT / "workflow", copy / "workflow")
    shutil.copy(ROOT / "Snakefile", copy)
    follow((ROOT / "docs/development.md").read_text("utf-8"), copy)

    folder = Folder.small(tmp_path / "analysis", misread_rings=False)
    folder.snakemake("reports/report.html", env={"PYTHONPATH": str(copy / "src")})
    (height,) = folder.table("largest")["height"]
    assert (
        height == folder.table("data/processed/increments.csv").query("region == 'GB'")["end"].max()
    )
    text = text_of(folder / "reports/report.html")
    assert f"The largest ring is {height:g}" in text and "The largest rings." in text
    assert (folder / "reports/figures/largest.png").exists()
