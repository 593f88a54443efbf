"""How a group's K and L∞ change with the method of back-calculation."""

import pandas as pd

from annuli.core.settings.rings import Cleaning
from annuli.core.tables import Tables
from annuli.models.mixed.fit import fit_increments
from annuli.stages.back_calculation import FITS
from annuli.stages.group import Group
from annuli.survey.back_calculation import length_column, possible_methods


def fits_by_method(group: Group) -> Tables:
    assert group.settings.rings is not None
    if (spec := group.settings.rings.back_calculation) is None:
        return {}
    methods, rows = possible_methods(spec), []
    rings = group.rings(*map(length_column, methods))
    for method in methods:
        increments = _increments(rings, rings[length_column(method)], group.settings.cleaning)
        fit = fit_increments(increments).row() if len(increments) else {"status": "no_lengths"}
        row = {"method": method, "is_used": method == spec.method}
        rows.append(fit | row | {"largest": increments["end"].max()})
    return {FITS.name: pd.DataFrame(rows).reindex(columns=FITS.names_without("group"))}


def _increments(rings: pd.DataFrame, lengths: pd.Series, rules: Cleaning) -> pd.DataFrame:
    """Each method puts other rings below the minimum height, as it would if it were chosen."""
    lengths = lengths.where(lengths >= rules.min_height)
    follows = (rings["shell"].shift(-1) == rings["shell"]) & (rings["ring"].diff(-1) == -1)
    pairs = rings[["shell"]].assign(start=lengths, end=lengths.shift(-1))[follows].dropna()
    return pairs[pairs.groupby("shell")["shell"].transform("size") >= rules.min_increments]
