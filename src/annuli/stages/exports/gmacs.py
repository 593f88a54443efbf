"""The growth block of a GMACS 2.20 control file."""

import numpy as np

from annuli.core.settings.analysis import Exports
from annuli.stages.exports.sources import Source
from annuli.stages.exports.text import Export, comment, sound_matrix, step


def export(source: Source, _: Exports) -> Export:
    matrix = sound_matrix(source.transitions)
    breaks = (f"{edge:.10g}" for edge in (*matrix.edges, matrix.edges[-1] + matrix.width))
    # A chance of staying near a half moves most if GMACS applies a moult probability.
    staying = np.diag(matrix.chances)
    telling = int(np.abs(staying - 0.5).argmin())
    lines = [
        f"# size_breaks: {' '.join(breaks)}",
        "#",
        *step(
            1,
            f"Give the data file {len(matrix.edges)} size classes, with the breaks above. The last",
            "class is a plus group, so its upper break only sets its middle.",
        ),
        *step(
            2,
            "In the control file, put the block below in place of all between the switch for",
            "functional maturity and the natural mortality controls. It is for growth once a year.",
            "Do not change Type_1 to 1: GMACS would then multiply this matrix by a moult",
            "probability, although it already holds the animals that stay in a class.",
        ),
        *step(
            3,
            "With two sexes, give each line of switches twice, and then a matrix for each sex,",
            "males first. With two states of maturity, keep all your input on the probability of",
            "maturing: its switches and then any parameter lines go before the matrices, and any",
            "tables of it after them. Without those tables GMACS exits with no message.",
        ),
        *step(
            4,
            "Move gmacs.pin out of the folder, even if its switch is 0. GMACS reads it by",
            "position, and this block has no parameter lines, so every later parameter would",
            "silently take another's value.",
        ),
        *comment(
            "Check: run GMACS. Its output must give the natural mortality that your control file",
            f"sets or allows, and a chance of {staying[telling]:.4f} of staying in size class",
            f"{telling + 1}.",
        ),
        "#",
        "# Growth transition: Type_1 (2 is a given size transition), Type_2 (0 is none), Block",
        "2 0 0",
        "# Moult probability: Type (1 is constant at 1), Block",
        "1 0",
        "# With two states of maturity: your switches and parameter lines for maturing go here.",
        "# The matrix has start classes across and end classes down.",
        *(" ".join(f"{chance:.10f}" for chance in row) for row in matrix.chances),
        "# With two states of maturity: your tables of the probability of maturing go here.",
    ]
    return Export(lines, source.unit)
