"""Find surveys whose last measurement is not what `last_is_edge` takes it for.

Under von Bertalanffy growth each increment is exp(-K) times the one before, at any age. One that
ends at the edge covers only part of a year, so its ratio is smaller. So is that of a poor year, but
later surveys see that year too.
"""

import numpy as np
import pandas as pd

from annuli.core.numbers import percent
from annuli.reading.comparison import advice, named, surveys
from annuli.reading.findings import Findings
from annuli.survey.edges import Sign
from annuli.survey.ledger import Ledger

_FEWEST = 10
# Logs of the share of a year's growth that is surely a part of one, and that may be.
_PART, _PERHAPS_PART = np.log(0.35), np.log(0.75)
_SHARES = ("alone", "beside")
_SMALL = "The last increments of {} are only {} of what earlier ones predict. "
_SURE = _SMALL + "Later surveys saw no such poor year, so each last ring looks like its edge."
_EITHER = (
    _SMALL + "No other survey saw that year: either it was poor, or the last ring is the edge."
)
_WHOLE = "The edges of {} add {} of a year's growth, against {} elsewhere, so they look like rings."


def check_last_increments(
    ledger: Ledger,
    shells: pd.DataFrame,
    signs: np.ndarray,
    origin: np.ndarray,
    unaged: np.ndarray,
    findings: Findings,
) -> None:
    last, spread = _last_shares(ledger, shells, signs, origin, unaged)
    own = last.groupby(survey := surveys(last))
    alone, beside = (own[key].median().where(own[key].count() >= _FEWEST) for key in _SHARES)
    is_edge, is_seen = own["is_edge"].mean() > 0.5, beside.notna()
    chance: pd.Series = -4 * 1.25 * own["alone"].std() / np.sqrt(own.size())
    sure = ~is_edge & (beside < np.minimum(_PERHAPS_PART, chance)) & (alone < _PERHAPS_PART / 2)
    # The more the years differ, the poorer one must be to be doubted.
    limit = np.minimum(np.clip(-4 * spread, _PART, _PERHAPS_PART), chance)
    # Where the earlier surveys end in edges, the newest is expected to.
    is_expected = sure.sum() > is_seen.sum() / 2
    either = ~is_edge & ~is_seen & (alone < (_PERHAPS_PART / 2 if is_expected else limit))
    edges = alone[is_edge & (alone < _PERHAPS_PART)].median()
    whole = is_edge & (alone > _PERHAPS_PART / 2) & (edges - alone < np.maximum(limit, np.log(0.5)))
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


def _last_shares(
    ledger: Ledger, shells: pd.DataFrame, signs: np.ndarray, origin: np.ndarray, unaged: np.ndarray
) -> tuple[pd.DataFrame, float]:
    """Last increments as logs of a share: of the usual growth, and of other shells' in that year.

    The second result is the sd of the first among the years that are known to be whole.
    """
    shell, ring, is_last = ledger["shell"], ledger["ring"], ledger.is_last()
    own = shells.reindex(columns=["year", "region", "shell_height"])
    caught = own["year"].to_numpy(float, na_value=np.nan)[shell]
    counted_back = np.nan_to_num(caught) - ledger.largest(np.where(signs == Sign.NONE, ring, 0))
    year = np.where(np.isnan(origin[shell]), counted_back, origin[shell]) + ring
    # One number for a region's year, so that the year before is one less.
    cell = pd.Series(pd.factorize(own["region"])[0][shell] * 100_000 + year)
    ratio = pd.Series(np.log(np.clip(ledger.growth_ratios(), 0.1, 10)))
    is_whole = ~is_last & (signs == Sign.NONE) & ratio.notna()
    # Young animals need not follow the curve.
    usual = ratio.where(is_whole).groupby(np.minimum(ring, 5)).transform("median")
    ratio -= usual.fillna(ratio[is_whole].median())
    years = (
        ratio[is_whole].groupby(cell).agg(["median", "size"]).query(f"size >= {_FEWEST}")["median"]
    )

    def carried(cells: pd.Series | pd.Index) -> np.ndarray:
        """What turns a ratio to the year before into one to the mean of three years before."""
        one, two = (years.reindex(cells - n).fillna(0).to_numpy() for n in (1, 2))
        return (2 * one + two) / 3

    is_inside = ledger["height"] < own["shell_height"].to_numpy(float, na_value=np.nan)[shell]
    in_doubt = (signs == Sign.LAST) | (is_last & (signs == Sign.NONE) & unaged & ~is_inside)
    rows = np.flatnonzero(in_doubt & ratio.notna())
    last = ledger.named(rows).assign(year=caught[rows], is_edge=signs[rows] == Sign.LAST)
    last["alone"] = ratio[rows] + carried(cell[rows])
    last["beside"] = ratio[rows] - years.reindex(cell[rows]).to_numpy()
    return last, float(np.nan_to_num((years + carried(years.index)).std()))
