"""Surveys, and single values, that stand apart from the rest. They are listed, and stay in.

A survey is the rows of one file and, if known, one year.
"""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from annuli.core.numbers import span
from annuli.core.wording import listed, nearest, quoted
from annuli.reading.findings import Findings
from annuli.reading.options import for_files, year_of_name
from annuli.reading.words import OTHER_SCALES, UNITS, folded

# Surveys are doubted at this ratio to the rest, if that is also so many of the rest's sd: the
# fewer where a known unit would explain it. Most units are `FAR` apart, or more.
RATIO, FAR, _EXPLAINED, _UNEXPLAINED = 1.6, 5, 1.5, 4
_UNLIKE = 0.45
IN_PART = (
    "Correct these rows, or leave them out with `where`. If a column gives each row's unit, name "
    "it under `unit_columns`."
)
_CODES = (-9999, -999.9, -999, -99.9, -99, -9.9, -9, 99, 99.9, 999, 999.9, 9999, 99999)
_RANGES = {
    "year": (1800, 2100),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "depth": (-11_000, 11_000),
    "density": (0, np.inf),
    "shell_height": (1e-12, np.inf),
}
_OLDEST_TYPICAL = 150
_FEWEST = 5
CODE_FIX = "Correct it. If it stands for a missing value, list it for its column under `missing`."


def surveys(rows: pd.DataFrame) -> pd.Series:
    """A number for each row's survey, in order of time."""
    keys = [key for key in ("year", "file") if key in rows]
    return rows.groupby(keys, dropna=False, observed=True).ngroup()


def named(rows: pd.DataFrame) -> str:
    has_years = "year" in rows and rows["year"].notna().all()
    return listed(map(str, np.unique(rows["year"].astype(int) if has_years else rows["file"])), 5)


def advice(odd: pd.DataFrame, rows: pd.DataFrame, setting: str, otherwise: str) -> str:
    """The setting for the files of the `odd` rows, unless it would touch other rows too."""
    files = odd["file"].unique()
    is_whole = rows["file"].isin(files).sum() == len(odd)
    return f"If so, set {for_files(files, setting)}." if is_whole else otherwise


def compare_years(rows: pd.DataFrame, findings: Findings) -> None:
    """A year in a file's name, where other files show that names give the year of their rows."""
    codes, names = rows["file"].factorize()
    in_name = pd.Series(np.array([*map(year_of_name, names)], float)[codes], rows.index)
    year = rows["year"].astype(float)
    differs = ((year != in_name) & year.notna())[in_name.notna()]
    if differs.groupby(rows["file"]).any().mean() > 0.5:
        return
    for file, odd in rows.loc[differs.index[differs]].groupby("file"):
        # A file of many years may be named for its first or last.
        shares = year[rows["file"] == file].value_counts(normalize=True)
        odd = odd if shares.max() > 0.8 else odd[odd["year"].isin(in_name.unique())]
        message = f"The file's name says {year_of_name(str(file))}, but its rows say {named(odd)}"
        fix = "Correct the column, which dates the rows and joins them, or rename the file."
        findings.suspect("year_in_name", odd, "row", message, fix, "year")


def compare_pairs(rows: pd.DataFrame, titles: dict[str, str], findings: Findings) -> pd.DataFrame:
    """Blank two columns where they are swapped. `titles` are headers, if `columns` takes them."""
    for a in titles:
        odd, rest, gap = _parted(rows, rows[a])
        for b in (b for b in titles if gap and b != a):
            misfits = [_misfit(odd[x], rest[y]) for x, y in ((a, b), (b, a), (b, b))]
            if np.max(misfits[:2]) < _UNLIKE < misfits[2]:
                fix, setting = "If so, swap them back.", f"{a}: {titles[b]}, {b}: {titles[a]}"
                if titles[a] and titles[b]:
                    fix = advice(odd, rows[rows[a].notna()], f"columns: {{{setting}}}", fix)
                _warn(odd, rest, a, f", as if swapped with `{b}`", fix, findings)
                rows = rows.assign(**{key: rows[key].drop(odd.index) for key in (a, b)})
    return rows


