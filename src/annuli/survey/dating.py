"""The year in which each increment grew.

Rings are a year apart, so one number dates a shell: its `origin`, to which a ring's number is
added to give the year of the growth that ends at that ring.
"""

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.settings.report import Measure
from annuli.core.wording import counted
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.sheets import Sheet
from annuli.survey.edges import ENOUGH_SHELLS, PART_OF_A_YEAR, Sign, ends_unlabelled
from annuli.survey.ledger import Ledger
from annuli.survey.ring_files import ring_settings

# Where this share of a file's shells end at `shell_height`, the lab lists the edge as a ring.
_NEARLY_ALL = 0.9
_MOST_SHOWN = 4


def counts_back(sheets: list[Sheet]) -> bool:
    return any(ring_settings(sheet).last_growth_year is not None for sheet in sheets)


def note_last_rings(ledger: Ledger, sheets: list[Sheet], unmeasured: np.ndarray) -> None:
    """Note as `last_ring` where counting back starts, before cleaning can remove that ring.

    `unmeasured` has, for each measurement, the last ring that its shell has outside the ledger,
    which is inf if that cannot be told.
    """
    last = ledger.largest(np.maximum(ledger["ring"], unmeasured))
    is_edge = ends_unlabelled(ledger, sheets)
    ledger.kept["last_ring"] = np.where(np.isinf(last), np.nan, last - is_edge)


def origins(
    ledger: Ledger,
    shells: pd.DataFrame,
    sheets: list[Sheet],
    signs: np.ndarray,
    age: np.ndarray,
    findings: Findings,
) -> np.ndarray:
    """Each shell's origin, or NaN. Years that the file states come before counting back."""
    origin = np.full(len(shells), np.nan)
    if counts_back(sheets):
        origin[ledger["shell"]] = _counted_back(ledger, shells, sheets, signs, age, findings)
    if "grew" in ledger.kept:
        is_stated = (signs == Sign.NONE) & np.isfinite(ledger["grew"])
        stated = ledger["grew"] - ledger["ring"]
        _check_counting_back(ledger, origin, stated, is_stated, findings)
        origin[ledger["shell"][is_stated][::-1]] = stated[is_stated][::-1]
        out_of_step = is_stated & (stated != origin[ledger["shell"]])
        origin[ledger.shells_with(out_of_step)] = np.nan
        message = "Growth years do not keep step with ring numbers, so these were left undated"
        fix = "Correct the year. If a ring was missed, leave a gap in the ring numbers too."
        places = ledger.shells_named(out_of_step)
        findings.suspect("years_out_of_step", places, ANIMAL, message, fix, "growth_year")
        late = is_stated & (ledger["grew"] > _survey_years(ledger, shells))
        message = "A ring's growth year is after the survey year"
        places = ledger.shells_named(late)
        findings.suspect("grew_after_survey", places, ANIMAL, message, "Correct one of them.")
    return origin


def _check_counting_back(
    ledger: Ledger,
    origin: np.ndarray,
    stated: np.ndarray,
    is_stated: np.ndarray,
    findings: Findings,
) -> None:
    """Shells whose years are stated show whether counting back would date the others rightly."""
    counted_back = origin[ledger["shell"]]
    if not (np.isfinite(counted_back) & ~ledger.shells_with(is_stated)[ledger["shell"]]).any():
        return
    both = ledger.first_in_shell(is_stated & np.isfinite(counted_back))
    gaps = (stated - counted_back)[both]
    if len(gaps) >= ENOUGH_SHELLS and (gap := np.median(gaps)) and np.mean(gaps == gap) > 0.5:
        message = (
            f"Stated growth years are {counted(int(abs(gap)), 'year')} "
            f"{'later' if gap > 0 else 'earlier'} than `last_growth_year` would make them, so "
            "the rings that it dates may be out of step"
        )
        fix = f"Add {gap:+.0f} to it, or set it under `per_file` if the surveys differ in season."
        findings.suspect("years_contradicted", ledger.named(both), ANIMAL, message, fix)


def _survey_years(ledger: Ledger, shells: pd.DataFrame) -> np.ndarray:
    years = shells.get("year", pd.Series(np.nan, shells.index))
    return years.to_numpy(float, na_value=np.nan)[ledger["shell"]]


def _counted_back(
    ledger: Ledger,
    shells: pd.DataFrame,
    sheets: list[Sheet],
    signs: np.ndarray,
    age: np.ndarray,
    findings: Findings,
) -> np.ndarray:
    lags = [ring_settings(sheet).last_growth_year for sheet in sheets]
    for sheet, lag in zip(sheets, lags, strict=True):
        is_dated = sheet.facts["numbering"] == "year" or "growth_year" in sheet.plan.columns
        if lag is not None and "year" not in sheet.values and not is_dated:
            message = "`last_growth_year` counts from the survey year, but there is no `year`."
            fix = "Name it under `columns`, or set `year_from_name: true`."
            findings.fail(message, fix, sheet.name)
    last = ledger["last_ring"] - ledger.largest(edges_listed_as_rings(ledger, signs))
    last_year = _survey_years(ledger, shells) + np.array(lags, float)[ledger["file"]]
    return last_year - np.where(np.isnan(age), last, age)


def edges_listed_as_rings(ledger: Ledger, signs: np.ndarray) -> np.ndarray:
    """Which last rings at `shell_height` are only the edge. The others have just formed.

    Neither kind gives an increment, but one that has just formed ends a whole year, which counts.
    """
    at_edge = signs == Sign.HEIGHT
    if not at_edge.any():
        return at_edge
    ratio, is_last = ledger.growth_ratios(), ledger.is_last()
    listed = np.zeros(len(signs), bool)
    for file in np.unique(ledger["file"][at_edge]):
        lasts = is_last & (ledger["file"] == file)
        ending, usual = (ratio[lasts & kind & np.isfinite(ratio)] for kind in (at_edge, signs == 0))
        if min(len(ending), len(usual)) >= ENOUGH_SHELLS:
            is_listed = np.median(ending) < PART_OF_A_YEAR * np.median(usual)
        else:
            is_listed = at_edge[lasts].mean() >= _NEARLY_ALL
        listed |= lasts & at_edge & is_listed
    return listed


def example_lines(increments: pd.DataFrame, measure: Measure) -> list[str]:
    """How far increments are dated, and one shell's dates, for the user to confirm."""
    if "growth_year" not in increments:
        return []
    years = increments["growth_year"].dropna()
    shown = increments[increments["shell"] == increments["shell"][years.index[0]]]
    first, share = (
        shown.iloc[0],
        f"{numbers.count(len(years))} of " * (len(years) < len(increments)),
    )
    caught = f", from the survey of {first['year']}" if pd.notna(first.get("year")) else ""
    lines = [
        f"{share}{counted(len(increments), 'increment')} dated, {years.min()} to {years.max()}",
        f"For example, {measure.specimen} {first['shell']}{caught}:",
    ]
    return lines + [
        f"  ring {step['ring']} to {step['ring'] + 1} ({step['start']:.4g} to {step['end']:.4g}) "
        f"grew in {step['growth_year']}"
        for step in shown.tail(_MOST_SHOWN).to_dict("records")
    ]
