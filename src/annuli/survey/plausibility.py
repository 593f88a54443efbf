"""Values that can be read but are hard to believe. They are listed, and stay in the data."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from annuli.core.wording import capitalised, enumerated
from annuli.reading.checks import (
    Role,
    check_values,
    likeliest_units,
    may_give_units,
    warn_of_row_units,
)
from annuli.reading.comparison import (
    CODE_FIX,
    FAR,
    check_codes,
    check_far,
    check_stray,
    compare_by_label,
    compare_numbers,
)
from annuli.reading.divisions import labels_of
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.ids import is_named_id
from annuli.reading.unused import describes_measurement
from annuli.reading.words import folded
from annuli.survey.layouts import RESERVED
from annuli.survey.ledger import Ledger

_LARGEST_ANIMAL_MM = 3000
# Numbers that name or date a tow, and may well differ from one survey to the next.
_SERIAL = re.compile(r"(?i)day|month|week|hour|time|date|cruise|vessel|strat|(id|no|code|number)$")


def check_attributes(
    rows: pd.DataFrame, files: pd.DataFrame, unused: Collection[str], findings: Findings
) -> None:
    """Check the attributes of shells or of stations, which have a `file` and a `row`."""
    roles: dict[str, Role] = {
        name: "count"
        if name in unused and (_SERIAL.search(name) or is_named_id(name))
        else "number"
        for name in rows.select_dtypes("float").columns
    }
    for name in rows.columns.difference([*RESERVED, "file", "row"]):
        roles |= {name: "label"} if name in unused and describes_measurement(rows[name]) else {}
        labels = pd.Series([] if name in roles else rows[name].dropna().unique(), dtype="str")
        if len(alike := labels[labels.str.lower().duplicated(keep=False)]):
            message = f"Some values differ only in letter case: {enumerated(sorted(alike), 6)}."
            fix = "A group filter takes them all, but as a covariate they are different labels."
            findings.warn(message, fix, column=name)
    for name in (name for name in unused if name in rows and rows[name].nunique() > 1):
        stem = re.sub("(units?|uom)$", "", folded(name))
        for key in (
            key for key in roles if folded(key) == stem != folded(name) and key != "shell_height"
        ):
            units = enumerated(map(str, rows[name].dropna().unique()), 4)
            message = f"`{name}` gives `{key}` several units: {units}."
            findings.warn(message, "Convert them to one in the file.", rows["file"].iloc[0], name)
    if roles.pop("shell_height", None):  # its unit is that of the heights, which are compared
        sound = check_codes(rows, "shell_height", "size", files, findings)
        check_far(sound, "shell_height", "size", findings)
    if "station_key" in rows:  # a station's shells are one piece of evidence
        rows = rows.drop_duplicates(["station_key", *roles])
    check_values(rows, roles | {"year": "year"}, files, findings)


def check_completeness(shells: pd.DataFrame, ringless: np.ndarray, findings: Findings) -> None:
    one, many = findings.measure.specimen, findings.measure.plural
    message = f"{capitalised(many)} without rings"
    findings.suspect("no_rings", shells[ringless], ANIMAL, message, "They give no increments.")
    consequences = {
        "year": f"Fill it in: {many} without one that share an id are taken as one {one}.",
        "station": "They are in no station's sample, and lack any station file's attributes.",
        "region": "They are in no group that is defined by region.",
        "status": "They are in neither the open nor the closed group.",
        "random": "They were kept, as if their stations were random.",
    }
    for name, fix in consequences.items():
        if name in shells:
            lacking = shells[shells[name].isna()]
            message = f"{capitalised(many)} without a `{name}`"
            findings.suspect(f"no_{name}", lacking, ANIMAL, message, fix, name)


def check_heights(
    ledger: Ledger,
    shells: pd.DataFrame,
    unused: Collection[str],
    files: pd.DataFrame,
    min_height: float,
    findings: Findings,
) -> None:
    """The checks of any sizes. In comparisons a shell is its largest ring, aged by its last."""
    rows = ledger.named(slice(None))
    message = "Heights that are zero or negative"
    findings.suspect("not_positive", rows[rows["height"] <= 0], "measurement", message, CODE_FIX)
    rows = check_codes(rows, "height", "size", files, findings)
    tops = ledger.largest(rows["height"].reindex(ledger.kept.index, fill_value=0).to_numpy())
    is_last = (ledger["ring"] == ledger.largest(ledger["ring"])) & ~ledger.is_first()
    last = rows.assign(height=tops[rows.index])[is_last[rows.index]]
    origins = (
        shells.filter(["year", "region"]).take(ledger["shell"][last.index]).set_axis(last.index)
    )
    last = last.join(origins.rename(columns={"region": "group"}))
    units = files.set_index("file")["unit"]
    for name in likeliest_units(unused):
        values = shells[name].take(ledger["shell"][last.index]).set_axis(last.index)
        if may_give_units(values, last["file"]):
            labels = labels_of(values).rename(name)
            if found := compare_by_label(last, "height", labels, units, last["ring"]):
                warn_of_row_units(last, "height", labels, found, units, findings)
                return
    alike = compare_numbers(last, "height", findings, units, last["ring"])
    # One mistyped ring makes a shell's rings fall, and says nothing of its unit.
    falls = alike["height"] > ledger["height"][alike.index]
    rising = check_stray(alike[~falls], "height", last["ring"], FAR, findings)
    alike = pd.concat([rising, alike[falls]])
    if len(odd := last.index.difference(alike.index).to_numpy()):
        rows = rows[~ledger.shells_with(odd)[ledger["shell"][rows.index]]]
    rows = check_far(rows, "height", "size", findings)
    medians = rows["height"].where(rows["height"] > 0).groupby(rows["file"]).median().dropna()
    medians = medians[medians.index.isin(alike["file"].unique()) | (len(alike) == len(last))]
    for file, median in medians[~medians.between(min_height / 2, _LARGEST_ANIMAL_MM)][:1].items():
        against = f", against a `min_height` of {min_height:g}" * (median < min_height)
        message = f"Heights look like another unit: their median is {median:g} mm{against}."
        fix = "Set `unit` (mm, cm, m, um or in), under `per_file` if the files differ."
        fix += " If they are in mm, lower `cleaning.min_height`." * bool(against)
        findings.warn(message, fix, str(file))
