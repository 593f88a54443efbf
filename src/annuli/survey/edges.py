"""Tell each shell's edge from its rings, and find surveys that are wrong about their edges.

Under von Bertalanffy growth each increment is exp(-K) times the one before, at any age. One that
ends at the edge covers only part of a year, so its ratio is smaller. So is that of a poor year, but
later surveys see that year too. A survey that is wrong about its edges also dates all its rings a
year off, so its good and poor years fall beside those of the others.
"""

from enum import IntEnum

import numpy as np
import pandas as pd

from annuli.core.numbers import percent
from annuli.reading.comparison import advice, named, surveys
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.options import for_files
from annuli.reading.sheets import Sheet
from annuli.survey.ledger import ROUNDING, Ledger
from annuli.survey.ring_files import is_counted_from_first, ring_settings
from annuli.survey.words import EDGE

_MANY = 0.1
# Two measurements of one shell, as at sea and in the lab, differ by less than this share.
_MEASURED_AGAIN = 0.08
_DETAILS = (
    "",
    "labelled as the edge",
    "last measurement",
    "at or above shell_height",
    "beyond age_at_capture",
)
ENOUGH_SHELLS = 10
# A last increment under this share of the usual may be part of a year's, and under 0.35 surely is.
PART_OF_A_YEAR = 0.75
_PART, _PERHAPS_PART = np.log([0.35, PART_OF_A_YEAR])
_SMALL = "The last increments of {} are only {} of what earlier ones predict. "
_SURE = _SMALL + "Other surveys tell against a poor year, so each last ring looks like its edge."
_EITHER = (
    _SMALL + "No other survey saw that year: either it was poor, or the last ring is the edge."
)
_WHOLE = "The edges of {} add {} of a year's growth, against {} elsewhere, so they look like rings."


class Sign(IntEnum):
    """What shows a measurement to be the edge."""

    NONE = 0
    LABEL = 1
    LAST = 2
    HEIGHT = 3
    AGE = 4


def ends_in_edge(sheets: list[Sheet]) -> np.ndarray:
    return np.array([ring_settings(sheet).last_is_edge for sheet in sheets], bool)


def ends_unlabelled(ledger: Ledger, sheets: list[Sheet]) -> np.ndarray:
    """The measurements of the shells whose last one is the edge by `last_is_edge` alone."""
    return ends_in_edge(sheets)[ledger["file"]] & ~ledger.largest(ledger["ring"] == EDGE)


def sizes_and_ages(rows: pd.DataFrame, roles: list[str]) -> np.ndarray:
    """Each row's `shell_height`, and below it `age_at_capture` if that has its role."""
    known = rows.filter(["shell_height", *roles]).reindex(
        columns=["shell_height", "age_at_capture"]
    )
    return known.to_numpy(float, na_value=np.nan).T


def telling_ages(ledger: Ledger, sheets: list[Sheet], age: np.ndarray) -> np.ndarray:
    """Each measurement's `age`, unless its rings may be counted from a later one than the first."""
    if np.isnan(age).all():
        return age
    counted = np.array([is_counted_from_first(sheet) for sheet in sheets])[ledger["file"]]
    may_lose = np.array([ring_settings(s).first_rings_lost is None for s in sheets])[ledger["file"]]
    # Where the last measurement is said to be the edge, too few of them cannot make it a ring.
    may_lose &= ends_unlabelled(ledger, sheets) & (ledger["last_ring"] + 1 < age)
    return np.where(may_lose | (counted & (ledger.largest(ledger["ring"]) < age)), np.nan, age)


def last_share(ledger: Ledger, lasts: np.ndarray) -> float:
    """The increments that end at these measurements, as a share of what earlier ones predict."""
    ratio = ledger.growth_ratios()
    last, usual = (ratio[rows & np.isfinite(ratio)] for rows in (lasts, ~ledger.is_last()))
    if min(len(last), len(usual)) < ENOUGH_SHELLS or np.median(usual) <= 0:
        return np.nan
    return float(np.median(last) / np.median(usual))


