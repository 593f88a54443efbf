"""Why a result cannot be taken at face value, what to do about it, and what it is still good for.

A result carries every flag that applies, and its `status` is the gravest. Each model words its own
remedies. What a flag rules out is the same in every table, so it is declared here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Flag, auto
from string import Template
from types import MappingProxyType
from typing import Any

OK = "ok"


class Use(Flag):
    CURVE = auto()  # Quoting K and L∞.
    SPREADS = auto()  # Quoting how they vary among animals.
    MATRIX = auto()  # The growth matrix, and growth at size.
    VERDICT = auto()  # Saying whether growth differs, or has changed.


_NOTHING, _EVERYTHING = Use(0), ~Use(0)
_GROUPED = {
    _NOTHING: """
        growth_flagged growth_repeated sizes_of_weighed sizes_shared weights_shared
        other_years_weights across_stations empty_class other_ages
        few_stations stations_ignored quadrature_not_converged at_bound extrapolated
        unusual_combination no_covariate_chosen spread_includes_error unsuitable_bins
        large_step_error not_a_line newest_barely_seen modest_misfit years_ignored uncorrected
        effect_unconfirmed chosen_by_size uneven_raising biased_rate interval_too_narrow
        unnamed_patch""",
    # With an unreliable approximation, the K and L∞ to quote are the typical animal's.
    Use.SPREADS: "zero_variance perfect_correlation variance_at_boundary unreliable_approximation",
    # A matrix needs no asymptote, and is checked against the one counted from the same rings.
    Use.CURVE | Use.SPREADS: """
        poor_fit slope_out_of_range no_asymptote asymptote_extrapolated linf_uncertain
        rate_not_determined shape_not_determined swayed_by_suspects noise_too_large no_sound_fit
        asymptote_from_prior growth_too_fast other_curve""",
    Use.MATRIX: "poor_agreement matrix_unconfirmed part_of_a_year not_sampled",
    Use.VERDICT: "few_surveys single_survey single_cohort years_unknown",
}
# A flag that is not listed rules out everything, so a new one cannot pass unheeded.
RULES_OUT = {flag: uses for uses, flags in _GROUPED.items() for flag in flags.split()}


def flags_of(result: Any) -> tuple[str, ...]:
    """The flags of a table's row, of a cell of its `flags` column, or of a sequence of them."""
    if hasattr(result, "keys"):
        result = [result.get("status"), result.get("flags")]
    cells = result if isinstance(result, tuple | list | set) else [result]
    names = (name for cell in cells if isinstance(cell, str) for name in cell.split(";"))
    return tuple(name for name in dict.fromkeys(names) if name not in (OK, ""))


def allows(result: Any, use: Use) -> bool:
    """Whether no flag of `result`, which is as for `flags_of`, rules out any part of `use`."""
    return not any(RULES_OUT.get(flag, _EVERYTHING) & use for flag in flags_of(result))


def _is_moot(flag: str, flags: tuple[str, ...]) -> bool:
    """Advice on how to quote K and L∞ must not stand beside advice to quote neither."""
    is_on_quoting = RULES_OUT.get(flag) == Use.SPREADS or flag in ("modest_misfit", "few_stations")
    return is_on_quoting and not allows(flags, Use.CURVE)


@dataclass(frozen=True, init=False)
class Statuses:
    """A model's flags, from the most to the least serious.

    Each is declared as `name="What to do."`, where `$count` stands for a detail that is known only
    when the flag arises. `ok` belongs to every set and has no remedy. A flag that was not
    declared raises KeyError, so none can reach a table without its remedy.
    """

    remedies: Mapping[str, str]

    def __init__(self, **remedies: str) -> None:
        object.__setattr__(self, "remedies", MappingProxyType(remedies))

    def __contains__(self, status: str) -> bool:
        return status in self.remedies

    def extended(self, **remedies: str) -> "Statuses":
        """A set with further, less serious flags. One that is named again keeps its place."""
        return Statuses(**{**self.remedies, **remedies})

    def ranked(self, *flags: str) -> tuple[str, ...]:
        rank = {status: place for place, status in enumerate(self.remedies)}
        return tuple(sorted(flags_of(flags), key=rank.__getitem__))

    def worst(self, *flags: str) -> str:
        return next(iter(self.ranked(*flags)), OK)

    def remedy(self, *flags: str, **details: object) -> str:
        """The remedies of all the flags that still bear, the most serious first."""
        texts = (self.remedies[flag] for flag in self.ranked(*flags) if not _is_moot(flag, flags))
        return " ".join(Template(text).substitute(details) for text in texts)

    def columns(self, *flags: str, **details: object) -> dict[str, str]:
        """The `status`, `flags` and `remedy` of a table row."""
        return self.added({}, *flags, **details)

    def added(self, row: Mapping[Any, Any], *flags: str, **details: object) -> dict[str, str]:
        """Those columns of a row that gains `flags`. Any it has from another set rank last."""
        had = flags_of(row)
        known = self.ranked(*flags, *filter(self.__contains__, had))
        every = flags_of([*known, *had])
        gained = (flag for flag in flags if flag not in had and not _is_moot(flag, every))
        new = self.remedy(*gained, **details)
        old = row["remedy"] if isinstance(row.get("remedy"), str) else ""
        for flag in (flag for flag in had if flag in self and _is_moot(flag, every)):
            old = " ".join(old.replace(self.remedies[flag], "").split())
        remedies = (old, new) if had[:1] == every[:1] else (new, old)
        return {
            "status": next(iter(every), OK),
            "flags": ";".join(every),
            "remedy": " ".join(filter(None, remedies)),
        }
