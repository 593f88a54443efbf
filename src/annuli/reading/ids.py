"""Columns that tell animals apart, known by what they hold, and values that are no animal's id."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from annuli.reading.comparison import classes
from annuli.reading.findings import Findings
from annuli.reading.unused import is_tow
from annuli.reading.words import folded

_ID = re.compile(
    r"(fish|animal|specimen|shell|otolith|individual|ind|tag|pit|record|sample)?"
    r"(id|no|nr|num|number|code)?"
)
_NO_ID = re.compile(
    r"(no|not|without|lost|missing|shed)(tag|id|number|label|mark)\D*|un(tagged|marked|label+ed)"
    r"|(tag|id|label)(lost|missing|shed)|none|unk(nown)?|unreadable|illegible|lost|blank|nt"
)
_FEWEST = 5
_NEARLY_ALL = 0.9


def is_named_id(name: str) -> bool:
    return bool(_ID.fullmatch(folded(name)))


def stand_ins(ids: pd.Series) -> list[str]:
    """The repeated values that stand for having no id, such as `No Tag` or hundreds of zeros."""
    counts = ids.value_counts()
    texts = pd.Series(counts.index, dtype="str")
    is_numbered = texts.str.contains("[1-8]").to_numpy()
    many = max(8, 4 * counts[is_numbered].quantile(0.95)) if is_numbered.mean() > 0.7 else np.inf
    asked = (counts > 1).to_numpy() & ~is_numbered
    return [
        text
        for text, count in zip(texts[asked], counts[asked], strict=True)
        if count >= many or _NO_ID.fullmatch(folded(text))
    ]


def _candidates(
    frame: pd.DataFrame, names: Iterable[str], size: pd.Series
) -> Iterator[tuple[str, pd.Series]]:
    """The columns that could be ids and that repeat, with their values. A weight is none."""
    for name in names:
        ids, is_named = frame[name].dropna(), is_named_id(name)
        count = ids.nunique()
        if count == len(ids) or count < (2 if is_named else max(_FEWEST, len(ids) / 50)):
            continue
        if pd.api.types.is_float_dtype(ids) and not is_named:
            some = ids[:2000]
            if (some % 1).any() or abs(_correlation(some.rank(), size[some.index].rank())) > 0.8:
                continue
        yield name, ids[~ids.isin(stand_ins(ids))] if ids.dtype == "str" else ids


def _correlation(ones: pd.Series, others: pd.Series) -> float:
    return float(ones.corr(others)) if ones.nunique() > 1 and others.nunique() > 1 else 0


def _restarts(frame: pd.DataFrame) -> list[str]:
    """The columns with whose values ids may start again."""
    return [name for name in frame.columns if folded(name) in ("file", "year") or is_tow(name)]


def repeated_animals(
    frame: pd.DataFrame, names: Iterable[str], measured: pd.Series, size: pd.Series
) -> tuple[str, pd.Series, bool] | None:
    """An id whose repeats have the same `measured` hash, those repeats, and whether that is sure.

    Ids may start again in each file, year or tow. A tow's own id repeats with other values too.
    """
    if not measured.duplicated().any():
        return None
    for name, ids in sorted(_candidates(frame, names, size), key=lambda c: not is_named_id(c[0])):
        is_named, rows = is_named_id(name), pd.DataFrame({"id": ids, "is": measured[ids.index]})
        if rows.duplicated().sum() < (1 if is_named else _FEWEST):
            continue
        for keys in ([], _restarts(frame)) if is_named else ([],):
            within = pd.concat([rows, frame.loc[rows.index, keys]], axis=1)
            alike, again = within.duplicated(), within.drop(columns="is").duplicated()
            if alike.sum() >= max(_NEARLY_ALL * again.sum(), _FEWEST if keys else 1):
                # A label made of the measurements would never part two that are alike, and would
                # repeat as unevenly as they do.
                is_even = (
                    ids.value_counts().loc[lambda rows: rows > 1].value_counts().max()
                    > 0.8 * ids.nunique()
                )
                return (
                    name,
                    alike,
                    bool(is_named or is_even or rows["is"][~alike].duplicated().any()),
                )
    return None


def _successive(
    rows: pd.DataFrame, ids: pd.Series, order: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that follow another with their id, and those others."""
    ordered = rows.loc[ids.index].assign(id=ids).sort_values(["id", order])
    follows = ordered["id"].duplicated()
    return ordered[follows], ordered.shift()[follows]


