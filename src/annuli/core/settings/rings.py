"""The settings for reading and cleaning rings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from annuli.core.settings.declaring import NO_ENTRIES, Texts, setting
from annuli.core.settings.files import PER_FILE, Files, Form, LengthUnit

# Without `max_decrease`, a ring may be lower than the one before by this share of that one.
TOLERATED_FALL = 0.1
MEAN = "mean"
_EDGE = (
    "Say true if each shell's last measurement is its edge and false if it is a ring. "
    "There is no default, because a wrong guess biases growth."
)


@dataclass(frozen=True, kw_only=True)
class RingForm(Form):
    last_is_edge: bool | None = setting(_EDGE, None)
    first_rings_lost: bool | None = setting(
        "Whether a shell's first rings may be missing, so that its numbers start at a later one.",
        None,
        otherwise="A warning where the files suggest it",
    )
    values: Literal["heights", "increments"] | None = setting(
        "Whether a value is a ring's height or the growth since the ring before.",
        None,
        otherwise="`heights`",
    )
    last_growth_year: int | None = setting(
        "Dates increments: the last whole one grew in the survey year plus this, such as -1.",
        None,
        otherwise="Dated only where the files give years of growth",
        minimum=-10,
        maximum=1,
    )


@dataclass(frozen=True, kw_only=True)
class BackCalculation:
    method: Literal[
        "dahl_lea",
        "fraser_lee",
        "body_proportional",
        "scale_proportional",
        "biological_intercept",
        "modified_fry",
    ] = setting("How a ring's radius becomes a body length.")
    by: Texts = setting(
        "Columns, such as region, whose values each have their own relation of length to radius.",
        (),
        otherwise="One relation for all",
    )
    a: float | None = setting(
        "The intercept of `fraser_lee`, in mm.", None, otherwise="That of length on radius"
    )
    L0: float | None = setting(
        "The body length at hatching in mm, for `biological_intercept` and `modified_fry`.",
        None,
        minimum=0,
    )
    R0: float | None = setting("The radius at that length, in mm.", None, minimum=0)
    length_unit: LengthUnit | None = setting(
        "The unit of `length_at_capture`.",
        None,
        otherwise="What its header says, else `unit`, but mm where that is um",
    )


@dataclass(frozen=True, kw_only=True)
class Rings(RingForm, Files):
    last_is_edge: bool = setting(_EDGE)
    ring_is_age: bool = setting("Whether ring numbers are true ages.", False)
    readers: str | None = setting(
        "Which of a shell's readings counts: `mean`, or a reader's name.",
        None,
        otherwise="`mean` if `columns` names a `reader`; else each shell has one reading",
        minLength=1,
    )
    back_calculation: BackCalculation | None = setting(
        "Turns radii of scales or otoliths into body lengths, as in {method: fraser_lee}.", None
    )
    raise_to_size_frequency: bool = setting(
        "Whether shells were chosen by size, and are to be raised to `size_frequency`.", False
    )
    per_file: Mapping[str, RingForm] = setting(PER_FILE, NO_ENTRIES, recorded=False)


@dataclass(frozen=True, kw_only=True)
class Cleaning:
    min_height: float = setting("Rings below this height, 0 or more, are dropped.", 40, minimum=0)
    min_increments: int = setting(
        "Shells with fewer increments than this, 1 or more, are set aside.", 2, minimum=1
    )
    max_decrease: float | None = setting(
        "A shell is set aside if a ring is lower than the one before by more than this length.",
        None,
        otherwise="10% of the ring before",
        minimum=0,
    )
    set_aside: Files | None = setting(
        "The files that list shells to leave out, as in {files: data/raw/set_aside.csv}.", None
    )
