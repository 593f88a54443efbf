"""Read and check `config.yaml`.

YAML's own guesses would turn a region called NO into false and station 010 into 8. So every
value is read as text, and becomes a number or a truth value only where the schema asks for one.
"""

import copy
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import yaml

from annuli.core.files import file_stem
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.settings.declaring import rules_of
from annuli.core.settings.files import LengthUnit
from annuli.core.wording import suggestion

if TYPE_CHECKING:
    from jsonschema import ValidationError

Config = dict[str, Any]
_Lines = dict[tuple[str | int, ...], int]
CONFIG_FILE = "config.yaml"
DATA_SECTIONS = ("rings", "length_at_age", "tagging")
_OF_RINGS = ("periods", "environment", "areas")
BASE_RUN = "base"
# No recommended estimate or rate of growth depends on these.
_PRESENTATION = (
    *("title", "authors", "appendix", "species", "labels", "units", "text", "sections", "paper"),
    *("simulated", "exports", "previous", "sensitivities", "earlier_estimates", "environment"),
    *("contrasts", "predictions", "projection"),
)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KIND_NAMES = {
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list, such as [a, b]",
    "object": "a set of `key: value` lines",
    "null": "empty",
}

Place = tuple[str, ...]
_OTHER_UNITS = set(get_args(LengthUnit)) - {"mm"}