def check_aged_again(
    rows: pd.DataFrame, frame: pd.DataFrame, names: Iterable[str], findings: Findings
) -> None:
    """An animal may be listed once for each reader of its `age`, or at each age of its life."""
    rows, one = rows.dropna(subset=["age", "length"]), findings.measure.specimen
    for name, ids in _candidates(frame.loc[rows.index], names, rows["length"]):
        if ids.nunique() < max(_FEWEST, len(ids) / 30) or is_tow(name):
            continue
        within = [rows["group"], *(frame.loc[rows.index, key] for key in _restarts(frame))]
        ids = ids.groupby([ids, *within], dropna=False).ngroup()
        later, before = _successive(rows[["file", "row", "age", "length"]], ids, "age")
        if len(later) < _FEWEST:
            continue
        if (later["length"] == before["length"]).mean() >= _NEARLY_ALL:
            how = "with the same length, as second readings do"
            fix = f"Keep one age for each {one}, such as one reader's, which `where` can choose."
        elif _are_histories(rows, later, before):
            how = "at later ages, as back-calculated or remeasured lengths do"
            fix = f"With `station: {name!r}` under `columns`, intervals go by {one}. "
            fix += "Back-calculated lengths are better given as `rings`."
        else:
            continue
        message = f"Each row is taken as another {one}, but `{name}` repeats {how}"
        findings.suspect(
            "repeated_id", later, "row", message, f"Intervals are too narrow. {fix}", name
        )
        return


def _are_histories(rows: pd.DataFrame, later: pd.DataFrame, before: pd.DataFrame) -> bool:
    """Numbers that start again also pair young with old, but not the large with the large."""
    rises = (later["age"] > before["age"]) & (later["length"] >= 0.95 * before["length"])
    if len(later) < 4 * _FEWEST or rises.mean() < 0.95:
        return False
    kind = classes(rows["age"] + 1)
    usual = rows["length"].groupby(kind).median()
    offs = (part["length"] / classes(part["age"] + 1).map(usual) for part in (later, before))
    return _correlation(*offs) > 0.2 + 2 / np.sqrt(len(later))


def check_station_years(frame: pd.DataFrame, names: Iterable[str], findings: Findings) -> None:
    """Tows that are numbered afresh each year would be taken as one tow."""
    for name in (name for name in names if folded(name) in ("year", "yr", "surveyyear")):
        if "station" in frame and (frame.groupby("station")[name].nunique() > 1).mean() > 0.2:
            message = f"One `station` has several values of `{name}`, and is taken as one sample."
            fix = f"If tows are numbered afresh each year, add `year: {name!r}` under `columns`."
            findings.warn(message, fix, frame["file"].iloc[0], name)


def check_untagged(
    rows: pd.DataFrame, frame: pd.DataFrame, names: Iterable[str], findings: Findings
) -> None:
    """Without `tag` each recapture is another animal's, which an unused column may contradict."""
    rows = rows[["file", "row", "start", "end"]]
    for name, ids in _candidates(frame.loc[rows.index], names, rows["start"]):
        later, before = _successive(rows, ids, "end")
        linked = (later["start"] == before["end"]) | (later["start"] == before["start"])
        is_sure = is_named_id(name) or len(later) >= _FEWEST
        if is_sure and len(later) and linked.mean() >= 0.7:
            one = findings.measure.specimen
            message = f"Each row is taken as another {one}, but `{name}` repeats like a tag"
            fix = f"If it names the {one}, add `tag: {name!r}` under `columns`."
            findings.suspect("repeated_id", later, "row", message, fix, name)
            return
