import numpy as np
import pytest

from annuli.core.settings.analysis import Settings
from annuli.models.matrices.bins import Bins
from annuli.report.context import Context
from annuli.stages.matrices.layout import long_rows
from annuli.stages.matrices.printing import matrix_table


@pytest.mark.parametrize("count", [8, 60])
def test_the_printed_matrix_can_be_read_back_whatever_its_size(count):
    bins, matrix = Bins(40, 2.5, count, 0), np.zeros((count, count))
    for start in range(count):
        for gain, chance in ((1, 0.25), (2 + start % 3, 0.75)):
            matrix[min(start + gain, count - 1), start] += chance
    rows = long_rows(matrix, bins, np.ones(count))
    table = matrix_table(Context(Settings(), {}.get), rows, "m", "GB", "corrected", "x")

    read = np.zeros_like(matrix)
    for name, *cells in table.rows:
        for heading, cell in zip(table.header[1:], cells, strict=True):
            down, across = float(name.rstrip("+")), float(heading.rstrip("+"))
            start, end = (across, down) if table.header[0] == "To" else (down, down + across)
            if cell:
                read[round((end - 40) / 2.5), round((start - 40) / 2.5)] = float(cell)
    assert read == pytest.approx(matrix)
    assert len(table.header) < 10
