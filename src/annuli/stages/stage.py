"""What the stages of lengths at age and of tags are given, and what any reader gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import pandas as pd

from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings


class Loaded(Protocol):
    """Some of the user's files: how each was understood, and what is wrong with them."""

    @property
    def files(self) -> pd.DataFrame: ...

    @property
    def problems(self) -> list[Problem]: ...


@dataclass(frozen=True)
class DataSet:
    """One entry of `length_at_age` or `tagging`, whose files lie under `root`."""

    root: Path
    name: str
    settings: Settings
