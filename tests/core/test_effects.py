from dataclasses import fields

import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.core.settings.effects import ALWAYS, NEEDS, without_effect

FILES = {"files": "a.csv"}
TAGS, AGES = {"tagging": {"a": FILES}}, {"length_at_age": {"a": FILES}}
RINGS = {"rings": FILES | {"last_is_edge": False}}


def warnings(config):
    return " ".join(own.message for own in without_effect(settings_of(resolve_config(config))))


def test_every_section_says_what_it_needs():
    assert {key.split(".")[0] for key in NEEDS} | set(ALWAYS) == {f.name for f in fields(Settings)}


@pytest.mark.parametrize(
    ("key", "setting", "idle", "acting"),
    [
        ("stations", {"stations": FILES}, TAGS, RINGS),
        ("size_frequency", {"size_frequency": FILES}, AGES, AGES | {"weights": FILES}),
        ("cleaning", {"cleaning": {"min_height": 20}}, AGES, RINGS),
        ("matrix", {"matrix": {"bin_width": 2}}, AGES, TAGS),
        ("exports.known_size", {"exports": {"known_size": {"age": 2, "size": 40}}}, AGES, TAGS),
        ("size_classes", {"size_classes": {"a": [1, 2]}}, RINGS, RINGS | {"weights": FILES}),
        ("misread_rings", {"misread_rings": False}, RINGS | {"methods": ["mixed"]}, RINGS),
        (
            "covariates",
            {"covariates": ["depth"]},
            AGES,
            {"length_at_age": {"a": FILES | {"columns": {"station": "tow"}}}},
        ),
    ],
)
def test_a_setting_is_warned_of_only_where_it_cannot_act(key, setting, idle, acting):
    assert f"`{key}` has no effect without" in warnings(idle | setting)
    assert not warnings(acting | setting)


def test_defaults_and_turning_off_are_no_cause_for_a_warning():
    assert not warnings(TAGS | {"cleaning": {"min_height": 40}, "seed": 1, "bootstrap": 0})
