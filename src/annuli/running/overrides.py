"""What `--config` and `--configfile` gave, as it was typed.

Snakemake hands these over already parsed, so that region 010 has become 8 and NO false.
"""

from base64 import b64decode
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from annuli.core.config import Config, merged, read_yaml, schema
from annuli.running.snakemake_fixes import essential

_ENCODED = "base64//"  # Snakemake passes arguments on to a cluster's jobs in this form.


@essential()
def as_typed(config: Config, workflow: Any) -> Config:
    """`config` with the text that its files and arguments hold. What a Snakefile set stays."""
    from snakemake.common.configfile import load_configfile

    given = workflow.config_settings
    own = [path for path in workflow.configfiles if path not in given.configfiles]
    parsed: Config = {}
    typed: Config = {}
    for path in (*own, *given.configfiles):
        content = load_configfile(str(path))
        parsed = merged(parsed, content)
        is_plain = content and "__use_yte__" not in (text := read_yaml(Path(path))[0])
        typed = merged(typed, text if is_plain else content)
    parsed = merged(parsed, dict(given.config))
    typed = merged(typed, _arguments(given.config_args or (), given.config))
    return {
        key: typed[key] if key in typed and repr(parsed.get(key)) == repr(value) else value
        for key, value in config.items()
    }


def _arguments(arguments: Iterable[str], parsed: Mapping[str, Any]) -> Config:
    """Inside lists and mappings Snakemake keeps text, so only whole values need restoring."""
    found = dict(parsed)
    for argument in arguments:
        if argument.startswith(_ENCODED):
            argument = b64decode(argument.removeprefix(_ENCODED)).decode()
        key, _, text = argument.partition("=")
        is_text = schema()["properties"].get(key, {}).get("type") == "string"
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        if text and (is_text or isinstance(found.get(key), int | float)):
            found[key] = text[1:-1] if is_quoted else text
    return found