def room_for_edge(ledger: Ledger, shell_height: np.ndarray, has_edge: np.ndarray) -> np.ndarray:
    """How far `shell_height` may lie beyond the last measurement: a good year, and error."""
    growth = np.where(ledger.is_first(), ledger["height"], np.diff(ledger["height"], prepend=0))
    is_recent = ledger.is_last() | (np.roll(ledger.is_last(), -1) & ~ledger.is_first())
    year = np.where(has_edge, 0, 2 * ledger.largest(np.where(is_recent, growth, 0)))
    return year + _MEASURED_AGAIN * shell_height


def check_size_at_capture(
    ledger: Ledger,
    sheets: list[Sheet],
    signs: np.ndarray,
    shell_height: np.ndarray,
    unaged: np.ndarray,
    findings: Findings,
) -> None:
    """`shell_height` is a second account of where a shell's measurements end."""
    if np.isnan(shell_height).all():
        return
    specs, file = list(map(ring_settings, sheets)), ledger["file"]
    is_last = ledger.is_last() & np.array([spec.values != "increments" for spec in specs])[file]
    is_last &= shell_height > 0
    lacking, has_edge = shell_height - ledger["height"], ledger.largest(signs != Sign.NONE)
    is_off = np.abs(lacking) > room_for_edge(ledger, shell_height, has_edge)
    said = is_last & (signs == Sign.LAST)
    is_ring = pd.Series(False, np.unique(file[said]))
    for index in is_ring.index:
        own = said & (file == index)
        inside = lacking[own] / shell_height[own]
        # A chipped margin also leaves the edge a little short, but adds no whole year.
        if own.sum() >= ENOUGH_SHELLS and np.quantile(inside, 0.1) > 0:
            is_ring[index] = np.median(inside) > 0.03 or last_share(ledger, own) > 0.9
    if names := [sheets[index].name for index in is_ring.index[is_ring]]:
        message = "`last_is_edge` is set, but the last measurements are short of `shell_height`."
        fix = f"If they are rings, set {for_files(names, 'last_is_edge: false')}."
        findings.warn(message, fix, names[0])
    places = ledger.named(is_last & is_off & has_edge & ~np.isin(file, is_ring.index[is_ring]))
    message = f"The edge and `shell_height` differ by over {percent(_MEASURED_AGAIN)}"
    fix = "Check both, and that they have the same unit and were measured along the same line."
    findings.suspect("edge_differs", places, ANIMAL, message, fix)
    is_dated = np.array([spec.last_growth_year is not None for spec in specs])[file]
    if is_dated.any():
        is_dated &= ledger["last_ring"] == ledger["ring"]
        message = (
            "The last ring lies years of growth inside `shell_height`, yet is dated as the last"
        )
        fix = (
            "If later rings were not measured, list them with no height, or give `age_at_capture`."
        )
        places = ledger.named(is_last & is_off & ~has_edge & (lacking > 0) & is_dated & unaged)
        findings.suspect("last_rings_missing", places, ANIMAL, message, fix)


def edge_signs(
    ledger: Ledger, sheets: list[Sheet], shell_height: np.ndarray, age: np.ndarray
) -> np.ndarray:
    """A `Sign` for each measurement, from its shell's height and age, which may be missing."""
    may_be_edge = ledger.is_last() & np.isnan(age)
    signs = {
        Sign.LABEL: ledger["ring"] == EDGE,
        Sign.AGE: ledger["ring"] > age,
        Sign.LAST: may_be_edge & ends_in_edge(sheets)[ledger["file"]],
        Sign.HEIGHT: may_be_edge & (ledger["height"] >= shell_height - ROUNDING),
    }
    return np.select(list(signs.values()), list(signs), Sign.NONE).astype(np.int8)


