"""The growth block of a GMACS 2.20 control file."""

import numpy as np

from annuli.report.context import Context
from annuli.stages.exports.sources import Source
from annuli.stages.exports.text import Export, comments, sound_matrix
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)


def export(source: Source, context: Context) -> Export:
    matrix = sound_matrix(source.transitions)
    breaks = (f"{edge:.10g}" for edge in (*matrix.edges, matrix.edges[-1] + matrix.width))
    # A chance of staying near a half moves most if GMACS applies a moult probability.
    staying = np.diag(matrix.chances)
    telling = int(np.abs(staying - 0.5).argmin())
    procedure = _PROSE(
        context,
        "gmacs",
        classes=len(matrix.edges),
        years=source.years,
        base=f"gmacs/{source.group_stem}.ctl",
        chance=f"{staying[telling]:.4f}",
        size_class=telling + 1,
    )
    lines = [
        f"# size_breaks: {' '.join(breaks)}",
        "#",
        *comments(procedure),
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
