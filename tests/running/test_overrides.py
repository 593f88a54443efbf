import pytest
from snakemake.cli import parse_config
from snakemake.settings.types import ConfigSettings

from annuli.running.overrides import as_typed


def typed(*arguments, files=(), **set_by_snakefile):
    given = ConfigSettings(parse_config(arguments), files, list(arguments)).overwrite_config
    line = ["--cores", "1", "--configfile", *map(str, files), "--config", *arguments]
    return as_typed(given | set_by_snakefile, line)


def test_a_file_keeps_its_keys_and_values_as_text(tmp_path):
    path = tmp_path / "other.yaml"
    path.write_text("groups:\n  NO: {region: 010, tow: [1_0, 1.10, 1:30]}\nseed: 2\n")
    groups = {"NO": {"region": "010", "tow": ["1_0", "1.10", "1:30"]}}
    assert typed(files=[path]) == {"groups": groups, "seed": "2"}
    assert typed("seed=3", files=[path])["seed"] == "3"
    assert typed(files=[path], seed=4)["seed"] == 4


@pytest.mark.parametrize(
    "text", ["010", "1.10", "1e3", "True", "nan", "Growth: 2004", "a #1", "[x]"]
)
def test_an_argument_stays_text(text):
    assert typed(f"title={text}") == {"title": text}


def test_lists_and_quotes_keep_their_meaning():
    found = typed("covariates=[010, b]", "categorical=010", "title='010'")
    assert found == {"covariates": ["010", "b"], "categorical": "010", "title": "010"}
