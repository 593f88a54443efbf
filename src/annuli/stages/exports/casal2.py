"""The `@growth_increment` block of a length-based Casal2 model."""

import re
from dataclasses import asdict

import numpy as np

from annuli.models.matrices.straight_line import nearest_line
from annuli.report.context import Context
from annuli.stages.exports.sources import Source
from annuli.stages.exports.text import EXPORTS, Export, Withheld, comments, figures, sound_matrix
from annuli.stages.prose import Prose

# The share of the sample's mean growth by which a line may miss, on average, without a status.
NOTABLE_GAP = 0.1
_LEAST_BINS = 3
_PROSE = Prose(__file__)


def export(source: Source, context: Context) -> Export:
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
    # Casal2 reports the line itself at each bin's middle, and not the mean of its matrix.
    telling = (central.start + central.stop - 1) // 2
    mean, sigma = (at_middles[telling] for at_middles in line.at(matrix.middles))
    procedure = _PROSE(
        context,
        "casal2",
        is_line=bool(transitions.line),
        own_unit=unit,
        by_casal2=f"{usual + matrix.shares @ gaps:.4g}",
        by_matrix=f"{usual:.4g}",
        central=f"{low:g} to {high:g}",
        gap=f"{gap:.2g}",
        label=_label(source.stem),
        years=source.years,
        base=f"casal2/{source.group_stem}.csl2",
        base_label=_label(source.group_stem),
        g_alpha=figures([line.g_alpha]),
        middle=f"{matrix.middles[telling]:g}",
        mean=f"{mean:.4g}",
        sigma=f"{sigma:.4g}",
    )
    lines = [
        f"# length_bins {figures(matrix.edges)}",
        "#",
        *comments(procedure),
        f"@growth_increment {_label(source.stem)}",
        "type basic",
        *(f"{name} {figures([value])}" for name, value in asdict(line).items()),
        "distribution normal",
        "length_weight your_length_weight",
    ]
    if matrix.shares @ np.abs(gaps) <= NOTABLE_GAP * usual:
        return Export(lines, unit, gap)
    return Export(lines, unit, gap, **EXPORTS.columns("not_a_line", gap=f"{gap:.2g} {unit}"))


def _label(stem: str) -> str:
    return f"growth_{re.sub(r'[^A-Za-z0-9]+', '_', stem)}"
