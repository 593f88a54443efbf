import pandas as pd
import pytest

from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.stages.listing import GROUP, STATUS_IF_ANY, Column, derived, listing

FITS = {"group": ["A", "A", "B"], "K": [0.43219, None, 0.5], "Linf": 143.26, "se_K": 0.01234}
FITS |= {"n_increments": 12786, "status": ["ok", "ok", "few_shells"]}
CONTEXT = Context(Settings(labels={"A": "Bank"}), {"growth_parameters": pd.DataFrame(FITS)}.get)


def table_of(*columns, **options):
    return listing(CONTEXT, "growth_parameters", "fits", "Fits.", columns, **options)


def test_headings_rounding_and_alignment_follow_from_the_declaration():
    size = Column("Linf", "Size", with_unit=True)
    table = table_of(GROUP, "K", "se_K", size, "n_increments", STATUS_IF_ANY)
    assert list(map(plain, table.header)) == [
        "Group",
        "K",
        "SE",
        "Size (mm)",
        "Increments",
        "Status",
    ]
    assert table.rows == [
        ["Bank", "0.432", "0.012", "143.3", "12,786", "ok"],
        ["", "–", "0.012", "143.3", "12,786", "ok"],
        ["B", "0.500", "0.012", "143.3", "12,786", "few shells"],
    ]
    assert (table.align, table.note) == ("lrrrrl", None)


def test_a_table_that_is_cut_short_names_the_file_with_the_rest():
    twice = derived("Twice", lambda fit: f"{2 * fit['K']:.1f}")
    table = table_of(twice, STATUS_IF_ANY, most=1, bold=lambda fit: fit["group"] == "A")
    assert (table.rows, table.emphasised) == ([["0.9"]], [0])
    assert "1 of 3" in plain(table.note) and "growth_parameters.csv" in plain(table.note)


def test_a_column_that_is_not_declared_is_an_error():
    with pytest.raises(KeyError, match="Lmax"):
        table_of("Lmax")
