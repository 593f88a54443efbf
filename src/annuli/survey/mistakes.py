"""Signs that a file holds something other than it was read as. None of them changes the data."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from annuli.core import numbers
from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.report import Measure
from annuli.reading.accounts import check_account, rounding
from annuli.reading.cells import plain
from annuli.reading.comparison import named, surveys
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.reader import unused_columns
from annuli.reading.sheets import Sheet
from annuli.reading.unused import check_for_counts, check_unused
from annuli.reading.words import bare
from annuli.survey.layouts import RESERVED
from annuli.survey.ledger import ROUNDING, Ledger
from annuli.survey.ring_files import (
    Readings,
    holds_increments,
    is_counted_from_first,
    is_measured,
)
from annuli.survey.words import EDGE, UNNUMBERED, id_parts

# A first ring under this share of the next is no annulus. Ring 0 is the likelier not to be one.
_HATCHING_SHARE, _RING_ZERO_SHARE = 0.15, 0.4
# Growth that stops after more than this share of the usual increment has not merely slowed.
_SUDDEN_STOP = 0.2
_RADIUS = re.compile(r"rad(cap|\d+)?|.*radi(us|i).*")
_BODY_LENGTH = re.compile(
    r"lencap|lengthatcapture|(total|fork|body|fish|capture)length|length|[tfs]l"
)
_MUCH_LONGER = 5
_NOT_A_SLIP = 0.02
_MANY_SHELLS = 30


def misread_years(sheets: list[Sheet], measure: Measure) -> Iterator[Problem]:
    """A `year` that steps on with each ring is that of growth, and makes a shell of every row."""
    for sheet in sheets:
        if sheet.plan.numbered or "year" not in sheet.values or len(sheet.rows) < 3:
            continue
        ids = [name for name in ("station", "shell") if name in sheet.values]
        table = pa.table({name: sheet.values[name] for name in (*ids, "year")})
        # The first rows settle it for most files.
        if any(rows.to_pandas().duplicated().mean() > 0.1 for rows in (table[:1000], table)):
            continue
        if table.to_pandas().duplicated(ids).mean() >= 0.5:
            title = sheet.titles["year"]
            message = f"`{title}` was read as the survey year, but it changes with every ring of "
            fix = f"If it is the year of growth, add `growth_year: {title}` under `columns`."
            yield Problem(f"{message}one {measure.specimen}.", fix, sheet.name, None, title)


def check_first_increments(sheets: list[Sheet], findings: Findings) -> None:
    """Where only years order the increments, one that is blank at the start leaves no gap."""
    for sheet in sheets:
        if sheet.plan.numbered or sheet.facts["numbering"] != "year" or not holds_increments(sheet):
            continue
        ids = id_parts(sheet.values)
        rows = pa.table({name: sheet.values[name] for name in (*ids, "growth_year")}).to_pandas()
        rows = rows.assign(file=sheet.name, row=sheet.rows, is_blank=~is_measured(sheet))
        blanks = rows.sort_values("growth_year").drop_duplicates(ids).query("is_blank")
        # A file that was once wide gives every shell rows from the earliest year on.
        if (blanks["growth_year"] == rows["growth_year"].min()).sum() < 2:
            message = "The first increment is missing, so the heights after it are too small"
            fix = f"Fill it in, or list the {findings.measure.specimen} in `cleaning.set_aside`."
            findings.suspect("late_first_increment", blanks, ANIMAL, message, fix)


def check_padding(ledger: Ledger, sheets: list[Sheet], findings: Findings) -> None:
    """Cells after a shell's last ring, filled up to the file's last with no growth."""
    growth = np.where(ledger.is_first(), np.nan, np.diff(ledger["height"], prepend=0))
    is_ring = ledger["ring"] != EDGE
    is_still = (np.abs(growth) < ROUNDING) & is_ring
    if not is_still.any() or not (growth > 0).any():
        return
    place = pd.Series(ledger["ring"])
    place = ledger.kept["grew"].fillna(place) if "grew" in ledger.kept else place
    is_final = (place == place.groupby(ledger["file"]).transform("max")).to_numpy()
    last_grown = ledger.largest(np.where(is_ring & ~is_still, ledger["ring"], 0))
    grown = growth[growth > 0]
    resolution = np.diff(np.unique(grown.round(6)), prepend=0).min()
    is_sudden = ~(np.roll(growth, 1) < max(_SUDDEN_STOP * np.median(grown), 2 * resolution))
    starts = is_still & (ledger["ring"] == last_grown + 1) & is_sudden
    starts &= ledger.largest(is_final & is_still)
    for index in np.unique(ledger["file"][starts]):
        in_file = ledger["file"] == index
        if (starts & in_file).sum() < max(2, _NOT_A_SLIP * (in_file & ledger.is_first()).sum()):
            continue
        if holds_increments(sheets[index]):
            message = "Increments end in zeros, which count as years without growth"
            fix = "If 0 stands for no ring, set `missing: {height: 0}`."
        else:
            message = "The last height is repeated, which counts as years without growth"
            fix = "If those cells only fill the table, empty them."
        findings.suspect("padding", ledger.named(starts & in_file), ANIMAL, message, fix)


def check_first_rings(ledger: Ledger, sheets: list[Sheet], findings: Findings) -> None:
    """A size at hatching is less than a year before the first annulus, and off the curve."""
    follows = ledger.starts_increment()
    for ring, limit in ((0, _RING_ZERO_SHARE), (1, _HATCHING_SHARE)):
        firsts = np.flatnonzero(ledger.is_first() & follows & (ledger["ring"] == ring))
        shares = pd.Series(
            ledger["height"][firsts] / np.maximum(ledger["height"][firsts + 1], ROUNDING)
        )
        medians = shares.groupby(ledger["file"][firsts]).transform("median")
        if not (is_small := (medians < limit).to_numpy()).any():
            continue
        message = (
            f"Ring {ring} is only {numbers.percent(shares[is_small].median())} of the next, so it "
            "looks like a size at hatching, from which no whole year's growth starts"
        )
        everywhere = len(set(ledger["file"][firsts[is_small]])) == len(sheets)
        fix = f"If it is, set `where: {{ring: {{min: {ring + 1}}}}}`"
        fix += "." if everywhere else " for these files, under `per_file`."
        findings.suspect("ring_zero", ledger.named(firsts[is_small]), ANIMAL, message, fix)


def check_numbering(ledger: Ledger, shells: pd.DataFrame, findings: Findings) -> None:
    """Where ring numbers are ages, a survey that counts from another number has other ages."""
    firsts = ledger.named(ledger.is_first())
    years = shells.filter(["year"]).take(ledger["shell"][firsts.index]).set_axis(firsts.index)
    firsts = firsts.join(years)
    survey = surveys(firsts)
    lowest = firsts["ring"].groupby(survey).transform("min")
    odd = firsts[(lowest != lowest.median()) & (survey.map(survey.value_counts()) >= _MANY_SHELLS)]
    message = f"Rings are numbered from {odd['ring'].min()} in {named(odd)}, but not elsewhere"
    fix = "With `ring_is_age`, one age must have one number in every survey."
    findings.suspect("ring_numbering", odd, ANIMAL, message, fix, "ring")


def check_for_radii(
    ledger: Ledger, shells: pd.DataFrame, sheets: list[Sheet], findings: Findings
) -> None:
    if re.search("radi|otolith|scale", findings.measure.name.lower()) or ledger.kept.empty:
        return
    titles = [title for sheet in sheets for title in sheet.titles.values()]
    signs = [f"there is a column `{t}`" for t in titles if _RADIUS.fullmatch(bare(t))]
    last = ledger.is_last()
    for name in _numbers(shells):
        if _BODY_LENGTH.fullmatch(bare(name)):
            lengths = shells[name].take(ledger["shell"][last])
            times = (lengths / np.maximum(ledger["height"][last], ROUNDING)).median()
            signs += [f"`{name}` is {times:,.0f} times the last ring"] * bool(times > _MUCH_LONGER)
    if signs:
        message = f"The heights look like radii of scales or otoliths: {signs[-1]}. "
        message += "L∞ would be a radius too."
        fix = "For body lengths, set `back_calculation: {method: fraser_lee}` under `rings`. "
        fix += "If radii are wanted, say so in `measure.name`."
        findings.warn(message, fix, sheets[0].name)


def check_for_ring_numbers(readings: Readings, findings: Findings) -> None:
    """Increments numbered by year are added up from a first that an age may show to be a later."""
    records, measurements = readings.records, readings.measurements
    files = [
        i for i, s in enumerate(readings.sheets) if is_counted_from_first(s) and holds_increments(s)
    ]
    unnumbered = measurements[
        measurements["file"].isin(files) & (measurements["ring"] == UNNUMBERED)
    ]
    for name in (name for name in _numbers(records) if bare(name) == "age" and len(unnumbered)):
        rows = records.take(unnumbered["record"].to_numpy())
        ids = id_parts(rows)
        ages = rows.groupby(ids, observed=True, dropna=False)[name].agg(["min", "max"])
        if ((ages["min"] > 1) & (ages["max"] > ages["min"])).any():
            message = f"`{name}` shows that first increments are missing, so heights are too small."
            fix = f"Add `ring: {name}` under `columns` to list them. Each needs its earlier growth."
            findings.warn(message, fix, rows["file"].iloc[0], name)


def _numbers(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if pd.api.types.is_float_dtype(frame[name])]


def check_where_on_increments(sheets: list[Sheet], findings: Findings) -> None:
    """Heights are sums from the first increment, so they all shrink if `where` removes that."""
    for sheet in sheets:
        order = next((key for key in ("ring", "growth_year") if key in sheet.values), None)
        if not (order and sheet.outside and sheet.outside.values and holds_increments(sheet)):
            continue
        ids = id_parts(sheet.values)
        kept, outside = (
            plain(pa.table({key: part.values[key] for key in (*ids, order)}).to_pandas())
            .assign(row=part.rows, file=sheet.name)
            .query(f"{order} >= 0")
            for part in (sheet, sheet.outside)
        )
        firsts = kept.groupby(ids, dropna=False)[order].min().rename("first").reset_index()
        lost = outside.merge(firsts, on=ids).query(f"{order} < first").drop_duplicates(ids)
        message = "`where` leaves out a first increment, so every later height would be too small"
        fix = f"Select by `{order}` or `cleaning.min_height`, which keep the heights, or leave out "
        fix += f"the whole {findings.measure.specimen}."
        # Years do not show that the rows kept lack a start: the id may be another animal's too.
        if order == "ring":
            findings.refuse(lost, ANIMAL, message, fix)
        else:
            findings.suspect("first_increment_left_out", lost, ANIMAL, message, fix)


def check_unused_columns(
    records: pd.DataFrame, varying: Collection[str], settings: Settings, findings: Findings
) -> None:
    """Counts, and flags on single rings. Other columns may yet be used by a group."""
    unused = unused_attributes(records, settings)
    check_for_counts(records, unused, findings)
    check_unused(records, [name for name in unused if name in varying], findings)


def check_restated_growth(
    ledger: Ledger, records: pd.DataFrame, unused: Collection[str], findings: Findings
) -> None:
    """A long file may give both a ring's height and its increment."""
    names = [name for name in _numbers(records) if name in unused]
    if not names or len(records) < len(ledger.kept) / 1.5:
        return
    places = ledger.named(ledger.ends_increment())
    rows = places[["file", "row", "shell"]].join(
        records[names].take(ledger["record"][places.index]).set_axis(places.index)
    )
    height, growth = ledger.kept["height"], ledger.kept["height"].diff()
    slack = 2 * rounding(height)
    check_account(rows, names, growth, "the growth since the ring before", slack, findings)
    check_account(rows, names, height, "the height of the ring", 5 * slack, findings)


def unused_attributes(frame: pd.DataFrame, settings: Settings) -> tuple[str, ...]:
    sections = [section for section in (settings.rings, settings.stations) if section]
    forms = [form for section in sections for form in (section, *section.per_file.values())]
    return unused_columns(frame.columns.difference(list(RESERVED), sort=False), forms)
