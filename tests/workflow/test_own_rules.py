"""A user's own rules behave as Snakemake's do, beside annuli's or around them."""

import pytest
from workflow.analysis_folder import Folder

OWN_RULE = """

rule mine:
    output:
        "mine/{name}.{format}",
    shell:
        "echo first > {output:q}"
"""
AS_MODULE = """
from annuli.bundle import snakefile


module growth:
    snakefile:
        snakefile()
    config:
        config


use rule * from growth as growth_*
"""
AT_THE_END = """

onsuccess:
    import sys, threading
    timers = [t for t in threading.enumerate() if isinstance(t, threading.Timer) and not t.daemon]
    print(f"pandas: {'pandas' in sys.modules}, timers: {len(timers)}")
"""


@pytest.fixture
def folder(tmp_path):
    return Folder.small(tmp_path)


def test_own_wildcards_are_free_and_an_edited_rule_reruns(folder):
    snakefile, target = folder / "Snakefile", "mine/a.summary.csv"
    snakefile.write_text(snakefile.read_text() + OWN_RULE)
    assert folder.snakemake(target) == {"mine": 1}
    snakefile.write_text(snakefile.read_text().replace("first", "second"))
    assert folder.snakemake(target) == {"mine": 1}
    assert (folder / target).read_text().strip() == "second"


def test_as_a_module_only_what_changed_reruns(folder):
    (folder / "Snakefile").write_text(AS_MODULE)
    target = "reports/matrices/GB_model.csv"
    assert folder.snakemake(target)["growth_fit_group"] == 1
    assert not folder.snakemake(target)
    (folder / target).write_text("edited")
    assert folder.snakemake(target, "--dry-run") == {"growth_fit_group": 1}


def test_snakemake_neither_loads_pandas_nor_waits_for_a_timer(folder):
    snakefile = folder / "Snakefile"
    snakefile.write_text(snakefile.read_text() + AT_THE_END)
    assert "pandas: False, timers: 0" in folder.jobs_and_output("read_rings", fresh=True)[1]


def test_an_own_rule_reruns_when_the_frame_in_its_params_changes(folder):
    snakefile, target = folder / "Snakefile", "mine/a.csv"
    rule = OWN_RULE.replace("    shell:", "    params:\n        pd.DataFrame([1]),\n    shell:")
    snakefile.write_text(f"import pandas as pd\n{snakefile.read_text()}{rule}")
    assert folder.snakemake(target) == {"mine": 1}
    snakefile.write_text(snakefile.read_text().replace("[1]", "[2]"))
    assert folder.snakemake(target, "--dry-run") == {"mine": 1}
