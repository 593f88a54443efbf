"""Recaptures as intervals at large that do not overlap, and Fabens' (1965) equation for them:

ΔL = (L∞ − L) (1 − exp(−K Δt))
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.arrays import Floats
from annuli.core.dates import decimal_year
from annuli.core.inference import cluster_errors
from annuli.core.problems import InputError, Problem
from annuli.models.tagging.result import TAGGING, YEAR_TOLERANCE, TagFit

# With less contrast than this, in years, no sample of a likely size can show a season.
_MIN_SEASONAL_CONTRAST = 0.005
# Beyond this standard error, the interval of the seasons' amplitude covers all of 0 to 1.
MAX_SE_AMPLITUDE = 0.5

# Two dates within half a day are the same day.
_SAME_DAY = 0.5 / 365


@dataclass(frozen=True)
class Recaptures:
    """One entry an interval at large. `animal` counts from 0; `released` is in decimal years."""

    start: Floats
    end: Floats
    years: Floats
    animal: NDArray[np.intp]
    released: Floats | None = None

    @property
    def n(self) -> int:
        return len(self.start)

    @cached_property
    def n_animals(self) -> int:
        return len(np.unique(self.animal))

    @property
    def is_annual(self) -> NDArray[np.bool_]:
        return np.abs(self.years - 1) <= YEAR_TOLERANCE + 1e-9

    @property
    def elapsed(self) -> Floats:
        """The time from each animal's first release to the end of each of its times at large."""
        rows = pd.DataFrame({"start": self.start, "end": self.end, "years": self.years})
        if self.released is not None:
            first = pd.Series(self.released).groupby(self.animal).transform("min").to_numpy()
            return self.released + self.years - first
        # Without dates, rows that follow on from each other are in order. Others go by size.
        before = rows["end"].groupby(self.animal).shift()
        follows = (before.isna() | (before == rows["start"])).groupby(self.animal).transform("all")
        order = np.lexsort((np.where(follows, 0, self.start), self.animal))
        return (
            rows["years"].iloc[order].groupby(self.animal[order]).cumsum().sort_index().to_numpy()
        )

    def residuals(self, Linf: float, K: float, years: Floats) -> Floats:
        return self.end - self.start - increment(self.start, years, Linf, K)

    def unsupported(self, method: str, status: str) -> TagFit:
        remedy = TAGGING.remedy(status)
        return TagFit(method, self.n, self.n_animals, status=status, remedy=remedy, flags=(status,))


def increment(start: Floats, years: Floats | float, Linf: float, K: float) -> Floats:
    """ΔL = (L∞ − L)(1 − exp(−K Δt))."""
    return (Linf - start) * -np.expm1(-K * years)


def growing_years(released: Floats, years: Floats, C: float, ts: float) -> Floats:
    """The integral of 1 + C cos(2π (t − ts)) over the time at large (Somers 1988)."""
    phase = 2 * np.pi * (released - ts)
    return years + C / (2 * np.pi) * (np.sin(phase + 2 * np.pi * years) - np.sin(phase))


def seasonal_shifts(released: Floats, years: Floats) -> Floats:
    """What a full season adds to each time at large, if it peaks on 1 January or on 1 April."""
    return np.array([growing_years(released, years, 1, ts) - years for ts in (0, 0.25)])


def shows_seasons(data: Recaptures) -> bool:
    """Whether any season changes the times at large, apart from rescaling them all."""
    if data.released is None:
        return False
    shifts, years = seasonal_shifts(data.released, data.years).T, data.years
    shifts -= np.outer(years, years @ shifts / (years @ years))
    least = np.linalg.svd(shifts, compute_uv=False)[-1] / np.sqrt(data.n)
    return bool(least >= _MIN_SEASONAL_CONTRAST)


def seasonal_lean(data: Recaptures) -> float:
    """The share by which a full season could change the growth seen in all the times at large."""
    if data.released is None:
        return 0.0
    shifts = seasonal_shifts(data.released, data.years).sum(axis=1)
    return float(np.hypot(*shifts) / data.years.sum())


def gradient(start: Floats, years: Floats, Linf: float, K: float) -> Floats:
    """The derivatives of each increment by L∞ and K, as columns."""
    remaining = np.exp(-K * years)
    return np.column_stack([1 - remaining, (Linf - start) * years * remaining])


def candidate_rates(years: Floats) -> Floats:
    """Values of K from growth that hardly slows to growth that ends within the time at large."""
    return np.geomspace(1e-4, 20, 80) / np.median(years)


def sandwich_errors(
    data: Recaptures, weights: Floats, derivatives: Floats, residuals: Floats
) -> Floats:
    """Each animal's part, as a column, in the error of the solution of Σ weights · r = 0."""
    influence = np.linalg.solve(weights.T @ derivatives, weights.T * residuals)
    return cluster_errors(influence.astype(float), data.animal, len(influence))


def decimal_years(days: pd.Series) -> pd.Series:
    """Each datetime as its year plus the share of that year gone: 1 January 2004 is 2004.0."""
    codes, distinct = pd.factorize(days.dt.tz_localize(None))
    times = np.array([*map(decimal_year, pd.DatetimeIndex(distinct).to_pydatetime()), np.nan])
    return pd.Series(times[codes], days.index)


def animals(frame: pd.DataFrame) -> pd.Series:
    """A number for each animal, from 0. A row without a tag is an animal of its own."""
    codes = pd.factorize(frame["tag"])[0] if "tag" in frame else np.full(len(frame), -1)
    untagged = codes.max(initial=-1) + np.cumsum(codes < 0)
    return pd.Series(np.where(codes < 0, untagged, codes), frame.index)


