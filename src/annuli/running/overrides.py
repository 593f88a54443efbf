"""The config of a run: `config.yaml`, and over it what Snakemake was given."""

import argparse
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from annuli.core.config import CONFIG_FILE, Config, load_config, merged, read_yaml, schema
from annuli.core.problems import InputError
from annuli.reading.named_files import portable

_CONFIGFILE_LINE = re.compile(r"""(?m)^configfile:\s*["'](.+)["']""")


def config_of_run(given: Config, arguments: Sequence[str]) -> tuple[Config, list[str]]:
    """The whole config, and those of its keys that are not as in `config.yaml`.

    `given` is Snakemake's `config`, and `arguments` are those of its command line.
    """
    config = portable(".", load_config(CONFIG_FILE, as_typed(given, arguments)))
    of_file: Config = {}
    with suppress(InputError):  # The file need not be whole by itself.
        of_file = portable(".", load_config(CONFIG_FILE)) if given else config
    return config, [key for key in config if key in given and config[key] != of_file.get(key)]


def as_typed(given: Config, arguments: Sequence[str]) -> Config:
    """`given` with the text that its files and arguments hold. What a Snakefile set stays.

    Snakemake hands these over already parsed, so that region 010 has become 8 and NO false.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    parser.add_argument("--config", "-C", nargs="*", default=[])
    parser.add_argument("--snakefile", "-s", default="Snakefile")
    options, _ = parser.parse_known_args(arguments)
    in_snakefile = []
    with suppress(OSError):
        in_snakefile = _CONFIGFILE_LINE.findall(Path(options.snakefile).read_text("utf-8"))
    parsed: Config = {}
    typed: Config = {}
    for path in filter(Path.is_file, map(Path, (*in_snakefile, *options.configfile))):
        if content := yaml.safe_load(path.read_bytes()):
            parsed, typed = merged(parsed, content), merged(typed, read_yaml(path)[0])
    found = {
        key: typed[key] if key in typed and repr(parsed[key]) == repr(value) else value
        for key, value in given.items()
    }
    for key, _, text in (argument.partition("=") for argument in options.config):
        if key in given and text:
            found[key] = _of_argument(key, text, given[key], typed.get(key))
    return found


def _of_argument(key: str, text: str, parsed: Any, of_files: Any) -> Any:
    """Inside lists and mappings Snakemake keeps text, so only whole values need restoring."""
    if schema()["properties"].get(key, {}).get("type") == "string" or isinstance(
        parsed, int | float
    ):
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if is_quoted else text
    return merged(of_files, yaml.load(text, yaml.BaseLoader)) if of_files else parsed
