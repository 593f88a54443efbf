"""Values that stand apart from the rest of their column. They are listed, and stay in the data."""

import numpy as np
import pandas as pd

from annuli.reading.comparison import FAR, IN_PART, classes
from annuli.reading.findings import Findings
from annuli.reading.words import UNITS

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
    doubted = counts.index.isin(_CODES)
    if role == "number" and len(counts) > _FEWEST:
        doubted[[0, -1]] |= counts.iloc[[0, -1]].to_numpy() > 1
        doubted |= counts.index.isin((0, -1))
    others, asked = counts[~doubted], counts[doubted & (~doubted).any()]
    codes = [own for own in asked.index if _is_stand_in(own, asked[own], others, name, role)]
    found, spelled = written.isin(codes), ", ".join(f"{code:z.10g}" for code in codes)
    message = f"The value {spelled} is used, but looks like a code for a missing one"
    fix = f"If it is, set `missing: {{{name}: [{spelled}]}}`, which spares other columns."
    findings.suspect("missing_code", rows[found], "row", message, fix, name)
    return rows[~found] if codes else rows


def check_stray(
    rows: pd.DataFrame, name: str, like: pd.Series | None, lone: bool, findings: Findings
) -> pd.DataFrame:
    """The rows not far off others of their kind: in a block that starts abruptly, or `lone`."""
    logs = np.log(rows[name].where(rows[name] > 0))
    kinds = [classes(logs**0 if like is None else like[rows.index]), rows.get("group", logs**0)]
    off = (logs - logs.groupby(kinds).transform("quantile", 0.5, interpolation="higher")).dropna()
    far = off.abs().to_numpy() > np.log(FAR)
    stray = far & lone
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


def check_zero_ages(rows: pd.DataFrame, age: str, size: str, findings: Findings) -> None:
    """An age of 0 on a large animal is padding for one that was not aged."""
    older = rows[size].where(rows[age] >= 3)
    usual = older.groupby(rows.get("group", np.zeros(len(rows)))).transform("median")
    message = f"The age is 0, but the {findings.measure.specimen} is as large as those over 2"
    fix = "If 0 stands for an age that was not read, empty these cells."
    padded = rows[(rows[age] == 0) & (rows[size] > usual)]
    findings.suspect("zero_age", padded, "row", message, fix, age)
