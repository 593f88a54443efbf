"""The spellings that labs use for the same thing, in lower case."""

import re
import unicodedata

TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
RANDOM = TRUTH | {"random": True} | dict.fromkeys(("non-random", "nonrandom", "non random"), False)
STATUS = {"open": "open", "o": "open", "closed": "closed", "close": "closed", "c": "closed"}


def folded(name: str) -> str:
    """A header without its case, spaces and punctuation: `Shell Height` gives `shellheight`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", plain) or plain.strip()
