"""How a setting is declared, and the JSON Schema that follows from the declarations."""

from collections.abc import Mapping
from dataclasses import MISSING, Field, field, fields, is_dataclass
from types import MappingProxyType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

Rules = dict[str, Any]
Texts = tuple[str, ...]
Headers = Mapping[str, str | Texts]
NO_ENTRIES: Mapping[Any, Any] = MappingProxyType({})

_SCALARS = {str: "string", bool: "boolean", int: "integer", float: "number", NoneType: "null"}


def setting(
    description: str,
    default: Any = MISSING,
    *,
    otherwise: str = "",
    recorded: bool = True,
    **rules: Any,
) -> Any:
    """A field of a settings class. One without a default is required.

    `otherwise` says in words what applies where the default is None or empty. A default is written
    into the run's recorded config unless it is None or not `recorded`. `rules` are JSON Schema.
    """
    notes: dict[str, Any] = {"description": description, "otherwise": otherwise, "rules": rules}
    notes["recorded"] = recorded and default is not MISSING and default is not None
    if default is MISSING:
        return field(metadata=notes)
    # A factory leaves no class attribute, which would stand in for a setting that a job lacks.
    return field(default_factory=lambda: default, metadata=notes)


def headers(**meanings: str) -> Rules:
    """The rules of a `columns` setting that takes only these standard columns."""
    either = {"type": ["string", "array"], "items": {"type": "string"}}
    known = {name: either | {"description": meaning} for name, meaning in meanings.items()}
    return {"properties": known, "additionalProperties": False}


def default_of(declared: Field[Any]) -> Any:
    return MISSING if declared.default_factory is MISSING else declared.default_factory()


def alternatives(kind: Any) -> tuple[Any, ...]:
    """The types that a value may have, without their annotations."""
    if get_origin(kind) is Annotated:
        return alternatives(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return tuple(one for part in get_args(kind) for one in alternatives(part))
    return (kind,)


def rules_of(kind: Any) -> Rules:
    """The JSON Schema of a type."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any:
        return {}
    if origin is Annotated:
        return rules_of(arguments[0]) | arguments[1].rules
    if origin in (Union, UnionType):
        return _either([rules_of(one) for one in arguments])
    if origin is Literal:
        return {"type": "string", "enum": list(arguments)}
    if origin is tuple:
        count = {} if ... in arguments else dict.fromkeys(("minItems", "maxItems"), len(arguments))
        return {"type": "array", "items": rules_of(arguments[0]), **count}
    if origin is Mapping:
        return {"type": "object", "additionalProperties": rules_of(arguments[1])}
    if is_dataclass(kind):
        return {
            "type": "object",
            "additionalProperties": False,
            "required": [
                declared.name for declared in fields(kind) if default_of(declared) is MISSING
            ],
            "properties": {declared.name: _field_rules(declared) for declared in fields(kind)},
        }
    return {"type": _SCALARS[kind]}


class Having:
    """Further rules for a type inside another: `Annotated[str, Having(minLength=1)]`."""

    def __init__(self, **rules: Any) -> None:
        self.rules = rules


def _field_rules(declared: Field[Any]) -> Rules:
    kind: Any = declared.type
    # None stands for a key that is left out, not for one that is left empty.
    parts = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    rules = _either([rules_of(one) for one in parts if one is not NoneType])
    rules |= {"description": declared.metadata["description"], **declared.metadata["rules"]}
    if declared.metadata["recorded"]:
        rules["default"] = _plain(default_of(declared))
    return rules


def _either(options: list[Rules]) -> Rules:
    kinds = [option["type"] for option in options]
    merged = {key: value for option in options for key, value in option.items()}
    return merged | {"type": kinds[0] if len(kinds) == 1 else kinds}


def _plain(default: Any) -> Any:
    if is_dataclass(default) or isinstance(default, Mapping):
        return {}  # A section's own defaults are filled in from its own rules.
    return list(default) if isinstance(default, tuple) else default
