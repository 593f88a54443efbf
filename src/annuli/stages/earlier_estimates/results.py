"""The user's earlier estimates, and which recommendation each is to be set beside."""

from pathlib import Path

import pandas as pd

from annuli.core.problems import raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables, typed
from annuli.reading.findings import reading_tables
from annuli.stages.earlier_estimates import EARLIER_ESTIMATES
from annuli.stages.recommendation.answers import RINGS, Answer
from annuli.survey.side_tables import read_earlier_estimates


def earlier_tables(root: str | Path, settings: Settings) -> Tables:
    """The estimates in the order given, and what reading them found."""
    given = read_earlier_estimates(root, settings)
    raise_errors(given.problems)
    rows = typed(EARLIER_ESTIMATES, given.frame).fillna({"group": ""})
    read = reading_tables({"earlier_estimates": (given.files, given.problems)})
    return {"earlier_estimates": rows} | read


def are_for(earlier: pd.DataFrame, answer: Answer, has_rings: bool) -> pd.Series:
    """Which rows name the answer.

    A row that names none is for every group of rings, or without rings for every data set.
    """
    is_for_any = answer.source == RINGS or not has_rings
    return earlier["group"].isin(answer.names) | ((earlier["group"] == "") & is_for_any)
