"""The settings that carry growth in size into weight."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from annuli.core.settings.declaring import NO_ENTRIES, Having, setting
from annuli.core.settings.files import Files, Paths
from annuli.core.settings.length_at_age import Range

Positive = Annotated[float, Having(exclusiveMinimum=0)]
Mortality = Annotated[float, Having(minimum=0, maximum=5)]


@dataclass(frozen=True, kw_only=True)
class PowerLaw:
    a: Positive = setting("The factor of a · height^b, in grams from mm; it must be positive.")
    b: Positive = setting("The exponent of a · height^b; it must be positive.")


@dataclass(frozen=True, kw_only=True)
class Weights(Files):
    files: Paths = setting("A path, a glob or a list of them.", (), recorded=False, minItems=1)
    relation: Mapping[str, Positive | PowerLaw] = setting(
        "Instead of `files`, grams as a · mm^b: {a: 1.0e-5, b: 3}, or one such by group or region.",
        NO_ENTRIES,
        recorded=False,
    )
    growth_from: str | None = setting(
        "The data set of lengths at age or of tags that gives the growth.",
        None,
        otherwise="The rings, or else the only data set",
    )
    name: str = setting("What was weighed.", "meat weight")


@dataclass(frozen=True, kw_only=True)
class Projection:
    years: int = setting("How many years ahead, from 1 to 30.", 4, minimum=1, maximum=30)
    natural_mortality: Mortality | Mapping[str, Mortality] = setting(
        "The instantaneous rate per year, from 0 to 5: one number, or one by group or region."
    )


@dataclass(frozen=True, kw_only=True)
class WeightSettings:
    weights: Weights | None = setting(
        "The files with each animal's `height` and `weight`, or a relation between the two.", None
    )
    size_classes: Mapping[str, Range] = setting(
        "Each class's name, with its lowest size and the size at which the next begins, such as "
        "{recruit: [65, 80], commercial: [80, null]}.",
        NO_ENTRIES,
        otherwise="One class of all sizes",
        recorded=False,
    )
    projection: Projection | None = setting(
        "Projects the newest size frequency, without fishing.", None
    )
