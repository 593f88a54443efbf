"""Columns whose labels part animals that grow differently, or cut them by size."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd

from annuli.core.numbers import percent, significant
from annuli.core.wording import listed, quoted
from annuli.reading.contrast import CLEAR, PLAIN, Animals, Difference
from annuli.reading.findings import Findings
from annuli.reading.unused import MOST_LABELS, is_tow, spelled
from annuli.reading.words import folded

_FEWEST = 10
_FEW = 0.05  # of the animals, too few to move a curve
# Pooling sets that differ by less moves L∞ by under 5%. Growth varies more than size at age does.
_IN_SIZE, _IN_GROWTH = 0.1, 0.2
# The others lack a range of sizes if this share of all animals lies beyond nearly all of them.
_BEYOND, _NEARLY_ALL = 0.04, 0.02
_SEASON = re.compile("month|season|quarter|week")
_UNKNOWN = re.compile(
    r"|u|un[dks].*|uniden.*|ind(et.*)?|j|juv.*|imm.*|not.*|n/?[ad]|\?+|-9+|yoy", re.IGNORECASE
)


def labels_of(column: pd.Series) -> pd.Series:
    """Each row's value as the user would write it, which for an empty cell is ''."""
    codes, values = column.factorize()
    return pd.Series(np.array([*map(spelled, values), ""], object)[codes], column.index)


def shown(label: str) -> str:
    return quoted(label) if label else "empty"


def _sets(labels: pd.Series) -> Iterator[tuple[str, np.ndarray]]:
    """The labels that enough animals have and enough lack, with those that have each."""
    codes, names = labels.factorize()
    for code in np.flatnonzero(np.bincount(codes) >= _FEWEST).tolist():
        if (codes != code).sum() >= _FEWEST:
            yield str(names[code]), codes == code


def check_unused_sets(
    animals: Animals,
    frame: pd.DataFrame,
    names: Iterable[str],
    fix: Callable[[str, list[str]], str],
    findings: Findings,
) -> None:
    """Warn of each column of `frame` whose labels part animals that plainly grow differently.

    `fix` gives the setting that fits them apart, from the column's name and its labels.
    """
    spoken_of = {problem.column for problem in findings.problems}
    found = []
    for name in (name for name in names if name not in spoken_of and not is_tow(name)):
        column = frame[name].reindex(animals.index)
        if not 1 < column.nunique(dropna=False) <= MOST_LABELS or _are_years(column):
            continue
        if not _are_seasons(labels := labels_of(column), name, animals):
            found += [(*most, name, labels) for most in _different(animals, labels)[:1]]
    reported: list[pd.Series] = []
    for difference, label, name, labels in sorted(found, key=lambda one: -round(one[0].chi_square)):
        # A site's name and its number say the same.
        if any((labels == label).groupby(other).nunique().max() == 1 for other in reported):
            continue
        reported.append(labels)
        every = sorted(frame[name].drop_duplicates().map(spelled).fillna(""))
        message = (
            f"{findings.measure.plural.capitalize()} that grow differently are fitted together: "
            f"those whose `{name}` is {shown(label)} {_how(difference, animals.has_ages)}."
        )
        together = f"If they belong together, say so with `where: { ({name: every}) }`."
        file = frame.loc[animals.index[0], "file"]
        findings.warn(message, f"{together} {fix(name, every)}", file, name)


def _are_years(column: pd.Series) -> bool:
    """Good and poor years are no fault, and have their own place in the results."""
    return all(re.search(r"(?<!\d)(19|20)\d\d", spelled(v)) for v in column.dropna().unique())


def _are_seasons(labels: pd.Series, name: str, animals: Animals) -> bool:
    """The same animals are larger in one season than in another."""
    if _SEASON.search(folded(name)):
        return True
    if not animals.has_ages or (months := animals.rows["age"] % 1 // (1 / 24)).nunique() < 3:
        return False
    return bool(
        labels.groupby([months, labels]).size().groupby(level=0).max().sum() > 0.9 * len(labels)
    )


def _different(animals: Animals, labels: pd.Series) -> list[tuple[Difference, str]]:
    least = _IN_SIZE if animals.has_ages else _IN_GROWTH
    found = [
        (difference, label)
        for label, members in _sets(labels)
        if _FEW < members.mean() < 1 - _FEW
        and (difference := animals.difference(members)).size > least
        and difference.chi_square > PLAIN
        and not animals.are_classes(labels)
        and not animals.follow_size(members, difference)
    ]
    return sorted(found, key=lambda one: (not one[1], -round(one[0].chi_square), one[1]))


def _how(difference: Difference, has_ages: bool) -> str:
    at = "at the same age" if has_ages else "from the same size"
    if abs(difference.mean) < difference.size / 2:
        return f"differ from the others by about {percent(difference.size)} {at}, both ways"
    if has_ages:
        change = np.expm1(difference.mean)
        return f"are {percent(abs(change))} {'larger' if change > 0 else 'smaller'} {at}"
    which = "more" if difference.mean > 0 else "less"
    return f"grow {which} {at}, by {percent(abs(difference.mean))} of the usual growth"


def cut_by_size(animals: Animals, labels: pd.Series) -> tuple[list[str], str]:
    """The labels that take the smallest or the largest animals from the others, and this in words.

    The others then keep only the fast growers among the young, or the slow among the old.
    """
    labels = labels.reindex(animals.index)
    unknown = [label for label in labels.unique() if _UNKNOWN.fullmatch(label)]
    sets = [([label], members) for label, members in _sets(labels) if label not in unknown]
    if _FEWEST <= (is_unknown := labels.isin(unknown).to_numpy()).sum() <= len(labels) - _FEWEST:
        sets.insert(0, (sorted(unknown), is_unknown))
    for sign, end, beyond in ((1, "smallest", "under"), (-1, "largest", "over")):
        for names, members in sets:
            limit = np.quantile(sign * animals.size[~members], _NEARLY_ALL)
            lost = (sign * animals.size[members] < limit).sum()
            if lost < max(_FEWEST, _BEYOND * len(members)):
                continue
            if not (sign > 0 and names == sorted(unknown)) and not _is_cut(animals, members, sign):
                continue
            others = listed(map(shown, sorted(labels[~members].unique())), 5)
            return names, (
                f"`{labels.name}` is {listed(map(shown, names))} for the {end}, so hardly any "
                f"{beyond} {significant(sign * limit)} is {others.replace(' and ', ' or ')}"
            )
    return [], ""


def _is_cut(animals: Animals, members: np.ndarray, sign: int) -> bool:
    """A group of the young only is sound, and so is one that grows less."""
    if sign * (0.5 - animals.are_older(members)) < 0.15:
        return False
    found = animals.difference(members)
    is_shifted = sign * found.mean < 0 and found.chi_square > CLEAR
    return is_shifted and animals.follow_size(members, found)


def are_unknown(labels: Iterable[str]) -> bool:
    """Whether these labels say only that the group could not be told."""
    return all(map(_UNKNOWN.fullmatch, labels))
