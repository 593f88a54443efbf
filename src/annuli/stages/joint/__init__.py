"""The joint model, on which everything that annuli recommends rests."""

from annuli.core.shared_columns import FILE, GROUP, RING, ROW, SHELL
from annuli.core.table_spec import length, number, table, text

# Low enough to list both of two close rings, one of which must be false.
LEAST_PROBABILITY = 0.25


DOUBTFUL_RINGS = table(
    "doubtful_rings",
    f"A ring with a probability of {LEAST_PROBABILITY} or more of being misread; likeliest first",
    GROUP,
    SHELL,
    RING.meaning_here("Number of the false ring, or of the ring after which one was missed"),
    FILE,
    ROW.meaning_here("Row of that file that holds the ring"),
    text("kind", "false or missed"),
    number("probability", "Probability of that, given all the shell's readings"),
    length("height", "Size at the ring"),
    key="group shell ring kind",
)

TABLES = (DOUBTFUL_RINGS,)