def drop_edges(
    ledger: Ledger, signs: np.ndarray, shell_height: np.ndarray, age: np.ndarray, findings: Findings
) -> np.ndarray:
    """Drop each shell's edge, and return its `shell_height`, filled in from the edge if missing.

    A shell `may_have_another` ring if its last was dropped only for lying at `shell_height`.
    """
    shell, is_edge, one = ledger["shell"], signs != Sign.NONE, findings.measure.specimen
    labelled = (signs == Sign.LABEL) & np.isnan(age)
    twins = np.roll(labelled & ledger.repeats("height"), -1)
    if twins.sum() > _MANY * labelled.sum():
        message = "Many last rings are exactly at the labelled edge, and were kept as rings"
        fix = "If they are the edge itself, name the edge's column as `shell_height` instead."
        findings.suspect("ring_at_edge", ledger.named(twins), ANIMAL, message, fix)
    surplus = ledger.first_in_shell(ledger["ring"] > age + 1)
    message = "There are more rings than `age_at_capture` and an edge, and the rest were left out"
    fix = "Correct the age, or the rings."
    findings.suspect("rings_beyond_age", ledger.named(surplus), ANIMAL, message, fix)
    filled = shell_height.copy()
    unknown = is_edge & ledger.is_last() & np.isnan(shell_height[shell])
    filled[shell[unknown]] = ledger["height"][unknown]
    ledger.kept["may_have_another"] = ledger.largest(signs == Sign.HEIGHT)
    ledger.drop(is_edge, "edge", pd.array(_DETAILS, "str").take(signs[is_edge]))
    beyond = ledger.first_in_shell(ledger["height"] > filled[ledger["shell"]] + ROUNDING)
    message = f"A ring lies beyond its {one}'s edge"
    fix = "Check both heights, and that they have the same unit."
    findings.suspect("ring_beyond_edge", ledger.named(beyond), ANIMAL, message, fix)
    return filled


def check_last_increments(last: pd.DataFrame, spread: float, findings: Findings) -> None:
    """Warn of surveys whose last measurement is not what `last_is_edge` takes it for."""
    by_survey = last.groupby(survey := surveys(last))
    shares = by_survey[["alone", "beside"]]
    medians = shares.median().where(shares.count() >= ENOUGH_SHELLS)
    alone, beside = medians["alone"], medians["beside"]
    is_edge, is_seen = by_survey["is_edge"].mean() > 0.5, beside.notna()
    chance: pd.Series = -4 * 1.25 * by_survey["alone"].std() / np.sqrt(by_survey.size())
    is_small = ~is_edge & (alone < _PERHAPS_PART / 2)
    sure = is_small & ((beside < np.minimum(_PERHAPS_PART, chance)) | by_survey["is_early"].any())
    # The more the years differ, the poorer one must be to be doubted.
    limit = np.minimum(np.clip(-4 * spread, _PART, _PERHAPS_PART), chance)
    # Where the earlier surveys end in edges, the newest is expected to.
    is_expected = sure.sum() > is_seen.sum() / 2
    either = ~is_edge & ~is_seen & (alone < (_PERHAPS_PART / 2 if is_expected else limit))
    edges = alone[is_edge & (alone < _PERHAPS_PART)].median()
    whole = is_edge & (alone > _PERHAPS_PART / 2) & (edges - alone < np.maximum(limit, np.log(0.5)))
    whole |= is_edge & by_survey["is_late"].any() & (edges - alone < _PERHAPS_PART / 2)
    for marked, setting, message in (
        (sure | either, "true", _SURE if sure.any() else _EITHER),
        (whole, "false", _WHOLE),
    ):
        if len(odd := last[survey.map(marked)]):
            setting, share = f"last_is_edge: {setting}", np.exp(alone[marked].median())
            fix = advice(odd, last, setting, "If so, label the edges, or put each year in a file.")
            fix = f"If so, set `{setting}`." if len(odd) == len(last) else fix
            message = message.format(named(odd), percent(share), percent(np.exp(edges)))
            findings.warn(message, f"Ask the readers. {fix}", odd["file"].iloc[0])


