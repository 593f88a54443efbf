"""What is left out by `where` or `through_year`, or for want of an id or a ring number."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from annuli.core.numbers import percent
from annuli.core.settings.declaring import NO_ENTRIES
from annuli.core.settings.files import Files
from annuli.reading.cells import as_numpy
from annuli.reading.findings import Findings
from annuli.reading.reader import through
from annuli.reading.sheets import Sheet
from annuli.reading.where import OUTSIDE, admits
from annuli.survey.identity import identify
from annuli.survey.ledger import Ledger, Step
from annuli.survey.ring_files import DEFERRED, gather, is_measured, lacks_ring, open_ledger

# Rows without an id or a ring number are a slip if they are this share of a file at most, or
# only so many in a small one. More mean that the file is laid out otherwise than it was read.
_FEW_SHARE, _FEW_ROWS, _SMALL_FILE = 0.1, 3, 0.25
_ORDER = (OUTSIDE, "after_through_year", "no_id", "no_ring_number")


@dataclass
class LeftOut:
    """The exclusions of each reason, in order. Shells are given by their full ids."""

    parts: dict[str, pd.DataFrame] = field(default_factory=dict)

    def add(self, reason: str, sheets: list[Sheet], detail: str = "") -> None:
        sheets = [sheet for sheet in sheets if sheet.values and len(sheet.rows)]
        if sheets:
            readings = gather(sheets)
            owners, shells = identify(readings.records)
            ids = shells["full_id"].where(shells["shell_id"].notna())
            ledger = open_ledger(readings, owners, owners, shells.assign(shell=ids))
            ledger.drop(np.ones(len(ledger.kept), bool), reason, detail)
            self.parts[reason] = ledger.exclusions()

    def steps(self, read: Step, ids: pd.Series, *always: str) -> list[Step]:
        """The accounting up to the step `read`, which leaves the shells with these full ids."""
        _, _, left, shells = read
        steps, seen = [], pd.Index(ids)
        for reason in (r for r in reversed(_ORDER) if r in self.parts or r in always):
            removed = self.parts.get(reason, pd.DataFrame({"shell": []}))
            steps.append((reason, len(removed), left, shells))
            others = pd.Index(removed["shell"].dropna()).difference(seen)
            left, shells, seen = left + len(removed), shells + len(others), seen.append(others)
        return [("read", 0, left, shells), *reversed(steps)]

    def years(self) -> set[str]:
        """The survey years of the rows that `where` left out, with which their ids start."""
        ids = self.parts[OUTSIDE]["shell"].dropna().unique() if OUTSIDE in self.parts else []
        return {shell.partition("/")[0] for shell in ids}

    def last_rings(self, ledger: Ledger, shells: pd.DataFrame) -> np.ndarray:
        """By shell, the last ring among its rows here: 0 for none, and inf if it has no number."""
        last = np.zeros(len(shells))
        ids = pd.Index(shells["full_id"])
        if OUTSIDE in self.parts:
            rows = self.parts[OUTSIDE].dropna(subset="ring").query("height != 0")
            rows = rows.assign(shell=ids.get_indexer(rows["shell"]), ring=rows["ring"].astype(int))
            # Rows that repeat a ring are another reader's, or another animal's with the same id.
            others = rows.merge(ledger.kept[["shell", "ring"]])["shell"]
            rows = rows[(rows["shell"] >= 0) & ~rows["shell"].isin(others)]
            np.maximum.at(last, rows["shell"].to_numpy(), rows["ring"].to_numpy())
        if "no_ring_number" in self.parts:
            last[ids.isin(self.parts["no_ring_number"]["shell"])] = np.inf
        return last


def screen_rows(
    sheets: list[Sheet], year: int | None, findings: Findings
) -> tuple[list[Sheet], LeftOut]:
    """The sheets without the rows that are not wanted or cannot be placed."""
    left_out = LeftOut()
    left_out.add(OUTSIDE, [sheet.outside for sheet in sheets if sheet.outside])
    if year is not None:
        _require_years(sheets, findings)
        later = [sheet.where(sheet.after(year)) for sheet in sheets]
        left_out.add("after_through_year", later, f"after {year}")
    sheets = through(sheets, year)
    for reason, lacking in (("no_id", _lacks_id), ("no_ring_number", lacks_ring)):
        sheets = _without(sheets, reason, lacking, left_out, findings)
    return [sheet for sheet in sheets if len(sheet.rows)], left_out


def _require_years(sheets: list[Sheet], findings: Findings) -> None:
    for sheet in sheets:
        if "year" in sheet.values:
            findings.problems += sheet.lacking("year")
        else:
            message = "`through_year` is set, but there is no column `year`."
            fix = "Name it under `columns`, or set `year_from_name: true`."
            findings.fail(message, fix, sheet.name)


def _lacks_id(sheet: Sheet) -> tuple[str, np.ndarray]:
    if "shell" not in sheet.values:
        return "", np.zeros(len(sheet.rows), bool)
    return "shell", as_numpy(sheet.values["shell"].is_null())


def _without(
    sheets: list[Sheet],
    reason: str,
    lacking: Callable[[Sheet], tuple[str, np.ndarray]],
    left_out: LeftOut,
    findings: Findings,
) -> list[Sheet]:
    kept, removed = [], []
    for sheet in sheets:
        name, marked = lacking(sheet)
        kept.append(sheet.where(~marked))
        if not marked.any():
            continue
        measured = is_measured(sheet)
        marked = marked & measured
        removed.append(sheet.where(marked))
        count, share = marked.sum(), marked.sum() / max(measured.sum(), 1)
        if share > _FEW_SHARE and (count > _FEW_ROWS or share >= _SMALL_FILE):
            fix = (
                f"Fill it in on every row. To leave these {percent(share)} of the file's rows out, "
            )
            fix += f"set `where: {{{name}: {{}}}}`, which keeps the rows that have a value."
            findings.problems += [replace(p, fix=fix) for p in sheet.lacking(name, marked)]
        elif sheet.titles[name] not in sheet.facts["refused"]:
            places = pd.DataFrame({"file": sheet.name, "row": sheet.rows[marked]})
            message = f"Measurements without a `{name}` were set aside"
            findings.suspect(reason, places, "row", message, "Fill it in.", sheet.titles[name])
    left_out.add(reason, removed)
    return kept


def selects_rings(sheets: list[Sheet]) -> bool:
    return any(key in sheet.options.where for sheet in sheets for key in DEFERRED)


def drop_unwanted_rings(
    ledger: Ledger, sheets: list[Sheet], origin: np.ndarray, findings: Findings
) -> None:
    values = {"ring": ledger["ring"], "growth_year": origin[ledger["shell"]] + ledger["ring"]}
    unwanted = np.zeros(len(ledger.kept), bool)
    for index, sheet in enumerate(sheets):
        in_file = ledger["file"] == index
        for key in set(DEFERRED) & set(sheet.options.where):
            unwanted[in_file] |= ~admits(sheet.options.where[key], values[key][in_file])
            if in_file.any() and np.isnan(values[key][in_file]).all():
                message = "`where` names `growth_year`, but no ring here is dated."
                findings.fail(message, "Name that column, or set `last_growth_year`.", sheet.name)
    ledger.drop(unwanted, "ring_outside_where")


def unconditional(spec: Files) -> Files:
    """The section without its `where`."""
    per_file = {name: replace(form, where=NO_ENTRIES) for name, form in spec.per_file.items()}
    return replace(spec, where=NO_ENTRIES, per_file=per_file)


def at_unwanted_stations(
    shells: pd.DataFrame, kept: pd.DataFrame, every: pd.DataFrame
) -> np.ndarray:
    """Which shells have a station that only `where` keeps out of the station files."""
    keys = [key for key in ("year", "station") if key in shells and key in every and key in kept]
    if "station" not in keys:
        return np.zeros(len(shells), bool)
    stations = pd.MultiIndex.from_frame(shells[keys])
    return stations.isin(pd.MultiIndex.from_frame(every[keys])) & ~stations.isin(
        pd.MultiIndex.from_frame(kept[keys])
    )