def consecutive(frame: pd.DataFrame) -> pd.DataFrame:
    """Where rows repeat an animal's first release, start each from the recapture before it.

    Without dates that layout shows as one `start` on all of an animal's rows. An `end` equal
    to it could as well be a year without growth, so those rows stay as they are.
    """
    animal = animals(frame)
    released = frame.reindex(columns=["released"])["released"]
    one_start = frame["start"].groupby(animal).transform("nunique") == 1
    all_grew = (frame["start"] != frame["end"]).groupby(animal).transform("all")
    repeats = released.notna() | (one_start & all_grew)
    by_time = frame.sort_values("years", kind="stable")
    releases = by_time.groupby([animal, frame["start"], released], dropna=False)
    before = releases[["end", "years"]].shift()
    before = before.reindex(frame.index)
    later = repeats & (frame["years"] > before["years"])
    result = frame.assign(
        start=before["end"].where(later, frame["start"]),
        years=frame["years"] - before["years"].where(later, 0),
    )
    if "released" in frame:
        result["released"] = frame["released"] + before["years"].where(later, 0)
    return result


def overlapping(frame: pd.DataFrame) -> pd.Series:
    """The rows of each tag that was at large twice at once, as when a number is used again."""
    if "released" not in frame:
        return pd.Series(False, frame.index)
    ordered = frame.sort_values("released", kind="stable")
    animal = animals(ordered)
    previous_end = (ordered["released"] + ordered["years"]).groupby(animal).shift()
    early = ordered["released"] < previous_end - _SAME_DAY
    return early.groupby(animal).transform("any").reindex(frame.index)


def paired(captures: pd.DataFrame) -> pd.DataFrame:
    """Each capture that follows another of its animal, with that one's `start` and `released`.

    `captures` has `tag`, `length` and `date` in decimal years, and a unique index, which the
    result keeps in order. `release` is the index of the earlier capture.
    """
    by_date = captures.assign(release=captures.index).sort_values("date", kind="stable")
    before = by_date.groupby("tag")[["length", "date", "release"]].shift().reindex(captures.index)
    pairs = captures.assign(
        start=before["length"],
        end=captures["length"],
        released=before["date"],
        years=captures["date"] - before["date"],
        release=before["release"],
    )
    return pairs.dropna(subset="release").astype({"release": int}).drop(columns=["length", "date"])


def recaptures(frame: pd.DataFrame) -> Recaptures:
    if "length" in frame and not {"start", "end"} & set(frame):
        frame = _from_captures(frame)
    rows = pd.DataFrame({name: _numbers(frame, name) for name in ("start", "end")})
    if "released" in frame:
        rows["released"] = _numbers(frame, "released", may_be_empty="years" in frame)
    if "years" in frame or not {"released", "recaptured"} <= set(frame):
        rows["years"] = _numbers(frame, "years")
    else:
        rows["years"] = _numbers(frame, "recaptured") - rows["released"]
    if "tag" in frame:
        rows["tag"] = frame["tag"].to_numpy()
    for name, meaning in (("start", "size"), ("end", "size"), ("years", "time at large")):
        _refuse(frame, rows[name] <= 0, f"The {meaning} is not positive", name)
    rows = consecutive(rows)
    _refuse(frame, overlapping(rows), "The animal is at large twice at once", "tag")
    dated = "released" in rows and rows["released"].notna().all()
    return Recaptures(
        rows["start"].to_numpy(),
        rows["end"].to_numpy(),
        rows["years"].to_numpy(),
        animals(rows).to_numpy(),
        rows["released"].to_numpy() if dated else None,
    )


def _from_captures(frame: pd.DataFrame) -> pd.DataFrame:
    rows = pd.DataFrame({name: _numbers(frame, name) for name in ("date", "length")})
    rows["tag"] = _column(frame, "tag").to_numpy()
    _refuse(frame, rows["tag"].isna(), "The tag is missing", "tag")
    _refuse(frame, rows["length"] <= 0, "The size is not positive", "length")
    _refuse(frame, rows.duplicated(["tag", "date"]), "The tag is there twice on a date", "date")
    return paired(rows)


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    if list(frame.columns).count(name) != 1:
        fix = "Give `start`, `end`, and either `years` or `released` and `recaptured`; or else "
        fix += "`tag`, `date` and `length`."
        raise InputError(Problem("The frame needs one such column.", fix, column=name))
    return frame[name]


def _numbers(frame: pd.DataFrame, name: str, may_be_empty: bool = False) -> np.ndarray:
    column, is_time = _column(frame, name), name in ("released", "recaptured", "date")
    if is_time and column.dtype.kind == "M":
        column = decimal_years(column)
    elif name == "years" and column.dtype.kind == "m":
        column = column.dt.total_seconds() / (365.25 * 86_400)
    elif column.dtype.kind in "Mmb":
        raise InputError(Problem("The values are not numbers.", "Convert them.", column=name))
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    bad = ~np.isfinite(values) & (column.notna().to_numpy() | (not may_be_empty))
    wanted = "a datetime (see pandas.to_datetime) or a decimal year" if is_time else "a number"
    _refuse(frame, bad, f"The value is not {wanted}", name)
    return values


def _refuse(frame: pd.DataFrame, bad: pd.Series | np.ndarray, fault: str, column: str) -> None:
    if len(places := frame.index[np.asarray(bad)]):
        fix = f"Correct or drop such rows; there are {len(places)}."
        raise InputError(Problem(f"{fault} at index {places[0]}.", fix, column=column))