def last_shares(
    ledger: Ledger, shells: pd.DataFrame, signs: np.ndarray, origin: np.ndarray, unaged: np.ndarray
) -> tuple[pd.DataFrame, float]:
    """Last increments as logs of a share: of the usual growth, and of other shells' in that year.

    The second result is the sd of the first among the years that are known to be whole.
    """
    shell, ring, is_last = ledger["shell"], ledger["ring"], ledger.is_last()
    known = shells.reindex(columns=["year", "region", "shell_height"])
    caught = known["year"].to_numpy(float, na_value=np.nan)[shell]
    counted_back = np.nan_to_num(caught) - ledger.largest(np.where(signs == Sign.NONE, ring, 0))
    year = np.where(np.isnan(origin[shell]), counted_back, origin[shell]) + ring
    # One number for a region's year, so that the year before is one less.
    cell = pd.Series(pd.factorize(known["region"])[0][shell] * 100_000 + year)
    ratio = pd.Series(np.log(np.clip(ledger.growth_ratios(), 0.1, 10)))
    is_whole = ~is_last & (signs == Sign.NONE) & ratio.notna()
    # Young animals need not follow the curve.
    usual = ratio.where(is_whole).groupby(np.minimum(ring, 5)).transform("median")
    ratio -= usual.fillna(ratio[is_whole].median())
    by_year = ratio[is_whole].groupby(cell)
    years = by_year.median()[by_year.size() >= ENOUGH_SHELLS]

    def carried(cells: pd.Series | pd.Index) -> np.ndarray:
        """What turns a ratio to the year before into one to the mean of three years before."""
        one, two = (years.reindex(cells - n).fillna(0).to_numpy() for n in (1, 2))
        return (2 * one + two) / 3

    is_inside = ledger["height"] < known["shell_height"].to_numpy(float, na_value=np.nan)[shell]
    may_be_edge = (signs == Sign.LAST) | (is_last & (signs == Sign.NONE) & unaged & ~is_inside)
    rows = np.flatnonzero(may_be_edge & ratio.notna())
    last = ledger.named(rows).assign(year=caught[rows], is_edge=signs[rows] == Sign.LAST)
    last["alone"] = ratio[rows] + carried(cell[rows])
    last["beside"] = ratio[rows] - years.reindex(cell[rows]).to_numpy()
    survey = surveys(pd.DataFrame({"year": caught, "file": ledger["file"]}))
    for name, lag in (("is_early", 1), ("is_late", -1)):
        last[name] = survey[rows].isin(_out_of_step(ratio[is_whole], survey, cell, lag))
    return last, float(np.nan_to_num((years + carried(years.index)).std()))


def _out_of_step(ratio: pd.Series, survey: pd.Series, cell: pd.Series, lag: int) -> pd.Index:
    """Cross-dating: the surveys whose years match the others' far better if moved by the lag."""
    years = ratio.groupby([survey, cell]).agg(["sum", "size"]).rename_axis(["survey", "cell"])
    every, misses = years.groupby("cell").sum(), []
    which, cells = (years.index.get_level_values(key) for key in ("survey", "cell"))
    for moved in (cells, cells + lag):
        itself = years.reindex(pd.MultiIndex.from_arrays([which, moved]), fill_value=0)
        total, size = (every.reindex(moved).to_numpy() - itself.to_numpy()).T
        size = np.where(size > 0, size, np.nan)
        variance = ratio.var() * (1 / years["size"] + 1 / size)
        misses.append((years["sum"] / years["size"] - total / size) ** 2 / variance)
    chi_square = pd.concat(misses, axis=1, keys=["now", "moved"]).dropna().groupby("survey").sum()
    return chi_square.query("now > 2 * moved and now > moved + 15").index
