"""The words that labs use for rings, edges and stations, in lower case."""

from collections.abc import Container

from annuli.reading.words import TRUTH, Choice, Ordinal, Series, Vocabulary

EDGE = -1  # the ring number of a row that is labelled as the edge
UNNUMBERED = -2  # that of one that is to be numbered by its year, or else by its height
RING_PREFIXES = ("ring", "annulus", "anu", "k", "r")
RING_PREFIX = f"(?:{'|'.join(RING_PREFIXES)})"
_EDGE_LABELS = ("edge", "e", "margin", "shell edge", "shell margin")
_RING_LABELS = ("ring", "r", "annulus")
_NOT_RANDOM = ("non-random", "nonrandom", "non random", "non_random")

RING_NUMBER = Ordinal(
    RING_PREFIX, dict.fromkeys(_EDGE_LABELS, EDGE), "a whole ring number or `edge`"
)
AGE = Ordinal("age", {f"{age}+": age for age in range(100)}, "a whole number of rings")
EDGE_FLAG = Choice(
    TRUTH | dict.fromkeys(_EDGE_LABELS, True) | dict.fromkeys(_RING_LABELS, False),
    "yes or no",
    "If it holds the height of the edge, name it as `shell_height` there too.",
)
RANDOM = Choice(TRUTH | {"random": True} | dict.fromkeys(_NOT_RANDOM, False), "yes or no")
STATUS = Choice(
    {"open": "open", "o": "open", "closed": "closed", "close": "closed", "c": "closed"},
    "open or closed",
)

# Other headers, folded, of the columns that have a role only where the config asks for it.
ROLE_HEADERS = {
    "age_at_capture": ("agecap", "captureage", "catchage"),
    "length_at_capture": ("lencap", "capturelength", "catchlength"),
    "reader": ("ager", "reading"),
}
# Those of the R package RFishBC.
RADIUS_HEADERS = {"shell": "id", "ring": "ann", "height": "rad", "shell_height": "radcap"}

SURVEY_WORDS = Vocabulary(
    aliases={
        "ring": ("ringno", "ringnumber", "annulus"),
        "height": ("ringheight",),
        "edge": ("isedge",),
    },
    untelling=("edge", "random"),
    # Naming one layout's columns cancels the other layout's.
    rivals={"height": ("rings",), "rings": ("ring", "height")},
    series=Series("rings", "height", RING_PREFIX),
)


def id_parts(columns: Container[str]) -> list[str]:
    """Those of the columns that together tell the shells apart."""
    return [name for name in ("year", "station", "shell") if name in columns]
