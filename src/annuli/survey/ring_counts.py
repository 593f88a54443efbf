"""A shell's rings against its age: first rings that are lost, and counts that contradict them."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import percent
from annuli.core.wording import capitalised
from annuli.reading.accounts import check_account
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.sheets import Sheet
from annuli.reading.words import bare
from annuli.survey.dating import edges_listed_as_rings
from annuli.survey.edges import (
    ENOUGH_SHELLS,
    PART_OF_A_YEAR,
    edge_signs,
    ends_unlabelled,
    last_share,
)
from annuli.survey.ledger import Ledger
from annuli.survey.ring_files import holds_increments, loses_first_rings, ring_settings
from annuli.survey.words import EDGE, ROLE_HEADERS

_AGE = re.compile("|".join(["age(atcapture|years?|yrs?)?", *ROLE_HEADERS["age_at_capture"]]))
_COUNT = re.compile(r"(n|no|num|number)?(of)?(rings|annuli)|(ring|annulus)count")
_LOST = "`first_rings_lost: true`"
# Scallops lose up to two rings, so one year class's first rings fall in three years.
_FIRST_YEARS = 3


def _last_rings(ledger: Ledger, sheets: list[Sheet], shell_height: np.ndarray) -> np.ndarray:
    """The number of each shell's last ring, where its age is not asked which is the edge."""
    signs = edge_signs(ledger, sheets, shell_height, np.full(len(shell_height), np.nan))
    return ledger["last_ring"] - ledger.largest(edges_listed_as_rings(ledger, signs))


def number_by_age(
    ledger: Ledger,
    sheets: list[Sheet],
    shell_height: np.ndarray,
    age: np.ndarray,
    findings: Findings,
) -> None:
    """Where first rings are lost, count back from the last ring, whose number is the shell's age.

    `shell_height` and `age` have a value for each measurement.
    """
    loses = loses_first_rings(sheets)[ledger["file"]]
    if ring_settings(sheets[0]).ring_is_age:
        message = "`ring_is_age` is set, but with first rings lost only an age can number the rest"
        fix = "Remove `ring_is_age`, or give every age in a column named as `age_at_capture`."
        findings.refuse(ledger.shells_named(loses & np.isnan(age)), ANIMAL, message, fix)
    if np.isnan(age).all():
        return
    last = _last_rings(ledger, sheets, shell_height)
    _check_short(ledger, sheets, age - ledger["last_ring"], findings)
    is_beyond = (
        loses & (last == age + 1) & ledger.is_first() & ~ledger.largest(ledger["ring"] == EDGE)
    )
    if is_beyond.sum() >= max(3, 0.02 * (loses & ledger.is_first()).sum()):
        message = (
            "The last measurement is an edge by its age, so where rings are lost it may be too"
        )
        fix = "If every last measurement is the edge, set `last_is_edge: true`."
        findings.suspect("edge_by_age", ledger.named(is_beyond), ANIMAL, message, fix)
    lost = np.where(loses & (age > last), age - last, 0).astype(np.int32)
    ledger.kept["ring"] += lost * (ledger["ring"] != EDGE)
    ledger.kept["last_ring"] += lost


def _check_short(
    ledger: Ledger, sheets: list[Sheet], short: np.ndarray, findings: Findings
) -> None:
    """`short` is the age less the last ring's number. The config has not said why that is."""
    specs = list(map(ring_settings, sheets))
    is_open = np.array([spec.first_rings_lost is None for spec in specs])[ledger["file"]]
    ends_in_edge, is_labelled = (
        ends_unlabelled(ledger, sheets),
        ledger.largest(ledger["ring"] == EDGE),
    )
    # Measurements beyond the age, where the shell's last is counted whatever it is.
    spare = np.where(is_open, ends_in_edge - short, np.nan)
    is_short, has_edge = spare < 0, (spare > 0) | ((spare == 0) & is_labelled)
    needs_ages = [
        spec.ring_is_age
        or holds_increments(sheet)
        or (spec.last_growth_year is not None and sheet.facts["numbering"] != "year")
        for spec, sheet in zip(specs, sheets, strict=True)
    ]
    are_edges = ~is_labelled & (ends_in_edge | (has_edge & ~is_labelled).any())
    is_short &= np.array(needs_ages)[ledger["file"]] | are_edges
    # With as many measurements as years, the last is a ring, or else one ring is lost.
    is_even = (spare == 0) & are_edges
    many = findings.measure.plural
    also = " and `last_is_edge: true`" * bool((are_edges & ~ends_in_edge & is_open).any())
    fix = f"If their first rings are lost, as is usual in scallops, set {_LOST}{also}."
    starts_later = _start_later(ledger, is_short, has_edge if has_edge.any() else spare == 0)
    if is_short.any() and starts_later is False:
        message = f"{capitalised(many)} have fewer rings than years, but seem to lack no first one"
        fix = "Check their ages, from which rings are dated. If their last rings were not "
        fix += "measured, set `first_rings_lost: false`."
    elif is_short.any():
        message = f"{capitalised(many)} have fewer rings than years"
        fix += " Until then, rings may be misnumbered and misdated, and edges taken as rings."
    elif (
        _start_later(ledger, is_even, has_edge)
        or last_share(ledger, is_even & ends_in_edge & ledger.is_last()) < PART_OF_A_YEAR
    ):
        is_short = is_even
        message = f"{capitalised(many)} seem to have a ring fewer than years, and an edge that was "
        message += "taken as a ring"
    else:
        return
    findings.suspect("fewer_rings_than_years", ledger.shells_named(is_short), ANIMAL, message, fix)


