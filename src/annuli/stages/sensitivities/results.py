"""Each run's recommended estimates in one long table, and their changes from the base run's."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.config import BASE_RUN
from annuli.core.intervals import NORMAL_95
from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables, stacked, typed
from annuli.report.context import Row, records
from annuli.stages.recommendation.answers import Answer, answers
from annuli.stages.sensitivities import ESTIMATE, SENSITIVITIES

ANSWER_TABLES = (
    *("recommended", "recommended_by_data_set", "growth_at_size", "growth_at_size_by_data_set"),
    *("yearly_growth", "weight_growth"),
)
FAILURE = "failure"  # The table that a variant gives in their place.
GROWTH, WEIGHTS = "growth_from_", "weights"
KEY = [column.name for column in ESTIMATE]
_ABSENT = "not_in_this_run"
_COLUMNS = [*KEY, "value", "low", "high", "reason"]


def sensitivity_table(base: Tables, runs: Mapping[str, Tables]) -> pd.DataFrame:
    """Every run has the base run's rows, so that an estimate that is lost shows as such."""
    of_base = estimates_of(base)
    before = of_base[[*KEY, "value", "low", "high"]]
    parts = []
    for name, tables in {BASE_RUN: base, **runs}.items():
        if FAILURE in tables:
            parts.append(failed(tables).assign(run=name, **dict.fromkeys(KEY, "")))
            continue
        own = estimates_of(tables, like=of_base)
        was = own[KEY].merge(before, "left")
        change, value = own["value"] - was["value"], own["value"]
        is_outside = (value < was["low"]) | (value > was["high"])
        parts.append(
            own.assign(
                run=name,
                change=change,
                relative_change=change / was["value"].where(was["value"] > 0),
                is_outside=is_outside.astype("boolean").mask(change.isna()),
            )
        )
    return typed(SENSITIVITIES, stacked(parts))


def failed(tables: Tables) -> pd.DataFrame:
    return tables[FAILURE].assign(outcome="failed")


def estimates_of(tables: Tables, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row for each recommended estimate, after one for each row of `like`."""
    wanted = pd.DataFrame(columns=KEY, dtype="str") if like is None else like[KEY]
    rows = []
    for answer in answers(lambda name: tables.get(name, pd.DataFrame())):
        owner = answer.source, answer.data, answer.group
        asked = wanted.loc[(wanted[KEY[:3]] == list(owner)).all(axis=1), "quantity"]
        rows += [(*owner, *row) for row in _of_answer(answer, list(asked))]
    rows += _of_weight(tables.get("weight_growth", pd.DataFrame()))
    own = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(KEY, "str"))
    own = own.astype(dict.fromkeys(("value", "low", "high"), float))
    found = pd.concat([wanted, own[KEY]]).drop_duplicates().merge(own, "left")
    return found.assign(
        outcome=np.where(found["value"].notna(), "answered", "no_answer"),
        reason=found["reason"].fillna(_ABSENT),
    )


def _of_answer(answer: Answer, asked: list[str]) -> Iterator[tuple[Any, ...]]:
    fit = answer.fit
    for name in ("K", "Linf"):
        ends = [fit[name], fit[f"{name}_low"], fit[f"{name}_high"]]
        yield name, *(ends if answer.has_curve else [np.nan] * 3), fit["status"]
    given = {f"{GROWTH}{row['size']:g}": row for row in records(answer.at_size)}
    for name in asked:
        if name.startswith(GROWTH) and name not in given:
            given[name] = _between(answer, float(name.removeprefix(GROWTH)))
    for name, row in given.items():
        ends = [row["growth"], row["low"], row["high"]]
        yield name, *(ends if allows(row, Use.MATRIX) else [np.nan] * 3), row["status"]


def _between(answer: Answer, size: float) -> Row:
    """Default sizes follow the data, so another run's are read off this one's yearly growth."""
    across = answer.yearly_growth
    if not (answer.has_growth and across["size"].min() <= size <= across["size"].max()):
        return dict.fromkeys(("growth", "low", "high"), np.nan) | {"status": _ABSENT}
    growth, se = map(float, answer.growth_from(size))
    ends = {"low": growth - NORMAL_95 * se, "high": growth + NORMAL_95 * se}
    return records(across[:1])[0] | {"growth": growth} | ends


def _of_weight(rates: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for row in records(rates):
        year: str = "" if pd.isna(row["year"]) else f"_{row['year']}"
        for rate in ("g_expected", "g_realised"):
            if pd.notna(row[rate]):
                ends = row[rate], row[f"{rate}_low"], row[f"{rate}_high"]
                name = f"{rate}_{row['size_class']}{year}"
                yield WEIGHTS, "", row["group"], name, *ends, row["status"]
