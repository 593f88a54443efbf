"""What each setting needs in order to act, so that none is ignored in silence.

A new section of the config goes in `NEEDS` or in `ALWAYS`; a test holds to that.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from annuli.core.config import CONFIG_FILE
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.wording import listed


class Need(NamedTuple):
    """`words` follow "has no effect without"."""

    words: str
    is_met: Callable[[Settings], Any]

    def __or__(self, other: "Need") -> "Need":
        return Need(f"{self.words} or {other.words}", lambda s: self.is_met(s) or other.is_met(s))


def _section(name: str) -> Need:
    return Need(f"`{name}`", lambda settings: getattr(settings, name))


def _method(*names: str) -> Need:
    words = f"rings and {' or '.join(f'`{name}`' for name in names)} among the `methods`"
    return Need(words, lambda s: s.rings and set(names) & set(s.methods or names))


def _ages_with(column: str) -> Need:
    words = f"lengths at age that name a `{column}` under `columns`"
    return Need(words, lambda s: any(own.has_column(column) for own in s.length_at_age.values()))


def _back_calculation(*methods: str) -> Need:
    return Need(
        f"the method {' or '.join(f'`{name}`' for name in methods)}",
        lambda s: (
            s.rings and s.rings.back_calculation and s.rings.back_calculation.method in methods
        ),
    )


_RINGS, _AGES, _TAGS, _WEIGHTS = map(_section, ("rings", "length_at_age", "tagging", "weights"))
_RAISED_AGES = Need(
    "lengths at age that set `raise_to_size_frequency`",
    lambda settings: any(own.raise_to_size_frequency for own in settings.length_at_age.values()),
)

# By dotted key. The need of a section covers the settings in it.
NEEDS: dict[str, Need] = {
    **dict.fromkeys(("cleaning", "groups", "categorical", "predictions", "methods"), _RINGS),
    **dict.fromkeys(("periods", "environment", "areas"), _RINGS),
    **dict.fromkeys(("matrix.first_bin", "exports.estimate"), _RINGS),
    **dict.fromkeys(("size_classes", "projection"), _WEIGHTS),
    "contrasts": _method("joint", "mixed"),
    "misread_rings": _method("joint", "reading_error"),
    "matrix": _RINGS | _TAGS,
    "exports.known_size": _RINGS | _TAGS,
    "bootstrap": _RINGS | _AGES,
    "seed": _RINGS | _AGES | _WEIGHTS,
    "through_year": _RINGS | _WEIGHTS | _ages_with("year"),
    "stations": _RINGS | _WEIGHTS | _ages_with("station"),
    "covariates": _RINGS | _ages_with("station"),
    "units": _RINGS | _ages_with("station"),
    "size_frequency": _RINGS | _WEIGHTS | _RAISED_AGES,
    "rings.back_calculation.a": _back_calculation("fraser_lee"),
    "rings.back_calculation.L0": _back_calculation("biological_intercept", "modified_fry"),
    "rings.back_calculation.R0": _back_calculation("biological_intercept", "modified_fry"),
}
ALWAYS = (
    *("rings", "length_at_age", "tagging", "weights", "earlier_estimates", "previous"),
    "sensitivities",
    *("sizes", "start_size", "title", "authors", "appendix", "species", "measure", "labels"),
    *("text", "sections", "paper", "simulated"),
)
# Turning off what is not there asks for nothing.
_HARMLESS: Mapping[str, Any] = {"bootstrap": 0, "covariates": ()}


def without_effect(settings: Settings) -> list[Problem]:
    """A warning for each thing that is lacking, which names the settings that need it."""
    idle: dict[str, list[str]] = {}
    for key in _idle_keys(settings):
        idle.setdefault(NEEDS[key].words, []).append(f"`{key}`")
    return [
        Problem(
            f"{listed(keys, len(keys))} {'have' if keys[1:] else 'has'} no effect without {words}.",
            f"Remove {'them' if keys[1:] else 'it'}, or add that.",
            CONFIG_FILE,
            severity="warning",
        )
        for words, keys in idle.items()
    ]


def _idle_keys(settings: Settings) -> Iterator[str]:
    """Those that differ from their defaults, and whose need is not met."""
    defaults = Settings()
    for key, need in NEEDS.items():
        value, default = _value(settings, key), _value(defaults, key)
        if value not in (default, _HARMLESS.get(key, default)) and not need.is_met(settings):
            yield key


def _value(settings: Settings, key: str) -> Any:
    value: Any = settings
    for name in key.split("."):
        value = value and getattr(value, name)
    return value