def _start_later(ledger: Ledger, doubted: np.ndarray, whole: np.ndarray) -> bool | None:
    """Whether the doubted shells begin where the whole ones have later rings, if that shows."""
    height, ring, is_first = ledger["height"], ledger["ring"], ledger.is_first()
    usual = pd.Series(height[whole]).groupby(ring[whole]).median()
    here, after = (usual.reindex(ring[doubted & is_first] + n).to_numpy() for n in (0, 1))
    shares = pd.Series(
        (height[doubted & is_first] - here) / np.where(after > here, after - here, np.nan)
    )
    if (whole & is_first).sum() < ENOUGH_SHELLS or shares.count() < 3:
        return None
    margin = 3 * shares.std() * np.sqrt(1 / shares.count() + 1 / (whole & is_first).sum())
    if shares.mean() > max(0.35, margin):
        return True
    return False if shares.mean() + margin < 1 and shares.mean() < 0.35 else None


def check_unused_counts(
    ledger: Ledger,
    shells: pd.DataFrame,
    sheets: list[Sheet],
    unused: Collection[str],
    findings: Findings,
) -> None:
    """Columns of ages, ring counts or year classes that the config does not name."""
    lasts = ledger.kept[ledger.is_last()].set_index("shell")
    rows, rings = shells.loc[lasts.index], lasts["ring"].mask(lasts["may_have_another"])
    names = [name for name in unused if pd.api.types.is_float_dtype(rows[name])]
    told = [name for name in names if _AGE.fullmatch(bare(name)) or _COUNT.fullmatch(bare(name))]
    has_role = any("age_at_capture" in sheet.plan.columns for sheet in sheets)
    if not has_role and not any("age_at_capture" in ring_settings(s).columns for s in sheets):
        for name in told:
            _check_count(ledger, rows, name, sheets, findings)
    others = [name for name in names if name not in told]
    check_account(rows, others, rings, "the number of rings", 0, findings, ANIMAL)
    if "year" in rows:
        born, meaning = rows["year"] - rings, "the year less the number of rings"
        check_account(rows, others, born, meaning, 1, findings, ANIMAL)


def _check_count(
    ledger: Ledger, shells: pd.DataFrame, name: str, sheets: list[Sheet], findings: Findings
) -> None:
    said, last = shells[name].reindex(ledger["shell"]).to_numpy(), ledger.largest(ledger["ring"])
    name_it = f"add `age_at_capture: {name}` under `columns`"
    if (shells[name] % 1 > 0).any():
        name_it = "give whole years in a column named as `age_at_capture`"
    message = f"There are more rings than `{name}` says, so the last may be the edge"
    fix = f"If so, {name_it}; if not, `age_at_capture: ''`."
    places = ledger.shells_named(ledger["ring"] > np.ceil(said))
    findings.suspect("rings_beyond_age", places, ANIMAL, message, fix, name)
    is_short = last + ledger["may_have_another"] < np.floor(said)
    if _COUNT.fullmatch(bare(name)):
        fix = "Look for a ring that was missed, or taken as the edge. To leave the column aside, "
        fix += "add `age_at_capture: ''` under `columns`."
    else:
        needs_ages = [ring_settings(s).ring_is_age or holds_increments(s) for s in sheets]
        is_short &= (np.array(needs_ages) & ~loses_first_rings(sheets))[ledger["file"]]
        fix = f"If first rings are lost, {name_it}, and set {_LOST}."
    message = f"There are fewer rings than `{name}` says"
    findings.suspect(
        "fewer_rings_than_years", ledger.shells_named(is_short), ANIMAL, message, fix, name
    )


def check_first_is_one_age(ledger: Ledger, findings: Findings) -> None:
    """A ring 1 of several ages shows as a wide spread, whose large ones grow less."""
    firsts = np.flatnonzero(ledger.is_first() & ledger.starts_increment() & (ledger["ring"] == 1))
    height, growth = ledger["height"][firsts], np.diff(ledger["height"])[firsts]
    if len(firsts) < 3 * ENOUGH_SHELLS or not (np.ptp(height) and np.ptp(growth)):
        return
    low, high = np.quantile(height, [0.1, 0.9])
    if high - low > 1.2 * np.median(growth) > 0 and np.corrcoef(height, growth)[0, 1] < -0.5:
        message = f"`ring_is_age` is set, but ring 1 lies anywhere from {low:.3g} to {high:.3g}, "
        message += "which is more than a year's growth, and the larger ones grow less."
        fix = f"If first rings are lost, set {_LOST}, and give ages or remove `ring_is_age`."
        findings.warn(message, fix, CONFIG_FILE)


def check_year_classes(
    ledger: Ledger, origin: np.ndarray, unaged: np.ndarray, findings: Findings
) -> None:
    """The models count year classes by ring number, which lost rings spread over several years."""
    years = pd.Series(origin[ledger["shell"][ledger.is_first() & unaged]]).dropna()
    if len(years) >= max(ENOUGH_SHELLS, ledger.count_shells() / 2):
        share = max(years.between(year, year + _FIRST_YEARS - 1).mean() for year in years.unique())
        if share > 0.95 and years.nunique() > 1:
            message = f"First rings are lost, and {percent(share)} of those seen formed within "
            message += (
                f"{_FIRST_YEARS} years, so the {findings.measure.plural} may be one year class."
            )
            fix = (
                "Then a year's effect cannot be told from an age's. Give `age_at_capture`, or add "
            )
            findings.warn(message, f"{fix}other year classes.", CONFIG_FILE)
