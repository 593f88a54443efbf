"""One group's estimates, contrasts and growth matrices in each period, from its joint fit."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.paths import MATRICES
from annuli.core.statuses import OK
from annuli.core.tables import Tables, stacked
from annuli.models.joint.fit import period_contrasts, period_parameters
from annuli.models.matrices.corrected import Increments
from annuli.models.thresholds import MIN_SHELLS
from annuli.report.context import Context
from annuli.stages.group import Group
from annuli.stages.joint.results import joint_fit
from annuli.stages.matrices.layout import square_text
from annuli.stages.matrices.results import as_read, matrix_rows, true_growth
from annuli.stages.periods import PERIOD_CONTRASTS, PERIOD_MATRICES, PERIOD_PARAMETERS

_FORMS = (("empirical", ".csv"), *product(("model", "corrected"), (".csv", ".dat")))


def period_tables(group: Group) -> Tables:
    """Every period has a row of parameters, in order of time; one without increments no more."""
    fit = group.once(joint_fit)
    parameters = period_parameters(fit, group.once(as_read), group.settings.periods)
    matrices = [
        rows.assign(period=period["period"])
        for period in parameters[parameters["n_increments"] > 0].to_dict("records")
        for rows in _matrices(group, (period["first_year"], period["last_year"]))
    ]
    tables = (
        (PERIOD_PARAMETERS, parameters.assign(method="joint")),
        (PERIOD_CONTRASTS, period_contrasts(fit, parameters)),
        (PERIOD_MATRICES, stacked(matrices or [pd.DataFrame()])),
    )
    return {spec.name: rows.reindex(columns=spec.names_without("group")) for spec, rows in tables}


def matrix_files(context: Context) -> dict[str, str]:
    table, texts = context.table("period_matrices"), {}
    for (period, group), rows in table.groupby(["period", "group"]) if len(table) else ():
        stem = f"{MATRICES}/periods/{file_stem(str(period))}/{file_stem(str(group))}"
        for kind, suffix in _FORMS:
            texts[f"{stem}_{kind}{suffix}"] = square_text(rows[rows["kind"] == kind], suffix)
    return texts


def _matrices(group: Group, span: tuple[int, int]) -> Iterator[pd.DataFrame]:
    population, (drawn, flags) = group.once(joint_fit).population, group.once(true_growth)
    extra_margin = population.extra_margin(span) if population and population.calendar else None
    read, true = (
        frame[frame["growth_year"].between(*span)] for frame in (group.once(as_read), drawn)
    )
    counted = matrix_rows(Increments(read, extra_margin).counted(group.bins), group.bins)
    status = np.where(counted["n"] > 0, OK, "empty_bin")
    yield counted.assign(kind="empirical", status=status, flags=None)

    if read["shell"].nunique() < MIN_SHELLS or (true.empty and len(drawn)):
        true, flags = true[:0], ("too_few_shells",)
    elif len(true) and not extra_margin:
        flags = (*flags, "years_ignored")
    matrix = Increments(true, extra_margin).smoothed(group.bins) if len(true) else None
    # A period has no mixed fit of its own, so its model matrix is the corrected one.
    for kind in ("model", "corrected"):
        yield matrix_rows(matrix, group.bins, *flags).assign(kind=kind)
