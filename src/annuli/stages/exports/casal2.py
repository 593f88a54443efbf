"""The `@growth_increment` block of a length-based Casal2 model."""

import re
from dataclasses import asdict

import numpy as np

from annuli.core.settings.analysis import Exports
from annuli.models.matrices.straight_line import nearest_line
from annuli.stages.exports.sources import Source
from annuli.stages.exports.text import EXPORTS, Export, Withheld, comment, figures, sound_matrix

# The share of the sample's mean growth by which a line may miss, on average, without a status.
NOTABLE_GAP = 0.1
_LEAST_BINS = 3


def export(source: Source, _: Exports) -> Export:
    """Casal2 moves animals by size alone, so it takes growth at a size, and not a curve by age."""
    transitions, unit = source.transitions, source.unit
    matrix = sound_matrix(transitions)
    if np.count_nonzero(matrix.starts[:-1]) < _LEAST_BINS:
        raise Withheld.because("too_few_bins")
    line = nearest_line(matrix, transitions.line)
    central, gaps = matrix.central(), line.gaps(matrix)
    gap = float(np.abs(gaps[central]).max())
    usual = matrix.shares @ matrix.moments(matrix.chances)[0]
    low, high = matrix.edges[central][[0, -1]] + (0, matrix.width)
    lines = [
        *comment(
            "The four numbers of the line are the model's own, in tagging_best.csv; cv and "
            "min_sigma are fitted to its matrix."
            if transitions.line
            else "Casal2's basic model is a straight line in size, and this estimate is not. These "
            "numbers bring Casal2's own matrix nearest to it. They are the mean growth of the "
            "animals found at each size, which is not that of a curve of size at age.",
            f"In bins of {matrix.width:g} {unit} from {matrix.edges[0]:g}, with a plus group from",
            f"{matrix.edges[-1]:g}, mean yearly growth over the sizes sampled is",
            f"{usual + matrix.shares @ gaps:.4g} {unit} by Casal2 and {usual:.4g} by the matrix.",
            f"From {low:g} to {high:g}, where nine tenths of them lie, the two differ by up to",
            f"{gap:.2g} {unit}.",
        ),
        "#",
        *comment(
            "Put the label of your @length_weight block on the last line. The numbers are a year's",
            "growth, so apply them in one time step of the year. The keys are those of",
            "GrowthIncrement.cpp in Casal2/CASAL2 at commit 34c0961. The block has not been run in",
            "Casal2, so compare its growth_increment report with the growth given above.",
        ),
        f"@growth_increment growth_{re.sub(r'[^A-Za-z0-9]+', '_', source.stem)}",
        "type basic",
        *(f"{name} {figures([value])}" for name, value in asdict(line).items()),
        "distribution normal",
        "length_weight your_length_weight",
    ]
    if matrix.shares @ np.abs(gaps) <= NOTABLE_GAP * usual:
        return Export(lines, unit, gap)
    return Export(lines, unit, gap, **EXPORTS.columns("not_a_line", gap=f"{gap:.2g} {unit}"))
