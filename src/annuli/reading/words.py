"""The spellings that labs use for the same thing, in lower case."""

import re
import unicodedata
from functools import lru_cache


def _meaning(meaning: bool, words: str) -> dict[str, bool]:
    return dict.fromkeys(words.split(","), meaning)


TRUTH = _meaning(True, "true,t,yes,y,1,1.0,x,ja,oui,wahr,vrai") | _meaning(
    False, "false,f,no,n,0,0.0,nej,nein,non,falsch,faux"
)

_NOTHING = "na,n/a,n.a.,n.a,#n/a,#na,<na>,nan,nat,null,nd,n.d.,missing,\\n,-,--,---,–,—,.,?"
MISSING_TEXT = ("", *_NOTHING.split(","))
MISSING_NUMBER = (*MISSING_TEXT, "none", "nil", "unknown")
ERROR_CELLS = ("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!")
ID_LIKE = r"0\d+|\d{16,}"
SUMMARY_LABELS = ("total", "totals", "grand total", "sum", "mean", "average", "median", "count")

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4}
YEARS_PER_UNIT = {"years": 1.0, "months": 1 / 12, "weeks": 7 / 365.25, "days": 1 / 365.25}
UNITS = {"unit": MM_PER_UNIT, "time_unit": YEARS_PER_UNIT}
# What the values of a column with such a name may be, and the factor and shift that undo it.
OTHER_SCALES: dict[str, dict[str, tuple[float, float]]] = {
    "depth": {"in feet": (0.3048, 0), "in fathoms": (1.8288, 0)},
    "^lon": {"counted from 0 to 360": (1, -360)},
    "temp|sst": {"in °F": (1 / 1.8, -32 / 1.8), "in kelvins": (1, -273.15)},
    "": {"of the other sign": (-1, 0)}
    | {f"multiplied by {10.0**n:g}": (10.0**-n, 0) for n in (-3, -2, 2, 3)},
}
_UNIT_SPELLINGS = {"μm": "um", "micron": "um", "microns": "um", "inch": "in", "inches": "in"}
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|[\s_.,/]+(mm|cm|m|um|[µμ]m)\.?)", re.I)


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A header without its case, spaces and punctuation: `Shell Height` gives `shellheight`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", plain) or plain.strip()


def unit_name(text: str) -> str:
    return _UNIT_SPELLINGS.get(folded(text), folded(text))


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """A header's name and the unit that it states, if any: `Height (cm)` gives Height and cm."""
    match = _WITH_UNIT.fullmatch(header) if len(header) < 200 else None
    return (match[1], unit_name(match[2] or match[3] or "")) if match else (header, "")
