"""The whole of `config.yaml`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from annuli.core.settings.declaring import NO_ENTRIES, Having, Texts, setting
from annuli.core.settings.files import Condition, Files, SizeFrequency
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.settings.report import ReportSettings
from annuli.core.settings.rings import Cleaning, Rings
from annuli.core.settings.tagging import Tagging
from annuli.core.settings.weights import WeightSettings

Method = Literal["mixed", "naive", "station", "reading_error", "year", "joint"]
Pair = Annotated[
    tuple[str, str],
    Having(
        uniqueItems=True, description="Name two different groups, as in [[GB_closed, GB_open]]."
    ),
]

Size = Annotated[float, Having(exclusiveMinimum=0)]


@dataclass(frozen=True, kw_only=True)
class Matrix:
    bin_width: float = setting(
        "The width of a size bin; it must be positive.", 5, exclusiveMinimum=0
    )
    first_bin: float | None = setting(
        "The lower edge of the first bin of the rings' matrices. It may lie below "
        "`cleaning.min_height`, and growth there is extrapolated.",
        None,
        otherwise="That of the bin which holds `cleaning.min_height`",
        minimum=0,
    )
    plus_group: float | Mapping[str, float] | None = setting(
        "The lower edge of the last bin, as one number or by group or region.",
        None,
        otherwise="The bin of the 99th percentile of starts",
    )
    steps_per_year: int = setting(
        "From 1 to 52. Above 1, corrected and published matrices for that shorter step are written "
        "too.",
        1,
        minimum=1,
        maximum=52,
    )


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

    def size_of(self, *names: str) -> float | None:
        """The size under the first of these names that has one."""
        if not isinstance(self.size, Mapping):
            return self.size
        return next((self.size[name] for name in names if name in self.size), None)


@dataclass(frozen=True, kw_only=True)
class Exports:
    known_size: KnownSize | None = setting(
        "A size at a known age, which Stock Synthesis needs of rings and tags. `mean_size.csv` "
        "sets out from it.",
        None,
        otherwise="Only lengths at age get a Stock Synthesis file",
    )
    estimate: Literal["recommended", "published"] = setting(
        "Which matrix, K and L∞ of each group are exported; `published` is the mixed model's.",
        "recommended",
    )


@dataclass(frozen=True, kw_only=True)
class AssessmentSettings:
    areas: Files | None = setting("The files with `area`, `group` and covariate values.", None)
    exports: Exports = setting("The files for assessment models.", Exports(), recorded=False)


@dataclass(frozen=True, kw_only=True)
class YearSettings:
    periods: Mapping[str, tuple[int, int]] = setting(
        "Each period's name, with its first and last growth year.", NO_ENTRIES, recorded=False
    )
    environment: Files | None = setting(
        "The files with `growth_year`, an optional `region`, and columns of numbers.", None
    )


@dataclass(frozen=True, kw_only=True)
class Settings(WeightSettings, AssessmentSettings, YearSettings, ReportSettings):
    seed: int = setting("Seeds every random draw.", 1, minimum=0)
    through_year: int | None = setting(
        "Use survey years up to and including this one, in rings, stations and size frequencies.",
        None,
        otherwise="All years",
    )
    previous: str | None = setting(
        "The previous assessment's archive, to compare this run with.", None, format="path"
    )
    sensitivities: Mapping[str, Mapping[str, Any]] = setting(
        "Each sensitivity's name, with the settings that it changes. `null` restores a default.",
        NO_ENTRIES,
        recorded=False,
    )

    rings: Rings | None = setting("The files of ring measurements.", None)
    stations: Files | None = setting("The files with a row for each station.", None)
    size_frequency: SizeFrequency | None = setting(
        "The files with the number of animals by year and height.", None
    )
    earlier_estimates: Files | None = setting("The files with K and L∞ from other studies.", None)
    cleaning: Cleaning = setting("Which rings and shells are left out.", Cleaning())
    length_at_age: Mapping[str, LengthAtAge] = setting(
        "Each data set of lengths at age, under a name of your own.", NO_ENTRIES, recorded=False
    )
    tagging: Mapping[str, Tagging] = setting(
        "Each data set of tags, under a name of your own.", NO_ENTRIES, recorded=False
    )

    groups: Mapping[str, Mapping[str, Condition]] | None = setting(
        "Each group's name and the conditions that select its shells, as under `where`.",
        None,
        otherwise="Each region, and its open and closed parts where it has both; else `all`",
        minProperties=1,
    )
    contrasts: tuple[Pair, ...] | None = setting(
        "Pairs of groups to compare, such as [[GB_closed, GB_open]].",
        None,
        otherwise="Closed against open, for groups that differ in nothing else",
    )
    covariates: Texts | None = setting(
        "Up to 20 different columns, with one value a shell, that may explain growth.",
        None,
        otherwise="Those of `depth`, `latitude` and `density` that the data has",
        maxItems=20,
        uniqueItems=True,
    )
    categorical: Texts = setting(
        "Covariates whose numbers are labels, not amounts. Text always is.", ()
    )
    predictions: tuple[Mapping[str, str], ...] = setting(
        "Covariate values at which to predict K and L∞.", ()
    )
    methods: tuple[Method, ...] | None = setting(
        "One or more different methods to fit.",
        None,
        otherwise="All that the data allows",
        minItems=1,
        uniqueItems=True,
    )
    misread_rings: bool = setting(
        "Whether `joint` and `reading_error` allow for the false and missed rings that they find.",
        True,
    )
    bootstrap: int = setting(
        "Bootstrap replicates, up to 100000; 0 turns every bootstrap off.",
        999,
        minimum=0,
        maximum=100_000,
    )
    sizes: tuple[float, ...] | None = setting(
        "One or more sizes from which yearly growth is given.",
        None,
        otherwise="Near the 10th, 50th and 90th percentiles of each group's starts",
        minItems=1,
    )
    start_size: float | None = setting(
        "The size from which growth curves are drawn.",
        None,
        otherwise="`cleaning.min_height`, or the smallest start rounded down if that is larger",
        minimum=0,
    )
    matrix: Matrix = setting("The size bins of growth matrices.", Matrix())
