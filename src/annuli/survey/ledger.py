"""The measurements still in use, and the reason why each of the others is not."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from annuli.core.config import CONFIG_FILE
from annuli.core.problems import Problem
from annuli.core.settings.report import Measure
from annuli.core.wording import capitalised

# A step's name, the measurements that it removed, and the measurements and shells that it left.
Step = tuple[str, int, int, int]
STEPS = {
    "read": "Measurements read",
    "outside_where": "In rows that do not meet `where`",
    "after_through_year": "From years after `through_year`",
    "no_id": "In rows without an id",
    "no_ring_number": "In rows without a ring number",
    "set_aside_by_user": "{Many} on the list to set aside",
    "duplicate": "Repeats of an identical measurement",
    "conflicting_heights": "{Many} with two heights for one ring",
    "unknown_height": "Increments after a missing one, whose height is unknown",
    "other_reader": "Readings by other readers",
    "readers_disagree": "{Many} whose readers count different rings",
    "second_reading": "Second readings, averaged into the first",
    "station_outside_where": "{Many} from stations that do not meet `where`",
    "edge": "{One} edges",
    "ring_outside_where": "Rings whose number or year does not meet `where`",
    "no_size_at_capture": "{Many} without a length and a radius at capture",
    "no_length": "Radii that give no length",
    "decreasing_rings": "{Many} whose rings decrease",
    "non_random_station": "{Many} from non-random stations",
    "below_min_height": "Rings below the minimum height",
    "no_adjacent_ring": "Rings with no consecutive ring beside them",
    "too_few_increments": "{Many} with too few increments",
    "used": "Measurements used",
}
_REMEDIES = {
    **dict.fromkeys(
        ("outside_where", "station_outside_where", "ring_outside_where"), "Check `where`."
    ),
    "readers_disagree": "Name one reader as `readers`.",
    "no_size_at_capture": "Check the columns `length_at_capture` and `shell_height`.",
    "after_through_year": "Raise `through_year`.",
    "set_aside_by_user": "Shorten the list.",
    "conflicting_heights": "See the warning about two heights for one ring.",
    "edge": "Check `last_is_edge`, and that `shell` identifies each {one} and not a row.",
    "decreasing_rings": "See the warning about them.",
    "non_random_station": "Check the column `random`.",
    "below_min_height": "Lower `cleaning.min_height`, or set `unit` if heights are not in mm.",
    "no_adjacent_ring": "Check that rings count 1, 2, 3 and that each {one}'s rows share an id.",
    "too_few_increments": "Lower `cleaning.min_increments`.",
}
# Heights are typed to a few decimals; a difference smaller than this is the computer's rounding.
ROUNDING = 1e-9
_PLACE = ["file", "row", "shell", "ring", "height"]


class Ledger:
    """Measurements in order of `shell` (a number), `reading` and ring. Only `drop` removes any.

    A shell has one reading, but for each of its readers until they are reconciled. What is said
    here of a shell's measurements holds for each reading's.
    """

    def __init__(self, measurements: pd.DataFrame, shells: pd.DataFrame, files: list[str]) -> None:
        self.kept = measurements
        self._shells = shells["shell"].array
        self._files = pd.array(files, "str")
        self._removed: list[pd.DataFrame] = []
        self.steps: list[Step] = [("read", 0, len(measurements), self.count_shells())]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.kept[name].to_numpy()

    def count_shells(self) -> int:
        return int(np.count_nonzero(np.diff(self["shell"], append=-1)))

    def is_last(self) -> np.ndarray:
        """Which measurements are the last that their shell has left."""
        return np.diff(self["reading"], append=-1) != 0

    def is_first(self) -> np.ndarray:
        return np.diff(self["reading"], prepend=-1) != 0

    def repeats(self, *names: str) -> np.ndarray:
        """Which measurements equal the one before, in the same shell, in these columns."""
        same = ~self.is_first()
        for name in names:
            same[1:] &= self[name][1:] == self[name][:-1]
        return same

    def largest(self, values: np.ndarray) -> np.ndarray:
        """For each measurement, the largest of its shell's values."""
        firsts = np.flatnonzero(self.is_first())
        return np.repeat(np.maximum.reduceat(values, firsts), np.diff(firsts, append=len(values)))

    def known(self, values: np.ndarray) -> np.ndarray:
        """For each measurement, its shell's value, which only some of its rows may have."""
        found = self.largest(np.nan_to_num(values, nan=-np.inf))
        return np.where(np.isinf(found), np.nan, found)

    def ends_increment(self) -> np.ndarray:
        """Which rings follow the ring with the number before."""
        return self.repeats() & (np.diff(self["ring"], prepend=0) == 1)

    def starts_increment(self) -> np.ndarray:
        return np.roll(self.ends_increment(), -1)

    def growth_ratios(self) -> np.ndarray:
        """The increment that ends at each ring, as a share of the one before, or NaN."""
        growth = np.where(self.ends_increment(), np.diff(self["height"], prepend=0), np.nan)
        before = np.roll(growth, 1)
        return growth / np.where(before > ROUNDING, before, np.nan)

    def shells_with(self, marked: np.ndarray) -> np.ndarray:
        """For each shell number, whether any of its measurements is marked."""
        return np.bincount(self["shell"][marked], minlength=len(self._shells)) > 0

    def shells_left(self) -> np.ndarray:
        """For each shell number, whether it has any measurement left."""
        return self.shells_with(self.is_first())

    def first_in_shell(self, marked: np.ndarray) -> np.ndarray:
        """The place of each shell's first marked measurement."""
        places = np.flatnonzero(marked)
        return places[np.diff(self["shell"][places], prepend=-1) != 0]

    def named(self, rows: np.ndarray | slice) -> pd.DataFrame:
        """These measurements, with their files and shells by name."""
        return self._named(self.kept[_PLACE].iloc[rows])

    def shells_named(self, marked: np.ndarray) -> pd.DataFrame:
        """The same, for each shell's first marked measurement."""
        return self.named(self.first_in_shell(marked))

    def by_shell(self, name: str, places: np.ndarray) -> pd.Series:
        """These measurements' values as text, under their shells' numbers."""
        return pd.Series(self[name][places], self["shell"][places]).astype("str")

    def drop(
        self, marked: np.ndarray, reason: str, detail: str | pd.Series | ExtensionArray = ""
    ) -> None:
        """Remove measurements. `detail` is one text, a series by shell, or one for each removed."""
        if marked.any():
            removed = self.kept.loc[marked, _PLACE]
            if isinstance(detail, pd.Series):
                detail = detail.reindex(removed["shell"]).array
            self._removed.append(removed.assign(reason=reason, detail=detail))
            self.kept = self.kept[~marked].reset_index(drop=True)
        earlier = self.steps.pop()[1] if self.steps[-1][0] == reason else 0
        self.steps.append(
            (reason, earlier + int(marked.sum()), len(self.kept), self.count_shells())
        )

    def exclusions(self) -> pd.DataFrame:
        nothing = self.kept[_PLACE].iloc[:0].assign(reason="", detail="")
        frame = self._named(pd.concat([nothing, *self._removed], ignore_index=True))
        frame["ring"] = frame["ring"].astype("Int64").where(frame["ring"] >= 0)
        return frame.astype({"reason": "str", "detail": "str"})

    def _named(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(
            file=self._files.take(frame["file"].to_numpy()),
            row=frame["row"].astype("int64"),
            shell=self._shells.take(frame["shell"].to_numpy()),
        )


def accounting(steps: list[Step], increments: int, measure: Measure) -> pd.DataFrame:
    """The measurements that each step removed, and the measurements and shells that it left."""
    steps = [*steps, ("used", 0, *steps[-1][2:])]
    frame = pd.DataFrame(steps, columns=["step", "removed", "left", "shells"])
    frame.insert(1, "description", [_worded(STEPS[step], measure) for step in frame["step"]])
    return frame.assign(increments=pd.array([None] * (len(steps) - 1) + [increments], "Int64"))


def nothing_left(steps: list[Step], measure: Measure) -> Problem:
    last = next(step for step, _, left, _ in steps if not left)
    largest = max(steps, key=lambda step: step[1])[0]
    removals = "; ".join(f"{STEPS[step]}: {removed:,}" for step, removed, _, _ in steps if removed)
    message = f"Nothing is left after cleaning. The step `{last}` removed the last measurements."
    fix = " ".join(dict.fromkeys(_REMEDIES.get(step, "") for step in (largest, last))).strip()
    return Problem(_worded(f"{message} {removals}.", measure), _worded(fix, measure), CONFIG_FILE)


def _worded(text: str, measure: Measure) -> str:
    one = measure.specimen
    return text.format(one=one, One=capitalised(one), Many=capitalised(measure.plural))
