"""The spellings that labs use, in lower case, and how a caller adds those of its subject."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from annuli.core.settings.declaring import Texts

_NOTHING = "na,n/a,n.a.,n.a,#n/a,#na,<na>,nan,nat,null,nd,n.d.,missing,\\n,-,--,---,–,—,.,?"
MISSING_TEXT = ("", *_NOTHING.split(","))
MISSING_NUMBER = (*MISSING_TEXT, "none", "nil", "unknown")
ERROR_CELLS = ("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!")
ID_LIKE = r"0\d+|\d{16,}"
SUMMARY_LABELS = ("total", "totals", "grand total", "sum", "mean", "average", "median", "count")
MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
YEARS_PER_UNIT = {"years": 1.0, "months": 1 / 12, "weeks": 7 / 365.25, "days": 1 / 365.25}
GRAMS_PER_UNIT = {"g": 1.0, "kg": 1000.0, "mg": 0.001, "oz": 28.349523125, "lb": 453.59237}
UNITS = {"unit": MM_PER_UNIT, "time_unit": YEARS_PER_UNIT, "weight_unit": GRAMS_PER_UNIT}
# What the values of a column with such a name may be, and the factor and shift that undo it.
OTHER_SCALES: dict[str, dict[str, tuple[float, float]]] = {
    "depth": {"in feet": (0.3048, 0), "in fathoms": (1.8288, 0)},
    "^lon": {"counted from 0 to 360": (1, -360)},
    "temp|sst": {"in °F": (1 / 1.8, -32 / 1.8), "in kelvins": (1, -273.15)},
    "": {"of the other sign": (-1, 0)}
    | {f"multiplied by {10.0**n:g}": (10.0**-n, 0) for n in (-3, -2, 2, 3)},
}
_UNIT_SPELLINGS = {
    "um": "μm|microns?",
    "mm": "millimet(er|re)s?",
    "cm": "centimet(er|re)s?",
    "in": "inch(es)?",
    "years": "y|yrs?|year",
    "months": "mos?|mths?|month",
    "weeks": "wks?|week",
    "days": "d|day",
    "g": "gr|gms?|gram(me)?s?",
    "kg": "kgs|kilos?|kilogram(me)?s?",
    "mg": "milligram(me)?s?",
    "oz": "ounces?",
    "lb": "lbs|pounds?",
}
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|[\s_.,/]+(mm|cm|m|um|[µμ]m)\.?)", re.I)

_USUAL_ALIASES = {
    "shell": ("shellid", "shellno", "shellnumber"),
    "year": ("surveyyear",),
    "station": ("stationid", "stationno", "stationnumber"),
    "latitude": ("lat",),
    "longitude": ("lon", "long"),
}


def _meaning(meaning: bool, words: str) -> dict[str, bool]:
    return dict.fromkeys(words.split(","), meaning)


TRUTH = _meaning(True, "true,t,yes,y,1,1.0,x,ja,oui,wahr,vrai") | _meaning(
    False, "false,f,no,n,0,0.0,nej,nein,non,falsch,faux"
)


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A header without its case, spaces and punctuation: `Shell Height` gives `shellheight`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", plain) or plain.strip()


def unit_name(text: str) -> str:
    word = folded(text)
    return next((unit for unit, how in _UNIT_SPELLINGS.items() if re.fullmatch(how, word)), word)


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """A header's name and the unit that it states, if any: `Height (cm)` gives Height and cm."""
    match = _WITH_UNIT.fullmatch(header) if len(header) < 200 else None
    return (match[1], unit_name(match[2] or match[3] or "")) if match else (header, "")


@dataclass(frozen=True, eq=False)
class Choice:
    """A kind of column that holds one of a few words, given in lower case with their meanings."""

    meanings: Mapping[str, Any]
    wanted: str
    hint: str = ""


@dataclass(frozen=True, eq=False)
class Ordinal:
    """A kind of column of whole numbers, which may follow a `prefix` or be given as `labels`."""

    prefix: str
    labels: Mapping[str, int]
    wanted: str


# Text names a kind that every table can have; `read_table` lists them.
Kind = str | Choice | Ordinal


@dataclass(frozen=True)
class Series:
    """Numbered columns that each hold a `member`, and that `columns` names together as `key`."""

    key: str
    member: str
    prefix: str


@dataclass(frozen=True)
class Vocabulary:
    # Other headers for a standard column, folded, and tried only where its own name is absent.
    aliases: Mapping[str, Texts] = field(default_factory=dict)
    # Standard names that are values as often as headers, so that they cannot tell the header row.
    untelling: Texts = ()
    # The keys of a section's `columns` that each key cancels when `per_file` names it.
    rivals: Mapping[str, Texts] = field(default_factory=dict)
    series: Series | None = None
    # Whether columns without a standard name go into results too, and so get the same checks.
    uses_others: bool = False

    def aliases_of(self, key: str) -> Texts:
        return self.aliases.get(key) or _USUAL_ALIASES.get(key, ())


PLAIN = Vocabulary()


def bare(header: str) -> str:
    """A header folded, without its unit: `Shell Height (cm)` gives `shellheight`."""
    return folded(split_unit(header)[0])


def commonest_spellings(counts: Mapping[Any, int]) -> dict[str, str]:
    """For each label, the commonest that differs from it only in case. Commoner ones come first."""
    best: dict[str, str] = {}
    ordered = sorted(counts, key=lambda label: (-counts[label], label))
    return {label: best.setdefault(label.casefold(), label) for label in ordered}
