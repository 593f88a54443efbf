"""Find each matrix among the long rows of the finished tables."""

from collections.abc import Callable

import pandas as pd


def matrices_of(table: pd.DataFrame, kind: str, *key: str) -> dict[tuple[str, ...], pd.DataFrame]:
    """The long rows of each matrix of a kind, by the values of the `key` columns."""
    rows = table[table["kind"] == kind].groupby(list(key), sort=False) if len(table) else ()
    return {tuple(map(str, names)): entries for names, entries in rows}


def corrected_matrices(
    table: Callable[[str], pd.DataFrame], whose: str
) -> dict[tuple[str, ...], pd.DataFrame]:
    """The long rows of the corrected matrix of each `group`, `period` or `area`.

    They are found by their group and then by their own name.
    """
    # An area has only its corrected matrix, and its table calls that `model`.
    name, kind = {
        "group": ("growth_matrices", "corrected"),
        "period": ("period_matrices", "corrected"),
        "area": ("area_matrices", "model"),
    }[whose]
    return matrices_of(table(name), kind, "group", whose)
