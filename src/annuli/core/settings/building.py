"""A checked config, or the part of one that a job is given, as typed settings."""

import copyreg
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from types import MappingProxyType
from typing import Any, TypeVar, get_args, get_origin

from annuli.core.settings.analysis import Settings
from annuli.core.settings.declaring import alternatives, default_of

Section = TypeVar("Section")
# Settings by dotted key, such as `matrix.bin_width`. None stands for one that was left out.
Part = dict[str, Any]


def _read_only(mapping: dict[Any, Any]) -> MappingProxyType[Any, Any]:
    return MappingProxyType(mapping)


# So that settings can be sent to another process.
copyreg.pickle(MappingProxyType, lambda mapping: (_read_only, (dict(mapping),)))


def settings_of(config: Mapping[str, Any]) -> Settings:
    return built(Settings, config)


def built(kind: type[Section], value: Any) -> Section:
    """A checked value as `kind`, with tuples for lists and read-only mappings."""
    return _built(kind, value)


def part_of(config: Mapping[str, Any], keys: Iterable[str]) -> Part:
    """The settings that a job depends on. It is given no others, so it cannot use them unseen."""
    part = {}
    for key in keys:
        value: Any = config
        for name in key.split("."):
            value = None if value is None else value.get(name)
        part[key] = value
    return part


def settings_from(part: Part) -> Settings:
    """Settings that hold only this part. Reading any other raises AttributeError."""
    return _partly(Settings, part)


def _partly(kind: Any, part: Part) -> Any:
    section = object.__new__(kind)
    for field in fields(kind):
        prefix = f"{field.name}."
        inner = {key.removeprefix(prefix): part[key] for key in part if key.startswith(prefix)}
        if field.name in part:
            given = part[field.name]
            value = default_of(field) if given is None else _built(field.type, given)
        elif inner:
            value = _partly(next(filter(is_dataclass, alternatives(field.type))), inner)
        else:
            continue
        object.__setattr__(section, field.name, value)
    return section


def _built(kind: Any, value: Any) -> Any:
    for one in alternatives(kind):
        if isinstance(value, list | tuple) and get_origin(one) is tuple:
            return tuple(_built(get_args(one)[0], item) for item in value)
        if isinstance(value, Mapping) and get_origin(one) is Mapping:
            return MappingProxyType({k: _built(get_args(one)[1], v) for k, v in value.items()})
        if isinstance(value, Mapping) and isinstance(one, type) and is_dataclass(one):
            given = (field for field in fields(one) if field.name in value)
            return one(**{field.name: _built(field.type, value[field.name]) for field in given})
    return value
