"""Covariates as terms of the model: which a group can use, and how they are coded."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.statuses import OK
from annuli.models.mixed.statuses import MAX_LEVELS

_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Covariate:
    """One term if numeric; otherwise a term for each level but the first, the reference."""

    name: str
    levels: tuple[str, ...]
    means: Floats
    scales: Floats
    terms: Floats  # Centred and scaled: a row a term, a column a shell.

    @property
    def term_levels(self) -> tuple[str, ...]:
        return self.levels[1:] or ("",)

    def terms_at(self, value: str | float | None) -> tuple[Floats, list[str]]:
        """The terms at a value, or at the group's mean for None, with any status."""
        if value is None:
            return np.zeros(len(self.means)), []
        if self.levels:
            level = _match(str(value), self.levels)
            raw = np.array(self.levels[1:]) == level
            return (raw - self.means) / self.scales, [] if level else ["unknown_level"]
        terms = (float(value) - self.means) / self.scales
        inside = self.terms.min() - _NEGLIGIBLE <= terms[0] <= self.terms.max() + _NEGLIGIBLE
        return terms, [] if inside else ["extrapolated"]


def screen(
    by_shell: pd.DataFrame, names: Sequence[str], categorical: Collection[str]
) -> dict[str, str]:
    """The status of each covariate, given a row for each shell. Those that are `ok` can be used."""
    statuses = {name: _own_status(by_shell[name].dropna(), name in categorical) for name in names}
    # Dropping a covariate brings back the shells that lacked it, so look again after each.
    while usable := [name for name in names if statuses[name] == OK]:
        complete = by_shell.dropna(subset=usable)
        fault = _first_joint_fault(complete, usable, categorical) if len(complete) else {}
        if not fault:
            break
        statuses |= fault
    return statuses


def encode(values: pd.Series, is_categorical: bool) -> Covariate:
    """Code a covariate that `screen` found usable."""
    levels: tuple[str, ...] = ()
    if _is_label(values, is_categorical):
        codes, found = pd.factorize(values, sort=True)
        levels = tuple(
            f"{level:.15g}" if isinstance(level, float) else str(level) for level in found
        )
        raw = (codes == np.arange(1, len(levels))[:, None]).astype(float)
    else:
        raw = values.to_numpy(float)[None]
    means, scales = raw.mean(axis=1), raw.std(axis=1)
    return Covariate(
        str(values.name), levels, means, scales, (raw - means[:, None]) / scales[:, None]
    )


def _is_label(values: pd.Series, is_categorical: bool) -> bool:
    return is_categorical or values.dtype.kind not in "iuf"


def _own_status(values: pd.Series, is_categorical: bool) -> str:
    if values.empty:
        return "empty_covariate"
    if not _is_label(values, is_categorical):
        varies = values.max() - values.min() > 1e-12 * values.abs().max()
        return OK if varies else "constant_covariate"
    levels = values.nunique()
    return "constant_covariate" if levels == 1 else "too_many_levels" if levels > MAX_LEVELS else OK


def _first_joint_fault(
    complete: pd.DataFrame, names: Sequence[str], categorical: Collection[str]
) -> Mapping[str, str]:
    terms = np.empty((0, len(complete)))
    for name in names:
        if _own_status(complete[name], name in categorical) != OK:
            return {name: "constant_where_complete"}
        terms = np.vstack([terms, encode(complete[name], name in categorical).terms])
        if np.linalg.eigvalsh(terms @ terms.T / len(complete))[0] < _NEGLIGIBLE:
            return {name: "collinear_covariate"}
    return {}


def _match(value: str, levels: Sequence[str]) -> str:
    """The level that a configured value names, exactly or else in another letter case."""
    alike = [level for level in levels if level.casefold() == value.casefold()]
    return value if value in alike else alike[0] if len(alike) == 1 else ""
