"""What the settings on weight choose for a group, and where they cannot be followed."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

from annuli.core.config import CONFIG_FILE
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.weights import PowerLaw, Weights
from annuli.core.wording import enumerated, suggestion
from annuli.stages.recommendation.answers import RINGS
from annuli.survey.groups import Filter

Value = TypeVar("Value")


def growth_sources(settings: Settings) -> list[tuple[str, str]]:
    """The section and data set of each source of growth that `weights.growth_from` can mean."""
    assert settings.weights
    named = settings.weights.growth_from
    if settings.rings and named in (None, RINGS):
        return [(RINGS, "")]
    return [pair for pair in _data_sets(settings) if named in (None, pair[1], ".".join(pair))]


def is_of_rings(settings: Settings) -> bool:
    return growth_sources(settings) == [(RINGS, "")]


def size_classes(settings: Settings) -> dict[str, tuple[float, float]]:
    return {
        name: (lower or 0, np.inf if upper is None else upper)
        for name, (lower, upper) in (settings.size_classes or {"all": (None, None)}).items()
    }


def given_relations(spec: Weights) -> PowerLaw | dict[str, PowerLaw]:
    """The one for all groups, or those by name."""
    numbers = {
        key: value for key, value in spec.relation.items() if not isinstance(value, PowerLaw)
    }
    named = {key: value for key, value in spec.relation.items() if isinstance(value, PowerLaw)}
    return PowerLaw(**numbers) if numbers else named


def for_group(given: Value | Mapping[str, Value], group: str, wanted: Filter) -> Value | None:
    """One value for all, or the group's, or else its region's."""
    if not isinstance(given, Mapping):
        return given
    return given.get(group, given.get(str(wanted.get("region"))))


def setting_faults(settings: Settings, groups: Mapping[str, Filter]) -> list[Problem]:
    """`groups` may be empty, where they are not yet known."""
    return [Problem(message, fix, CONFIG_FILE) for message, fix in _faults(settings, groups)]


def _data_sets(settings: Settings) -> list[tuple[str, str]]:
    return [(key, name) for key in ("length_at_age", "tagging") for name in getattr(settings, key)]


def _faults(settings: Settings, groups: Mapping[str, Filter]) -> Iterator[tuple[str, str]]:
    spec = settings.weights
    assert spec
    if bool(spec.files) == bool(spec.relation):
        yield "`weights` needs either `files` or a `relation`.", "Give one of the two."
    numbers = {key for key, value in spec.relation.items() if not isinstance(value, PowerLaw)}
    if numbers and not numbers == set(spec.relation) == {"a", "b"}:
        fix = "Write it as {a: 1.0e-5, b: 3}, or as {GB: {a: 1.0e-5, b: 3}} for each group."
        yield "`weights.relation` needs just `a` and `b`.", fix
    elif spec.relation:
        yield from _lacking("weights.relation", given_relations(spec), groups)
    if settings.projection:
        given = settings.projection.natural_mortality
        yield from _lacking("projection.natural_mortality", given, groups)

    if not (spec.files or settings.size_frequency):
        for key in (key for key in ("size_classes", "projection") if getattr(settings, key)):
            yield f"`{key}` needs the numbers at size.", "Add `size_frequency`, or remove it."
    for name, (lower, upper) in size_classes(settings).items():
        if not 0 <= lower < upper:
            fix = "Give its lowest size first, and then a larger one or null."
            yield f"`size_classes.{name}` holds no size.", fix

    found = growth_sources(settings)
    if not found:
        known = [RINGS] * bool(settings.rings) + [name for _, name in _data_sets(settings)]
        message = f"`weights.growth_from` names `{spec.growth_from}`, which is not a data set."
        yield message, suggestion(str(spec.growth_from), known)
    elif len(found) > 1:
        fix = f"Set `weights.growth_from` to one of: {enumerated(map('.'.join, found))}."
        yield "Several data sets could give the growth that is carried into weight.", fix


def _lacking(key: str, given: object, groups: Mapping[str, Filter]) -> Iterator[tuple[str, str]]:
    if names := [name for name, wanted in groups.items() if for_group(given, name, wanted) is None]:
        fix = "Give every group or its region one, spelled as here."
        yield f"`{key}` has no entry for {enumerated(names)}.", fix