def compare_numbers(
    rows: pd.DataFrame,
    name: str,
    findings: Findings,
    units: pd.Series | None = None,
    like: pd.Series | None = None,
    witness: pd.Series | None = None,
    least: float = RATIO,
) -> pd.DataFrame:
    """The rows of the surveys in which a column has the usual scale, sign and origin.

    A size or time has each file's `units`, named for their setting. Sizes are compared at `like`
    ages and ages at like sizes, so that young animals do not look like another unit. A unit would
    also scale the `witness`, which by default is the column as it is.
    """
    values = rows[name] if like is None else _at_like(rows, name, like)
    odd, rest, gap = _parted(rows, values)
    if not gap:
        return rows
    seen = rows[name] if witness is None else witness
    ratio, shown = (
        x[odd.index].median() / (x[rest.index].median() or 1e-9) for x in (values, seen)
    )
    is_far, is_time = not 1 / FAR < ratio < FAR, units is not None and units.name == "time_unit"
    if 1 / least < ratio < least:
        return rows
    is_scaled = ratio <= 0 or (shown > 0 and np.log(shown) / np.log(ratio) > 0.4)
    why, fix = "", "Check what each survey measured, and in what unit."
    if units is None:
        known = (
            scales.items() for key, scales in OTHER_SCALES.items() if re.search(key, folded(name))
        )
        misfits = {k: _misfit(odd[name] * a + b, rest[name]) for k, (a, b) in chain(*known)}
        if misfits[best := min(misfits, key=misfits.__getitem__)] < _UNLIKE:
            why, fix = f", as if {best}", "If so, convert them in the file."
    elif is_scaled and ratio > 0:
        # Of two files, either may be wrong: nobody measures in tenths of a millimetre, but many do
        # in centimetres.
        is_either = rows["file"].nunique() == 2 and not _unit(odd, ratio, units)
        if is_either and _unit(rest, 1 / ratio, units):
            odd, rest, ratio = rest, odd, 1 / ratio
        if unit := _unit(odd, ratio, units):
            why = f", as if in another unit: {'inches' if unit == 'in' else unit}"
            fix = advice(odd, rows[values.notna()], f"{units.name}: {unit}", IN_PART)
    if units is not None and units.name == "weight_unit" and ratio > 0 and not why:
        why = f", and {ratio:.2g} times as much at the same size, as if another part was weighed"
        fix = (
            "Check that each survey weighed the same thing, such as the meat and not the whole "
            "animal, in the same unit. Correct these rows, or leave them out with `where`."
        )
    is_odd = (is_far and is_scaled) if is_time else is_far or (is_scaled and _overlap(odd, rest))
    are_codes = rest[name].nunique() <= min(10, len(rest) / 2)
    if not why and (are_codes or not is_odd or gap < _UNEXPLAINED):
        return rows
    _warn(odd, rest, name, why, fix, findings)
    return compare_numbers(rows.drop(odd.index), name, findings, units, like, witness, least)


def compare_by_label(
    rows: pd.DataFrame,
    name: str,
    labels: pd.Series,
    units: pd.Series,
    like: pd.Series | None = None,
    witness: pd.Series | None = None,
) -> dict[str, str]:
    """The unit of each label's rows, if the labels part a column into sets that are units apart.

    The other arguments are those of `compare_numbers`.
    """
    factors = pd.Series(UNITS[str(units.name)])
    sets = rows[[name]].assign(file=labels)[rows[name] > 0]
    raw = np.log(sets[name]).groupby(sets["file"]).median()
    if not np.ptp(raw.to_numpy()) > np.log(RATIO):
        return {}
    logs = np.log(sets[name] if like is None else _at_like(sets, name, like + 0.5 * (like == 0)))
    levels = logs.groupby(sets["file"]).median().dropna()
    if len(levels) < 2 or np.ptp(levels.to_numpy()) < np.log(FAR):
        return {}
    # A label that follows age or size parts the values too, but does not scale them all alike.
    ends = logs.groupby(sets["file"]).quantile(np.array([0.1, 0.9])).unstack()
    shifts = ends.loc[levels.idxmax()] - ends.loc[levels.idxmin()]
    if shifts.min() < np.log(FAR) or np.ptp(shifts.to_numpy()) > np.log(2.5):
        return {}
    if witness is not None:
        seen = witness.groupby(labels).median().reindex(levels.index)
        if not seen[levels.idxmax()] > FAR / 2 * seen[levels.idxmin()] > 0:
            return {}
    given = units.iloc[0] if units.iloc[0] in factors else factors.index[0]
    choices = []
    for base in factors.index:
        misses = np.abs(
            np.subtract.outer(
                levels.min() - levels.to_numpy(), np.log(factors / factors[base]).to_numpy()
            )
        )
        found = dict(zip(levels.index, factors.index[misses.argmin(axis=1)], strict=True))
        is_usual = given in found.values() or units.name == "unit"
        if (miss := misses.min(axis=1).max()) < np.log(RATIO) and is_usual:
            choices.append((given not in found.values(), round(miss, 6), found))
    return min(choices, key=lambda choice: choice[:2])[2] if choices else {}


