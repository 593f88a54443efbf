import pytest

from annuli.core.config import load_config, sensitivity_config
from annuli.core.problems import InputError

BASE = """rings: {files: a.csv, last_is_edge: no}
through_year: 2005
cleaning: {min_increments: 3}
sensitivities:
"""


def loaded(folder, entries):
    (folder / "config.yaml").write_text(BASE + entries)
    return load_config(folder / "config.yaml")


def test_an_entry_is_typed_and_merged_and_null_restores_a_default(tmp_path):
    entry = "  one: {cleaning: {min_height: 60}, rings: {files: b.csv}, through_year: null}"
    config = sensitivity_config(loaded(tmp_path, entry), "one")
    assert (config["cleaning"]["min_height"], config["cleaning"]["min_increments"]) == (60, 3)
    assert config["rings"]["files"] == ["b.csv"]
    assert not {"through_year", "sensitivities"} & config.keys()


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("  one: {cleaning: {min_hieght: 60}}", r"row 5.*sensitivity `one`.*min_hieght"),
        ("  Base: {through_year: 2004}", "cannot be called `Base`"),
        ("  a: {seed: 2}\n  A: {seed: 3}", "cannot be called `A`"),
        ("  one: {title: Other}", "changes nothing"),
        ("  one:", "changes nothing"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_line(tmp_path, entries, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, entries)
