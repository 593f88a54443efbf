"""What the stations and the size frequency add to lengths at age.

In an analysis with rings, `stations` and `covariates` are the rings' alone.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.problems import collecting, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.wording import suggestion
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable
from annuli.survey.attributes import join_stations
from annuli.survey.groups import DEFAULT_COVARIATES, find_column
from annuli.survey.raising import factors_from_frequency
from annuli.survey.side_tables import read_size_frequency, read_stations
from annuli.survey.size_bins import with_edges

COVARIATE = "covariate: "  # begins the name of each one's column


def has_stations(spec: LengthAtAge, settings: Settings) -> bool:
    """Whether the data set may take columns from the station files."""
    return bool(spec.has_column("station") and settings.stations and not settings.rings)


def with_stations(
    aged: InputTable, root: str | Path, spec: LengthAtAge, settings: Settings, findings: Findings
) -> InputTable | None:
    """With those columns of `by`, and those covariates, that only the stations have."""
    assert settings.stations is not None
    table, rows = read_stations(root, settings.stations, settings.through_year), aged.frame
    findings.problems += table.problems
    if findings.has_errors:
        return None
    wanted = (
        *spec.by,
        *(DEFAULT_COVARIATES if settings.covariates is None else settings.covariates),
    )
    lacking = (name for name in wanted if not find_column(rows, name))
    found = {column: name for name in lacking if (column := find_column(table.frame, name))}
    for name in (name for name in spec.by if name not in (*rows, *found.values())):
        message = f"`by` names `{name}`, which neither the lengths at age nor the stations have."
        findings.fail(message, suggestion(name, [*rows, *table.frame]), CONFIG_FILE)
    if found:
        keys = ["year"] * spec.has_column("year") + ["station"]
        stations = table.frame.filter([*keys, *found, "file", "row"]).rename(columns=found)
        named = rows[[*keys, "file", "row"]].reset_index(drop=True)
        named = named.assign(station_key=named["station"])
        joined = join_stations(named, stations, named["station"].isna().to_numpy(), findings)
        added = joined[list(found.values())].set_axis(rows.index)
        rows = rows.join(added.astype({name: "str" for name in spec.by if name in added}))
    elif not settings.weights:
        message = "`stations` has no effect, since none of its columns is in `by` or `covariates`."
        findings.warn(message, "Name one there, or remove the section.", CONFIG_FILE)
    return None if findings.has_errors else replace(aged, frame=rows)


def covariates_of(
    rows: pd.DataFrame, spec: LengthAtAge, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """A column of numbers for each covariate. The usual ones count only if there are stations."""
    if not spec.has_column("station") or settings.rings:
        return rows[[]]
    usual = [name for name in DEFAULT_COVARIATES if settings.stations and find_column(rows, name)]
    columns = {}
    for name in usual if settings.covariates is None else settings.covariates:
        if (column := find_column(rows, name)) is None:
            message = f"The covariate `{name}` is not a column of the lengths at age or stations."
            findings.warn(message, suggestion(name, list(rows.columns)), CONFIG_FILE)
            continue
        values = pd.to_numeric(rows[column], errors="coerce").astype(float)
        if (np.isfinite(values) != rows[column].notna()).any():
            message = f"The covariate `{name}` is left out, since lengths at age take only numbers."
            findings.warn(message, "Name it under `by`, to fit its values apart.", CONFIG_FILE)
        else:
            columns[COVARIATE + name] = values
    return pd.DataFrame(columns, rows.index)


def raised(
    rows: pd.DataFrame, root: str | Path, settings: Settings, findings: Findings
) -> pd.DataFrame:
    """With a `raising_factor`: the animals of a row's length class and year, over those aged."""
    if "raising_factor" in rows:
        message = "`raise_to_size_frequency` is true, but the files have a column `raising_factor`."
        fix = "Remove the setting to use the column, or add `raising_factor: ''` under `columns`."
        findings.fail(message, fix, CONFIG_FILE)
    elif settings.size_frequency is None:
        message = "`raise_to_size_frequency` is true, but there is no size frequency."
        fix = "Name the files of the survey's numbers at size under `size_frequency`."
        findings.fail(message, fix, CONFIG_FILE)
    else:
        with collecting(findings.problems):
            table = read_size_frequency(root, settings)
            raise_errors(table.problems)
            bins = with_edges(table.frame, settings.size_frequency)
            aged = rows.assign(is_used=True, at_capture=rows["length"])
            factors = factors_from_frequency(aged, rows["length"], bins, findings)
            return rows.assign(raising_factor=factors)
    return rows
