"""The settings of a data set of tags."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from annuli.core.settings.declaring import NO_ENTRIES, Having, Headers, Texts, headers, setting
from annuli.core.settings.files import IN_EVERY_GROUP, Files

TagMethod = Literal[
    "fabens", "seasonal_fabens", "james", "mixed", "francis", "inverse_logistic", "gompertz"
]
Size = Annotated[float, Having(exclusiveMinimum=0)]
_WHEN = "as a date or a decimal year, or in three columns as [year, month, day]."


@dataclass(frozen=True, kw_only=True)
class Tagging(Files):
    columns: Headers = setting(
        "The headers of the standard columns, where the files have others.",
        NO_ENTRIES,
        recorded=False,
        **headers(
            start="The size at release.",
            end="The size at recapture.",
            years="The time at large, in years.",
            months="The time at large, in months.",
            weeks="The time at large, in weeks.",
            days="The time at large, in days.",
            released=f"The release, {_WHEN}",
            recaptured=f"The recapture, {_WHEN}",
            tag="The column, or the several columns, that name an animal.",
            date=f"With a row for each capture: its time, {_WHEN}",
            length="With a row for each capture: the size.",
        ),
    )
    by: Texts = setting(
        "One or more different columns whose values are fitted apart.",
        (),
        recorded=False,
        uniqueItems=True,
    )
    in_every_group: Headers = setting(IN_EVERY_GROUP, NO_ENTRIES, recorded=False)
    methods: tuple[TagMethod, ...] = setting(
        "One or more different methods to fit.",
        get_args(TagMethod),
        minItems=1,
        uniqueItems=True,
    )
    sizes: tuple[Size, Size] | None = setting(
        "Two different positive sizes from which a year's growth is given, such as [70, 100].",
        None,
        otherwise="Near the 10th and 90th percentiles of the sizes at release",
        uniqueItems=True,
    )
    lowest_bin: float | None = setting(
        "A size, 0 or more, in the first bin of the growth matrices.",
        None,
        otherwise="The smallest at release",
        minimum=0,
    )
