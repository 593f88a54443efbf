"""Columns that nothing uses, though they look as if they matter."""

import re
from collections.abc import Iterable

import pandas as pd

from annuli.core.wording import enumerated
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable
from annuli.reading.words import TRUTH, folded

MOST_LABELS = 12
_ANIMALS = r"(fish|animals?|individuals?|inds?|shells?|specimens?|aged|measured|atlength|atage)"
_COUNT = re.compile(
    rf"n|count|counts|freq|frequency|numbers?|num|qty|(n|no|num|number|count)(of)?{_ANIMALS}"
)
_ANIMAL_COUNT = re.compile(rf"freq|frequency|(n|num|number|count)(of)?{_ANIMALS}")
_TOW = re.compile(
    r"(tow|haul|station|stn|set|trawl|dredge|transect|quadrat|trip)(id|no|nr|num|number|code)?"
)
_SAMPLING_DATE = re.compile(r"(sampl(e|ing)|capture|catch|collection|survey|tow|haul)?date")
_SPECIES = re.compile(r"(species|spp?|taxon)(name|code|id)?|(scientific|common)name")
_REJECTS = re.compile(r"excluded?|omit(ted)?|reject(ed)?|discard(ed)?|unreadable|bad|donotuse")
_ACCEPTS = re.compile(r"included?|use|usable|valid|keep|readable")
_DESCRIBES = re.compile(
    r".*(length|len|size|height|measure(ment)?|age|ageing|aging|ring)(type|code|kind|method|basis)"
    r"|.*(units?|uom|method|protocol|structure|axis|preserv.*)|measure(ment|d|das)?|valve"
)
_KINDS_OF_MEASUREMENT = re.compile(
    r"(total|fork|standard|carapace|mantle)(length)?|[tfs]l|(shell)?(height|length|width)|radius"
    r"|diameter|otoliths?|scales?|opercul.*|fresh|frozen|ethanol|formalin|mm|cm|inch(es)?"
)


def describes_measurement(column: pd.Series) -> bool:
    """Whether its header or its labels say how, or in what unit, a size or an age was measured."""
    labels = column.dropna().unique()
    is_named = _DESCRIBES.fullmatch(folded(str(column.name)))
    return 1 < len(labels) <= 8 and bool(
        is_named or all(_KINDS_OF_MEASUREMENT.fullmatch(folded(str(label))) for label in labels)
    )


def check_unused(
    frame: pd.DataFrame, unused: Iterable[str], findings: Findings, groups: pd.Series | None = None
) -> None:
    """Warn of a column that marks rows to leave out, or that tells a group's species apart."""
    for name in unused:
        title = folded(name)
        if (rejects := bool(_REJECTS.fullmatch(title))) or _ACCEPTS.fullmatch(title):
            words = frame[name].astype(object).map(spelled)
            marked = words.str.lower().map(TRUTH) == rejects
            others = ", ".join(repr(word) for word in sorted(set(words[~marked])))
            message = "Used, although this column seems to mark them to be left out"
            fix = f"If it does, set `where: {{{name!r}: [{others}]}}`."
            rows = frame[marked].drop_duplicates(["file", "row"])  # groups may overlap
            findings.suspect("unused_column", rows, "row", message, fix, name)
        elif _SPECIES.fullmatch(title) and _varies(frame[name], groups):
            kinds = enumerated(map(spelled, frame[name].dropna().unique()), 5)
            message = f"Several species seem to be taken together: {kinds}."
            fix = "Choose one with `where`, or list them all there if they belong together."
            findings.warn(message, fix, frame["file"].iloc[0], name)


def is_tow(name: str) -> bool:
    return bool(_TOW.fullmatch(folded(name)))


def seems_to_select(name: str) -> bool:
    return any(pattern.fullmatch(folded(name)) for pattern in (_REJECTS, _ACCEPTS, _SPECIES))


def check_for_counts(frame: pd.DataFrame, unused: Iterable[str], findings: Findings) -> None:
    """Where a row must be one animal's. A bare `count` or `n` there is usually one of rings."""
    for name in unused:
        if _ANIMAL_COUNT.fullmatch(folded(name)) and pd.api.types.is_float_dtype(frame[name]):
            # One number for a whole tow or year is the size of its sample.
            samples = [frame[key] for key in ("year", "station", "released") if key in frame]
            if _varies(frame[name], samples) and not frame[name].is_unique:
                one, many = findings.measure.specimen, findings.measure.plural
                message = f"Taken as one {one}'s, but this column looks like a count of {many}"
                fix = f"If the sizes are means, give each {one}'s own: means hide the spread."
                findings.suspect("unused_column", frame[frame[name] > 1], "row", message, fix, name)


def _varies(values: pd.Series, within: pd.Series | list[pd.Series] | None) -> bool:
    if within is None or not len(within):
        return values.nunique() > 1
    return bool((values.groupby(within, observed=True, dropna=False).nunique() > 1).any())


def likely_count(table: InputTable) -> str | None:
    """An unused column that seems to say how many animals each row stands for."""
    for name in table.unused:
        values = table.frame[name].dropna()
        if _COUNT.fullmatch(folded(name)) and pd.api.types.is_float_dtype(values):
            is_serial = (values.diff() == 1).mean() > 0.6 or (len(values) > 9 and values.is_unique)
            if (values >= 0).all() and (values > 1).any() and not is_serial:
                return name
    return None


def likely_station(table: InputTable) -> str | None:
    """An unused column that seems to name the tow, or else the day, of capture."""
    names = [name for name in table.frame if name in table.unused or name == "date"]
    for pattern in (_TOW, _SAMPLING_DATE):
        for name in names:
            values = table.frame[name].dropna()
            if pattern.fullmatch(folded(str(name))) and 1 < values.nunique() <= len(values) / 2:
                return str(name)
    return None


def spelled(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.15g}"
    return str(value)
