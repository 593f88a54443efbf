"""The settings of a data set of lengths at age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from annuli.core.settings.declaring import NO_ENTRIES, Having, Headers, Texts, headers, setting
from annuli.core.settings.files import IN_EVERY_GROUP, Files

CurveName = Literal[
    "von_bertalanffy",
    "somers",
    "pauly",
    "cloern_nichols",
    "cloern_nichols_sine",
    "gompertz",
    "logistic",
]
Range = Annotated[
    tuple[float | None, float | None],
    Having(description="Give [lower, upper], with null for an open end."),
]
_THREE = "in one column, or three as [year, month, day]."


@dataclass(frozen=True, kw_only=True)
class ShortIncrements(Files):
    columns: Headers = setting(
        "The headers of the standard columns, where the files have others.",
        NO_ENTRIES,
        recorded=False,
        **headers(
            start="The length at release.",
            end="The length at recapture.",
            released=f"The date of release, {_THREE}",
            recaptured=f"The date of recapture, {_THREE}",
        ),
    )


@dataclass(frozen=True, kw_only=True)
class LengthAtAge(Files):
    columns: Headers = setting(
        "The headers of the standard columns, where the files have others.",
        NO_ENTRIES,
        recorded=False,
        **headers(
            age="The age.",
            length="The length.",
            date=f"The date of capture, {_THREE}",
            count="How many animals a row stands for. Read only if it is named here.",
            station=(
                "The tow or sample, in one column or several. The recommended curve then varies by "
                "station, and intervals and tests go by it. Read only if it is named here."
            ),
            year=(
                "The survey year. The recommended curve then varies by year, and is that of the "
                "long run. Read only if it is named here."
            ),
            raising_factor="How many animals a row stands for, where they were chosen by length.",
        ),
    )
    birth_date: str | Mapping[str, str] | None = setting(
        "The birthday as MM-DD, or the birth date of a single cohort as YYYY-MM-DD; or one for "
        "each group, under the group's name.",
        None,
    )
    by: Texts = setting(
        "One or more different columns whose values are fitted apart and compared.",
        (),
        recorded=False,
        uniqueItems=True,
    )
    in_every_group: Headers = setting(IN_EVERY_GROUP, NO_ENTRIES, recorded=False)
    curves: tuple[CurveName, ...] = setting(
        "One or more different curves to fit.",
        ("von_bertalanffy", "somers", "pauly"),
        minItems=1,
        uniqueItems=True,
    )
    bounds: Mapping[str, Range] = setting(
        "Each parameter's range, for the curves that have it.", NO_ENTRIES, recorded=False
    )
    fixed: Mapping[str, float] = setting(
        "Parameters that are given and not estimated, for the curves that have them.",
        NO_ENTRIES,
        recorded=False,
    )
    increments: ShortIncrements | None = setting(
        "Short increments, from which the growth coefficient is estimated by month.", None
    )
    raise_to_size_frequency: bool = setting(
        "Whether animals were chosen by length, and are to be raised to `size_frequency`.",
        False,
        recorded=False,
    )

    def has_column(self, name: str) -> bool:
        """Whether `columns` names an optional column, for all the files or for some."""
        return any(form.columns.get(name) for form in (self, *self.per_file.values()))

    def birth_date_of(self, group: str) -> str:
        """The group's birth date as it was written, or nothing if it has none."""
        if isinstance(self.birth_date, Mapping):
            return self.birth_date.get(group, "")
        return self.birth_date or ""