def load_config(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """The checked settings of a config file, with defaults filled in."""
    path = Path(path)
    settings, lines = read_yaml(path)
    return resolve_config(merged(settings, overrides or {}), path.name, lines)


def resolve_config(
    settings: Mapping[str, Any], file: str = CONFIG_FILE, lines: _Lines | None = None
) -> Config:
    """Check settings against the schema, reporting every fault at once, and fill in defaults."""
    # Every job imports this module for its names, and none of them validates.
    from jsonschema import Draft202012Validator

    if "rings" not in settings:
        settings = merged({"measure": {"name": "length", "specimen": "animal"}}, settings)
    config: Config = _typed(settings, schema())
    problems = [
        Problem(message, fix, file, (lines or {}).get(place))
        for error in Draft202012Validator(schema()).iter_errors(config)
        for place, message, fix in _explained(error)
    ]
    if not any(config.get(section) for section in DATA_SECTIONS):
        fix = "Add at least one of `rings`, `length_at_age` and `tagging`."
        problems.append(Problem("No data is named.", fix, file))
    for key in (key for key in _OF_RINGS if config.get(key) and "rings" not in config):
        fix = "Add `rings`, or remove it."
        problems.append(Problem(f"`{key}` needs rings.", fix, file, (lines or {}).get((key,))))
    raise_errors(dict.fromkeys(problems))
    raise_errors(
        Problem(message, fix, file, (lines or {}).get(place))
        for place, message, fix in (*period_faults(config.get("periods", {})), *unit_faults(config))
    )
    if config.get("sensitivities"):
        config["sensitivities"] = _checked_sensitivities(config, file, lines or {})
    return config


def sensitivity_config(config: Config, name: str) -> Config:
    """The config with that entry of its `sensitivities` merged over it."""
    base = {key: value for key, value in config.items() if key != "sensitivities"}
    return without_empty(merged(base, config["sensitivities"][name]))


def without_presentation(config: Config) -> Config:
    """The settings on which the recommended estimates can depend."""
    return {key: value for key, value in config.items() if key not in _PRESENTATION}


def without_empty(config: Mapping[str, Any]) -> Config:
    """With each setting that is None left to its default."""
    return {
        key: without_empty(value) if isinstance(value, Mapping) else value
        for key, value in config.items()
        if value is not None
    }


def _checked_sensitivities(config: Config, file: str, lines: _Lines) -> Config:
    """Each entry with its values typed, if the config is sound with it merged over."""
    entries, problems, stems = {}, [], {BASE_RUN}
    for name, entry in config["sensitivities"].items():
        own = {
            place[2:]: line for place, line in lines.items() if place[:2] == ("sensitivities", name)
        }
        faults = list(_sensitivity_faults(name, entry, stems))
        problems += [Problem(message, fix, file, own.get(())) for message, fix in faults]
        stems.add(file_stem(name).casefold())
        try:
            if not faults:
                entries[name] = _as_in(
                    resolve_config(sensitivity_config(config, name), file, own), entry
                )
        except InputError as error:
            opening = f"In the sensitivity `{name}`: "
            problems += [replace(one, message=opening + one.message) for one in error.problems]
    raise_errors(problems)
    return entries


def _sensitivity_faults(name: str, entry: Config, taken: set[str]) -> Iterator[tuple[str, str]]:
    if file_stem(name).casefold() in taken:
        fix = f"Give it a name that differs from `{BASE_RUN}` and the others in more than case."
        yield f"A sensitivity cannot be called `{name}`.", fix
    if not without_presentation(entry) or "sensitivities" in entry:
        fix = "Give it settings of the data or the fits, as in {cleaning: {min_height: 60}}."
        yield f"The sensitivity `{name}` changes nothing that an estimate depends on.", fix


def _as_in(config: Any, entry: Any) -> Any:
    """The checked values of the settings that `entry` names."""
    if not (isinstance(entry, Mapping) and isinstance(config, Mapping)):
        return None if entry is None else config
    return {key: _as_in(config.get(key), value) for key, value in entry.items()}


@cache
def schema() -> dict[str, Any]:
    """The JSON Schema of the config."""
    return rules_of(Settings)


def read_yaml(path: Path) -> tuple[dict[str, Any], _Lines]:
    """A YAML mapping with every value as text, and the line on which each key stands."""

    def fault(message: str, fix: str, line: int | None = None) -> InputError:
        return InputError(Problem(message, fix, path.name, line))

    lines: _Lines = {}

    def built(node: yaml.Node, place: tuple[str | int, ...]) -> Any:
        if len(place) > 20 or len(lines) > 100_000:
            raise fault("The settings repeat without end.", "Remove the `*` alias.")
        lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [built(item, (*place, index)) for index, item in enumerate(node.value)]
        inherited: dict[str, Any] = {}
        section: dict[str, Any] = {}
        for key, value in node.value:
            name, line = key.value, key.start_mark.line + 1
            if not isinstance(name, str):
                raise fault("A key is not plain text.", "Put it in quotes.", line)
            if name in section:
                raise fault(f"`{name}` is given twice.", "Keep one of the two.", line)
            if key.tag.endswith(":merge") and isinstance(value, yaml.MappingNode):
                inherited |= built(value, place)
            else:
                lines[(*place, name)] = line
                section[name] = built(value, (*place, name))
        return inherited | section

    try:
        root = yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except OSError as error:
        fix = "Work in an analysis folder; `annuli init DIR` starts one."
        raise fault(f"The file cannot be read: {error.strerror}.", fix) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        fix = "Indent with spaces, and put text that holds `:`, `#`, `*` or `@` in 'single quotes'."
        raise fault(f"This is not valid YAML: {error.problem}.", fix, line) from None
    except yaml.YAMLError:
        raise fault("The file is not UTF-8 text.", "Save it as UTF-8.") from None
    if not isinstance(root, yaml.MappingNode):
        raise fault("The file holds no settings.", "Write them as `key: value` lines.")
    return built(root, ()), lines


def merged(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**base, **{key: merged(base.get(key), value) for key, value in overrides.items()}}


def _kinds(rules: Mapping[str, Any]) -> list[str]:
    kinds = rules.get("type", [])
    return [kinds] if isinstance(kinds, str) else kinds


def _typed(value: Any, rules: Mapping[str, Any]) -> Any:
    """`value` as the type that `rules` ask for where it can be; the validator reports the rest."""
    kinds = _kinds(rules)
    if value is None:
        return _typed({}, rules) if kinds == ["object"] else None
    if isinstance(value, Mapping):
        known, others = rules.get("properties", {}), rules.get("additionalProperties") or {}
        defaults = {
            key: copy.deepcopy(rule["default"]) for key, rule in known.items() if "default" in rule
        }
        given = {str(key): item for key, item in value.items()}
        complete = given | {key: item for key, item in defaults.items() if key not in given}
        return {key: _typed(item, known.get(key, others)) for key, item in complete.items()}
    if isinstance(value, list | tuple):
        return [_typed(item, rules.get("items", {})) for item in value]
    if kinds == ["array"]:
        return [_typed(value, rules.get("items", {}))]
    text = str(value)
    if "boolean" in kinds and text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    if {"number", "integer"} & set(kinds):
        if re.fullmatch(r"[-+]?\d{1,18}", text):
            return int(text)
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and math.isfinite(
            float(text)
        ):
            return int(float(text)) if float(text).is_integer() else float(text)
    return text


def _explained(error: "ValidationError") -> Iterator[tuple[tuple[str | int, ...], str, str]]:
    """The place, message and fix for each fault behind one of the validator's errors."""
    place = tuple(error.absolute_path)
    rules: Any = error.schema
    found: Any = error.instance

    def named(*keys: str) -> str:
        return "`" + ".".join(map(str, (*place, *keys))) + "`"

    if error.validator == "additionalProperties":
        known = list(rules.get("properties", {}))
        for key in (key for key in found if key not in known):
            yield (*place, key), f"{named(key)} is not a setting.", suggestion(key, known)
    elif error.validator == "required":
        for key in (key for key in rules["required"] if key not in found):
            meaning = rules["properties"][key].get("description", "")
            yield place, f"{named(key)} is missing.", f"Add it. {meaning}".strip()
    elif error.validator == "type":
        wanted = " or ".join(_KIND_NAMES[kind] for kind in _kinds(rules))
        shown = "empty" if found is None else repr(found)
        yield (
            place,
            f"{named()} is {shown}.",
            f"Make it {wanted}. {rules.get('description', '')}".strip(),
        )
    elif error.validator == "enum":
        choices = ", ".join(map(str, rules["enum"]))
        yield place, f"{named()} is {found!r}.", f"Use one of: {choices}."
    elif error.validator == "maxItems":
        message = f"{named()} has {len(found)} entries; the limit is {rules['maxItems']}."
        yield place, message, "Shorten the list."
    else:
        yield place, f"{named()}: {error.message}.", rules.get("description", "Change the value.")


def unit_faults(config: Mapping[str, Any]) -> Iterator[tuple[Place, str, str]]:
    """The place, message and fix of each conversion that `measure.unit` would mislabel."""
    printed = config["measure"]["unit"]
    for place in _conversions(config, ()) if printed.lower() in _OTHER_UNITS else ():
        key = ".".join(place)
        message = (
            f"`{key}` converts lengths to mm, but `measure.unit` would print them as {printed}."
        )
        fix = (
            f"Remove `measure.unit`, to work in mm. Or, if every length is in {printed}, remove "
            f"`{key}`, and give `cleaning.min_height` and `matrix.bin_width` in {printed} too."
        )
        yield place, message, fix


def _conversions(section: Mapping[str, Any], place: Place) -> Iterator[Place]:
    for key, value in section.items():
        if key in (
            "sensitivities",
            "measure",
            "columns",
            "constants",
            "where",
            "groups",
            "labels",
            "units",
        ):
            continue
        if key == "unit_columns":
            yield (*place, key)
        elif isinstance(value, Mapping):
            yield from _conversions(value, (*place, key))
        elif key in ("unit", "length_unit") and str(value) in _OTHER_UNITS:
            yield (*place, key)


def period_faults(
    periods: Mapping[str, Sequence[int]],
) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """The place, message and fix of each period that runs backwards. The schema checks the rest."""
    for name, (first, last) in periods.items():
        if first > last:
            message = f"`periods.{name}` ends in {last}, before it begins in {first}."
            yield (
                ("periods", name),
                message,
                f"Give its first growth year first: [{last}, {first}].",
            )
