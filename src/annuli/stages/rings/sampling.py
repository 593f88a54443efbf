"""Where and at what sizes the survey sampled, and the estimates that came before this one."""

from pathlib import Path

import pandas as pd

from annuli.core.problems import raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables
from annuli.reading.findings import reading_tables
from annuli.stages.rings.loading import read_columns
from annuli.stages.rings.suitability import unsuited_defaults
from annuli.stages.rings.tables.survey import EARLIER_ESTIMATES, SIZE_FREQUENCY
from annuli.survey.coverage import group_warnings, survey_table
from annuli.survey.groups import resolve_covariates, resolve_groups
from annuli.survey.side_tables import read_earlier_estimates, read_size_frequency


def extra_tables(
    root: str | Path, settings: Settings, increments: pd.DataFrame, rings_file: str
) -> Tables:
    """The tables that describe the sampling, with what reading the optional files found."""
    readers = {"size_frequency": read_size_frequency, "earlier_estimates": read_earlier_estimates}
    given = {
        data: read(root, settings) for data, read in readers.items() if getattr(settings, data)
    }
    raise_errors(problem for table in given.values() for problem in table.problems)
    if "size_frequency" in given:
        sizes = _summed(given["size_frequency"].frame, "survey")
    else:
        rings = read_columns(rings_file, ["is_last", "height", "shell_height", "year", "region"])
        sizes = sampled_sizes(rings, settings.matrix.bin_width)
    heights = read_columns(rings_file, ["height"])["height"]
    earlier = given["earlier_estimates"].frame if "earlier_estimates" in given else None
    groups = resolve_groups(increments, settings)
    return {
        "positions": positions(increments),
        "surveys": survey_table(
            increments, groups, resolve_covariates(increments, settings)
        ).fillna({"region": ""}),
        "size_frequency": sizes,
        "earlier_estimates": earlier_estimates(earlier),
        **reading_tables(
            {data: (table.files, table.problems) for data, table in given.items()},
            [
                *group_warnings(increments, groups, settings),
                *unsuited_defaults(heights, increments["start"], settings),
            ],
        ),
    }


def positions(increments: pd.DataFrame) -> pd.DataFrame:
    """Each place at which shells that were used were taken."""
    columns = ["latitude", "longitude", "region", "status"]
    places = increments.reindex(columns=columns).dropna(subset=columns[:2]).drop_duplicates()
    on_earth = places["latitude"].between(-90, 90) & places["longitude"].between(-180, 360)
    return places[on_earth].astype({"region": "str", "status": "str"}).fillna("")


def sampled_sizes(rings: pd.DataFrame, width: float) -> pd.DataFrame:
    """Numbers at size among the shells read: edges if nearly all have one, else last rings."""
    shells = rings[rings["is_last"]]
    has_edges = "shell_height" in shells and shells["shell_height"].notna().mean() > 0.9
    heights = shells["shell_height" if has_edges else "height"]
    counts = shells.assign(height=(heights // width + 0.5) * width, number=1.0)
    return _summed(counts, "sampled_edges" if has_edges else "sampled_last_rings")


def earlier_estimates(given: pd.DataFrame | None) -> pd.DataFrame:
    """The user's table of earlier estimates, with every column, in the order given."""
    table = (pd.DataFrame() if given is None else given).reindex(columns=EARLIER_ESTIMATES.names)
    return table.astype({"group": "str"}).fillna({"group": ""})


def _summed(counts: pd.DataFrame, source: str) -> pd.DataFrame:
    table = counts.reindex(columns=SIZE_FREQUENCY.names[:-1]).astype(
        {"region": "str", "year": "Int64"}
    )
    table = table.fillna({"region": ""}).groupby(SIZE_FREQUENCY.names[:3], as_index=False).sum()
    return table.assign(source=source)
