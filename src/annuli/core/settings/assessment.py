"""The settings for what goes on to an assessment model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from annuli.core.settings.declaring import Having, setting
from annuli.core.settings.files import Files

Size = Annotated[float, Having(exclusiveMinimum=0)]


@dataclass(frozen=True, kw_only=True)
class KnownSize:
    age: float = setting("An age in years, counted from settlement.", minimum=0)
    size: Size | Mapping[str, Size] = setting(
        "The mean size at that age, in the report's unit: one positive number, or one by area, "
        "group, region or tag data set."
    )
    cv: float | None = setting(
        "The coefficient of variation of size at that age, between 0 and 1.",
        None,
        otherwise="Left for Stock Synthesis to estimate",
        exclusiveMinimum=0,
        exclusiveMaximum=1,
    )


@dataclass(frozen=True, kw_only=True)
class Exports:
    known_size: KnownSize | None = setting(
        "A size at a known age, which Stock Synthesis needs.",
        None,
        otherwise="No Stock Synthesis file is written",
    )
    estimate: Literal["recommended", "published"] = setting(
        "Which matrix, K and L∞ of each group are exported; `published` is the mixed model's.",
        "recommended",
    )


@dataclass(frozen=True, kw_only=True)
class AssessmentSettings:
    areas: Files | None = setting("The files with `area`, `group` and covariate values.", None)
    exports: Exports = setting("The files for assessment models.", Exports(), recorded=False)