def _unit(rows: pd.DataFrame, ratio: float, units: pd.Series) -> str:
    """The unit that would give these rows such a ratio to the others, if any."""
    factors = pd.Series(UNITS[str(units.name)])
    misses = (ratio * factors / factors.get(units[rows["file"].iloc[0]], 1)).apply(np.log).abs()
    return str(misses.idxmin()) if misses.min() < min(np.log(RATIO), abs(np.log(ratio)) / 3) else ""


def _misfit(odd: pd.Series, rest: pd.Series) -> float:
    """How far from the middle of the rest the values rank: 0.25 if alike, and 0.5 if outside."""
    ordered = np.sort(rest.dropna())
    ranks = pd.Series(np.searchsorted(ordered, odd.dropna())) / max(len(ordered), 1)
    return (ranks - 0.5).abs().mean()


def _warn(
    odd: pd.DataFrame, rest: pd.DataFrame, name: str, why: str, fix: str, findings: Findings
) -> None:
    here, there = (span(part[name], "{:.4g}".format) for part in (odd, rest))
    message = f"`{name}` is {here} in {named(odd)}, but {there} elsewhere{why}"
    findings.suspect("other_unit", odd, "row", message, fix, name)


def _parted(rows: pd.DataFrame, values: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The farthest surveys, the usual ones, and the sd between them, or 0 if it may be chance."""
    # In logs a unit is a shift, and a long tail is no gap.
    if not values.min() < 0 < values.max():
        values = np.log(values.abs().where(values != 0))
    levels = values.groupby(survey := surveys(rows)).median().dropna()
    if len(levels) < 2:
        return rows, rows, 0
    distances = np.abs(levels.to_numpy()[:, None] - levels.to_numpy()).sum(axis=0)
    off = levels - levels.iloc[distances.round(9).argmin()]
    off = survey.map(off / (off[off.abs().idxmax()] or 1)).where(values.notna())
    odd, rest = rows[off > 0.6], rows[off.abs() <= 0.6]
    # Regions differ, and not every survey visits them all.
    if (is_like := _overlap(odd, rest)) and "group" in rows:
        rest = rest[rest["group"].isin(odd["group"].unique())]
    if odd.empty or len(rest) < 3:
        return rows, rows, 0
    usual = values[rest.index]
    sd = max(usual.std(), 1e-6)
    gap = abs(values[odd.index].median() - usual.median()) / sd
    among = usual.groupby(survey).median().std() / sd
    error = np.fmax(1.25 * np.sqrt(1 / len(odd) + 1 / len(rest)), among)
    chance = error * (4 + 20 / (len(rest) - 1))  # about Student's t for one in 10,000
    return odd, rest, gap if gap > max(chance, _EXPLAINED * (1 if is_like else 2)) else 0


def _overlap(odd: pd.DataFrame, rest: pd.DataFrame) -> bool:
    return "group" not in odd or rest["group"].isin(odd["group"].unique()).sum() > 2


def classes(like: pd.Series) -> pd.Series:
    """Ages or sizes, in classes that are each two fifths wider than the last."""
    return (3 * like.where(like > 0).astype(float).apply(np.log)).round()


def _at_like(rows: pd.DataFrame, name: str, like: pd.Series) -> pd.Series:
    """The values net of class, in a fit of survey plus class. Surveys that share none are level."""
    known = rows[(rows[name] > 0) & (like[rows.index] > 0)]
    logs, kind = np.log(known[name].to_numpy(float)), pd.factorize(classes(like[known.index]))[0]
    survey, level = surveys(known).to_numpy(), np.zeros(len(known))
    for _ in range(30):
        net = logs - (np.bincount(kind, logs - level) / np.bincount(kind))[kind]
        level = (np.bincount(survey, net) / np.bincount(survey))[survey]
    return pd.Series(np.exp(net), known.index).reindex(rows.index)


def compare_labels(
    rows: pd.DataFrame, name: str, describes: bool = False
) -> Iterator[tuple[pd.DataFrame, list[str], str]]:
    """The rows of labels that only a run of surveys has, the usual labels, and this in words.

    A label that `describes` the measurement must not change. A group may come and go, so a new
    one is doubted only if it takes another's place.
    """
    rows = rows[rows[name].notna()]
    labels = rows[name].astype("str").str.removesuffix(".0")
    survey = surveys(rows[["year"]] if "year" in rows and rows["year"].nunique() > 1 else rows)
    counts = rows.groupby([survey, labels]).size().unstack(fill_value=0)
    for _, alike in (counts > 0).T.groupby(list(counts.index)):
        new, inside = list(alike.index), alike.iloc[0]
        # The first surveys set the usage, unless one is alone against several.
        if inside.diff().sum() > 2 or (inside.iloc[0] and (inside.sum() > 1 or len(counts) < 3)):
            continue
        gone = list(counts.columns[((counts[~inside] > 0).mean() > 0.5) & ~counts[inside].any()])
        share = counts[inside].sum().sum() / len(rows)
        chance = share ** counts[new].sum().sum() * (1 - share) ** counts[gone].sum().sum()
        # Years and cohorts come and go, and a file or a run of years may be a group by design.
        is_serial = all(re.search(r"\d", label) for label in (*new, *gone))
        is_alike = any(nearest(label, gone) for label in new)
        has_parts = (counts > 0).sum(axis=1).max() > 1
        is_design = not (has_parts or (len(counts) > 2 and (is_alike or inside.sum() == 1)))
        # So may sites that take turns, which shows in the other labels' gaps.
        seen = (counts > 0).mask(np.outer(inside, counts.columns.isin(gone)), True)
        others = counts.sum().drop(new)
        is_design |= not is_alike and (seen.mean() * others).sum() < 0.9 * others.sum()
        if chance < 0.002 and (describes or (gone and not is_serial and not is_design)):
            odd, usual = rows[labels.isin(new)], gone or list(counts.columns.difference(new))
            here, there = (listed(map(quoted, kinds)) for kinds in (new, usual))
            yield odd, usual, f"`{name}` is {here} only in {named(odd)}, and {there} elsewhere"


def _is_stand_in(value: float, count: int, others: pd.Series, name: str, role: str) -> bool:
    """Whether a value is unlike the `others`, which are counted by value, in size or number."""
    known = others.index.to_numpy()
    near = np.sort(np.abs(known - value))[:10]
    gap = max(known[0] - value, value - known[-1], 0)
    # Among evenly spread values, so wide a gap at one end is rare.
    is_cut_off = role == "number" and (1 - gap / near[-1]) ** (len(near) - 1) < 0.005
    # A density can be 0, and the largest of a skewed column is often well beyond the next.
    least = (0 if name == "depth" else 0.4) if value in (0, -1) else 0.7 if value < known[0] else 3
    if is_cut_off and len(near) >= _FEWEST and gap > least * np.ptp(known):
        return True
    # The reach takes in whole numbers, on which measurements of mixed precision heap up.
    heap = others[np.abs(known - value) <= max(abs(value) / 10, near[-1])].max()
    is_beyond = abs(value) > (5 if role == "count" else 1.5) * np.abs(known).max()
    is_opposed = (value < 0 <= known[0] or known[-1] < 0 < value) and (value in _CODES or count > 2)
    return is_opposed or (value in _CODES and (is_beyond or (value > 0 and count >= 8 * heap)))


def check_codes(
    rows: pd.DataFrame, name: str, role: str, files: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """The rows that hold no stand-in for a missing value: a usual code, or an extreme repeated."""
    written = rows[name].astype(float)
    if role in ("size", "age", "time"):
        setting = "unit" if role == "size" else "time_unit"
        factors = files.set_index("file")[setting].map(UNITS[setting]).fillna(1)
        file, names = rows["file"].factorize()
        written = (written / factors[list(names)].to_numpy(float)[file]).round(6).where(written > 0)
    counts = written.value_counts().sort_index()
    is_suspect = counts.index.isin(_CODES)
    if role == "number" and len(counts) > _FEWEST:
        is_suspect[[0, -1]] |= counts.iloc[[0, -1]].to_numpy() > 1
        is_suspect |= counts.index.isin((0, -1))
    others, asked = counts[~is_suspect], counts[is_suspect & (~is_suspect).any()]
    codes = [
        value for value in asked.index if _is_stand_in(value, asked[value], others, name, role)
    ]
    found, spelled = written.isin(codes), ", ".join(f"{code:z.10g}" for code in codes)
    message = f"The value {spelled} is used, but looks like a code for a missing one"
    fix = f"If it is, set `missing: {{{name}: [{spelled}]}}`, which spares other columns."
    findings.suspect("missing_code", rows[found], "row", message, fix, name)
    return rows[~found] if codes else rows


def check_stray(
    rows: pd.DataFrame, name: str, like: pd.Series | None, lone: float, findings: Findings
) -> pd.DataFrame:
    """The rows not far off their kind: in a block that starts abruptly, or `lone` times off."""
    logs = np.log(rows[name].where(rows[name] > 0))
    kinds = [classes(logs**0 if like is None else like[rows.index]), rows.get("group", logs**0)]
    off = (logs - logs.groupby(kinds).transform("quantile", 0.5, interpolation="higher")).dropna()
    far = off.abs().to_numpy() > np.log(FAR)
    stray = off.abs().to_numpy() > np.log(lone)
    for start, end in np.flatnonzero(np.diff(far, prepend=False, append=False)).reshape(-1, 2):
        # In a file sorted by size the smallest are together too, but there is no step to them.
        block, before, after = off[start:end], off[max(start - 5, 0) : start], off[end : end + 5]
        steps = block[:5].median() - before.median(), block[-5:].median() - after.median()
        stray[start:end] |= len(block) > 2 and np.fmin(*np.abs(steps)) > np.log(FAR)
    message = f"The `{name}` looks like another unit: over five times off similar rows"
    findings.suspect("other_unit", rows.loc[off.index[stray]], "row", message, IN_PART, name)
    return rows.drop(off.index[stray])


def check_far(rows: pd.DataFrame, name: str, role: str, findings: Findings) -> pd.DataFrame:
    """The rows whose value is possible, and not cut off from the others by a wide gap."""
    column = rows[name]
    if pd.api.types.is_datetime64_any_dtype(column):
        column = column.dt.year + (column.dt.day_of_year - 1) / 366
    values, fix = column.to_numpy(float, na_value=np.nan), CODE_FIX
    known = np.sort(values[values > 0 if role in ("size", "age", "time") else np.isfinite(values)])
    low, high = _RANGES.get(name, (-np.inf, np.inf))
    far = (values < low) | (values > high)
    if len(known) >= _FEWEST and role != "year":
        far |= values >= _beyond_gap(known, role)
        far |= role in ("date", "number") and -values >= _beyond_gap(-known[::-1], role)
    # Spreadsheets and databases show an empty date as the start of their count of days.
    if role in ("date", "year") and (known > 1950).any():
        far |= (values >= 1899) & (values < 1904.01)
    if role == "age" and len(known) and np.median(known) > _OLDEST_TYPICAL:
        far, fix = values > _OLDEST_TYPICAL, "If the ages are not years, set `time_unit`."
    if name == "depth":
        rarer, usual = sorted([(values < 0) & ~far, (values > 0) & ~far], key=np.sum)
        # Only a depth that is like the others but for its sign can have lost that.
        sizes = pd.Series(np.abs(values), rows.index)
        is_like = rarer & (sizes >= 0.8 * sizes[usual].min()) & (sizes <= 1.2 * sizes[usual].max())
        message, same = "Depths have mixed signs, and these have the rarer", "Give all one sign."
        findings.suspect("depth_sign", rows[is_like], "row", message, same, name)
        far |= rarer & ~is_like.to_numpy()
    if far.any():
        message = f"The value {values[far][0]:.5g} is used, but is hard to believe"
        if len(rest := known[~np.isin(known, values[far])]):
            message += f"; the rest run from {rest[0]:.5g} to {rest[-1]:.5g}"
        check = f"implausible_{'value' if name in _RANGES else name}"
        findings.suspect(check, rows[far], "row", message, fix, name)
    return rows[~far] if far.any() else rows


def _beyond_gap(ordered: np.ndarray, role: str) -> float:
    """The first value after a wide gap among the highest fifth, or infinity."""
    start = int(0.8 * (len(ordered) - 1))
    below, above = ordered[start:-1], ordered[start + 1 :]
    spread = below - ordered[len(ordered) - 1 - start]
    if role == "date":
        is_gap = above - below > np.maximum(15, 3 * spread)
    elif role == "number":  # may be skewed, as densities are, or mostly one value
        is_gap = (above - below > 20 * spread) & (spread > 0)
    elif role == "size":
        is_gap = above > 3 * below
    else:  # a few old animals among young ones are usual
        is_gap = (above > 3 * below) & (above > below + 15)
    return float(above[is_gap][0]) if is_gap.any() else np.inf
