"""The groups that `by` makes of lengths at age or of tags, and the checks of how they are made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Protocol, Self

import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.settings.declaring import Headers, Texts
from annuli.core.settings.files import Between, Condition
from annuli.core.wording import listed, suggestion
from annuli.reading.contrast import Animals
from annuli.reading.divisions import are_unknown, check_unused_sets, cut_by_size, labels_of, shown
from annuli.reading.findings import Findings
from annuli.reading.options import as_list
from annuli.reading.reader import InputTable
from annuli.reading.unused import MOST_LABELS, likely_station
from annuli.reading.words import folded

ALL = "all"
_BETWEEN = " / "
_MEASURED = ("age", "length", "start", "end", "tag", "date", "released", "recaptured")
_EMPTY = "(empty)"
_BIASED = "Each curve is then fitted to only the faster or the slower growers of some ages."


class Grouped(Protocol):
    """The settings of a data set that bear on its groups."""

    @property
    def by(self) -> Texts: ...
    @property
    def in_every_group(self) -> Headers: ...
    @property
    def where(self) -> Mapping[str, Condition]: ...


@dataclass(frozen=True)
class Grouping:
    """Each row's label. A label with a value from `in_every_group` `stands_for` several groups."""

    labels: pd.Series
    stands_for: dict[str, list[str]]

    @classmethod
    def of(cls, frame: pd.DataFrame, spec: Grouped) -> Self:
        """Without `by`, or if the frame lacks its columns, every row is in the group `ALL`."""
        if not spec.by or not set(spec.by) <= set(frame):
            return cls(pd.Series(ALL, frame.index, "str"), {})
        values = frame[list(spec.by)]
        if not spec.in_every_group:
            return cls(_joined(values), {})
        is_shared = shared_values(values, spec)
        values = values.mask(is_shared & values.isna(), _EMPTY)
        labels = _joined(values)
        first = ~labels.duplicated() & labels.notna()
        own = values[first & ~is_shared.any(axis=1)]
        stands_for = {}
        for row in labels.index[first & is_shared.any(axis=1)]:
            fixed = values.loc[row][~is_shared.loc[row]]
            alike = own[(own[fixed.index] == fixed).all(axis=1)]
            stands_for[labels[row]] = list(labels[alike.index]) or [labels[row]]
        return cls(labels, stands_for)

    def spread(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with a shared label repeated, once for each `group` that it stands for.

        Each then has that group's `share` of the animals whose group is known.
        """
        if not self.stands_for or rows.empty:
            return rows
        groups = rows["group"].map(lambda label: self.stands_for.get(label, [label]))
        spread = rows.assign(group=groups).reset_index(drop=True).explode("group")
        known = spread["group"].map(rows["group"].value_counts()).fillna(1).astype(float)
        share = known / known.groupby(level=0).transform("sum")
        return spread.assign(share=share).astype({"group": "str"}).reset_index(drop=True)


def _joined(values: pd.DataFrame) -> pd.Series:
    return reduce(lambda a, b: a + _BETWEEN + b, (values[name] for name in values))


def _shared(spec: Grouped, name: str) -> list[str]:
    listing = [
        spec.in_every_group[key] for key in spec.in_every_group if folded(key) == folded(name)
    ]
    return [value.strip().lower() for values in listing for value in as_list(values)]


def shared_values(values: pd.DataFrame, spec: Grouped) -> pd.DataFrame:
    """Which cells of the columns of `by` hold a value that counts in every group."""
    lowered = values.fillna("").apply(lambda column: column.str.lower())
    return lowered.isin({name: _shared(spec, str(name)) for name in values})


def check_shared_columns(frame: pd.DataFrame, spec: Grouped, findings: Findings) -> None:
    for key in (key for key in spec.in_every_group if folded(key) not in map(folded, spec.by)):
        fix = suggestion(key, spec.by) if spec.by else f"Add `by: {key}`, or remove it."
        findings.fail(f"`in_every_group` names `{key}`, which is not in `by`.", fix, CONFIG_FILE)
    for name in (name for name in spec.by if name in frame and len(frame)):
        found = {str(label).lower() for label in frame[name].fillna("").unique()}
        if absent := sorted(set(_shared(spec, name)) - found):
            message = f"Under `in_every_group`, no row's `{name}` is {listed(map(shown, absent))}."
            findings.warn(message, "Check the spelling.", CONFIG_FILE)


def check_groups(
    table: InputTable,
    rows: pd.DataFrame,
    spec: Grouped,
    measured: Callable[[pd.DataFrame], pd.DataFrame],
    findings: Findings,
) -> None:
    """Warn of groups that are cut by size, and of sets within them that grow differently.

    `rows` are the table's rows that have their measurements, even if they lack a `group`.
    `measured` gives the columns that `Animals` needs, from these or from rows as they were read.
    """
    sizes, frame = measured(rows), table.frame.loc[rows.index]
    if station := "station" if "station" in rows else likely_station(table):
        sizes = sizes.assign(station=frame[station])
    for name in spec.by:
        labels = labels_of(frame[name])
        own = ~labels.str.lower().isin(_shared(spec, name))
        others = _joined(frame[[key for key in spec.by if key != name]]) if spec.by[1:] else ""
        cut, words = cut_by_size(Animals(sizes.assign(group=others)[own]), labels.rename(name))
        if cut:
            setting = {**spec.in_every_group, name: [*_shared(spec, name), *cut]}
            fix = f"{_BIASED} " + "Group by something that size does not decide. " * (
                not are_unknown(cut)
            )
            fix += f"If their `{name}` is not known, count them in each of the other groups with "
            fix += f"`in_every_group: { ({k: as_list(v) for k, v in setting.items()}) }`."
            findings.warn(f"The groups are cut by size: {words}.", fix, frame["file"].iloc[0], name)
    _check_left_out(table, spec, measured, findings)

    def apart(name: str, _: list[str]) -> str:
        return f"To fit them apart, set `by: {[*spec.by, name]}`."

    animals = Animals(sizes.assign(group=rows["group"])[rows["group"].notna()])
    check_unused_sets(animals, frame, table.unused, apart, findings)


def _check_left_out(
    table: InputTable,
    spec: Grouped,
    measured: Callable[[pd.DataFrame], pd.DataFrame],
    findings: Findings,
) -> None:
    """Choosing the females with `where` cuts them by size just as `by` does."""
    keys = [
        folded(key)
        for key, wanted in spec.where.items()
        if not (isinstance(wanted, Between) and (wanted.min or wanted.max))
    ]
    outside = table.outside
    names = [name for name in table.frame.columns if folded(name) in keys and name in outside]
    names = [name for name in names if name in spec.by or name not in _MEASURED]
    for name in names:
        left = outside
        for other in (other for other in names if other != name):
            left = left[labels_of(left[other]).isin(labels_of(table.frame[other]).unique())]
        kept, labels = labels_of(table.frame[name]).unique().tolist(), labels_of(left[name])
        lacking = [one for one in labels.unique() if are_unknown([one]) and one not in kept]
        if not lacking or len(kept) > MOST_LABELS or any(are_unknown([one]) for one in kept):
            continue
        both = pd.concat([table.frame, left[labels.isin(lacking)]], ignore_index=True)
        cut, words = cut_by_size(Animals(measured(both)), labels_of(both[name]).rename(name))
        if set(cut) & set(lacking):
            fix = f"{_BIASED} If their `{name}` is not known, keep them too, with "
            fix += f"`where: { ({name: [*kept, *cut]}) }`"
            fix += f" and `in_every_group: { ({name: cut}) }`." if name in spec.by else "."
            findings.warn(f"`where` cuts by size: {words}.", fix, both["file"].iloc[0], str(name))


def check_where_on_size(table: InputTable, spec: Grouped, key: str, findings: Findings) -> None:
    """Selecting by the size that is fitted keeps the slow or the fast growers."""
    titles = [part.partition(" = ") for text in table.files["columns"] for part in text.split(", ")]
    spellings = {folded(key), *(folded(title) for name, _, title in titles if name == key)}
    for name in (name for name in spec.where if folded(name) in spellings):
        condition, outside = spec.where[name], table.outside
        if key not in outside or table.frame.empty or condition == Between():
            continue
        sizes = outside.loc[outside[key] > 0, key]
        low, high = table.frame[key].min(), table.frame[key].max()
        # Leaving out a few slips is no selection.
        if (lost := (~sizes.between(low, high)).sum()) > max(4, 0.03 * len(table.frame)):
            message = f"`where` selects by `{name}`, and leaves out {lost:,} rows of other sizes."
            fix = "That keeps the faster or the slower growers. Select by "
            fix += "`age` instead." if "age" in table.frame else "`start` or `years` instead."
            findings.warn(message, fix, CONFIG_FILE)
