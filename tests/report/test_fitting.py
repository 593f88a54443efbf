from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import ImageFont
from report.sample import matrix, wordy_table

from annuli.report.document import Document, Table
from annuli.report.render.fitting import fit, font_folder, width
from annuli.report.render.markup import STRETCH
from annuli.report.render.outline import Outline


def parts(table):
    return fit(table, Outline(Document("T", [table])))


def test_a_22_bin_matrix_and_a_wordy_table_each_fit_across_one_page():
    (part,) = parts(matrix(22))
    assert part.size == 8
    assert len(parts(wordy_table())) == 1


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(st.integers(0, 10**9), min_size=1, max_size=90),
    st.text("Wi. é貝", max_size=200),
    st.booleans(),
)
def test_any_table_fits_with_every_number_on_one_line(numbers, name, dense):
    cells = [f"{number:,}" for number in numbers]
    found = parts(Table("t", "", [name] * (len(cells) + 1), [[name, *cells]], dense=dense))
    assert [cell[0].text for part in found for cell in part.rows[1][1:]] == cells
    for part in found:
        assert sum(part.widths) <= 468 + 1e-6
        for cell, points in zip(part.rows[1][1:], part.widths[1:], strict=True):
            assert width(cell) * part.size + 2 * part.padding <= points + 1e-6


def test_numbers_keep_to_one_line_in_the_font_that_stands_in_for_times():
    wide = ImageFont.truetype(font_folder() / "DejaVuSerif-Bold.ttf", 1000)
    cells = ["−12,345.6", "0.417 to 0.427", "1,204", "−0.91"] * 3
    table = Table("t", "", ["A"] * 13, [["Georges Bank closed", *cells]], emphasised=[0])
    for part in fit(table, Outline(Document("T", [table])), STRETCH):
        for (span,), points in zip(part.rows[1][1:], part.widths[1:], strict=True):
            assert " " not in span.text
            assert wide.getlength(span.text) / 1000 * part.size <= points - 2 * part.padding
