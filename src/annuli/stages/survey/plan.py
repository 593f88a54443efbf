"""Settle what depends on both the config and the data, and refuse what cannot be done."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.files import file_stem
from annuli.core.problems import Problem, collecting, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.wording import suggestion
from annuli.models.matrices.bins import choose_bins
from annuli.models.shells import has_stations
from annuli.models.sizes import rounded_down, usual_sizes
from annuli.stages.group import Plan
from annuli.survey.groups import (
    Filter,
    overlapping_groups,
    resolve_covariates,
    resolve_groups,
    select,
)

# A batch of replicates takes a few seconds, but reads the data, so it is never very small.
_SHELL_FITS_PER_BATCH = 25_000_000
_BATCH_SIZES = (250, 1000)


def make_plan(increments: pd.DataFrame, settings: Settings) -> Plan:
    """The groups, by the stems of their files, and the settings that default from the data."""
    problems: list[Problem] = []
    filters: dict[str, Filter] = {}
    covariates: list[str] = []
    groups = {}
    with collecting(problems):
        covariates = resolve_covariates(increments, settings)
        problems += _prediction_faults(increments, covariates, settings)
    with collecting(problems):
        filters = resolve_groups(increments, settings)
        problems += _name_faults(increments, filters, settings)
    for name, wanted in filters.items():
        with collecting(problems):
            groups[file_stem(name)] = _group(name, wanted, select(increments, wanted), settings)
    raise_errors(dict.fromkeys(problems))
    for name, others in overlapping_groups(increments, filters).items():
        groups[file_stem(name)]["overlapping"] = others
    can_compare = {"mixed", "joint"}.intersection(settings.methods or ["joint"])
    usual = list(_closed_against_open(filters)) if can_compare else []
    return {
        "groups": groups,
        "covariates": covariates,
        "contrasts": usual if settings.contrasts is None else settings.contrasts,
        "start_size": _start_size(increments, settings),
        "years": int(np.clip(increments["shell"].value_counts().quantile(0.999) + 1, 5, 60)),
    }


def _group(name: str, wanted: Filter, members: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    regions = members["region"].dropna().unique() if "region" in members else []
    region = str(regions[0]) if len(regions) == 1 else None
    plus_group = settings.matrix.plus_group
    if isinstance(plus_group, Mapping):
        plus_group = plus_group.get(name, plus_group.get(region or ""))
    min_height, width = settings.cleaning.min_height, settings.matrix.bin_width
    starts = members["start"].to_numpy(float)
    bins = choose_bins(starts, min_height, width, plus_group, settings.matrix.first_bin)
    allowed = ["mixed", "naive", *(["station"] if has_stations(members) else []), "reading_error"]
    allowed += ["year"] * ("growth_year" in members and bool(members["growth_year"].notna().any()))
    size = int(np.clip(_SHELL_FITS_PER_BATCH // members["shell"].nunique(), *_BATCH_SIZES))
    return {
        "name": name,
        "filter": dict(wanted),
        "region": region,
        "methods": settings.methods or [*allowed, "joint"],
        "sizes": sorted(set(settings.sizes or usual_sizes(members["start"]))),
        "areas": [],
        "tied_areas": {},
        "bins": asdict(bins),
        "chosen_by_size": False,
        "batch_size": size,
    }


def _start_size(increments: pd.DataFrame, settings: Settings) -> float:
    """The minimum height, or the smallest start rounded down if that is well above it."""
    if settings.start_size is not None:
        return settings.start_size
    return max(settings.cleaning.min_height, rounded_down(increments["start"].min()))


def _closed_against_open(filters: dict[str, Filter]) -> Iterator[list[str]]:
    for (closed, one), (opened, other) in permutations(filters.items(), 2):
        statuses = str(one.get("status")).lower(), str(other.get("status")).lower()
        if statuses == ("closed", "open") and {**one, "status": ""} == {**other, "status": ""}:
            yield [closed, opened]


def _unknown(setting: str, name: str, kind: str, known: list[str]) -> Problem:
    fix = suggestion(name, known)
    return Problem(f"`{setting}` names `{name}`, which is not {kind}.", fix, CONFIG_FILE)


def _name_faults(
    increments: pd.DataFrame, filters: dict[str, Filter], settings: Settings
) -> Iterator[Problem]:
    groups = list(filters)
    for name in (name for pair in settings.contrasts or () for name in pair):
        if name not in groups:
            yield _unknown("contrasts", name, "a group", groups)
    plus_group = settings.matrix.plus_group
    regions = list(increments["region"].dropna().unique()) if "region" in increments else []
    for name in plus_group if isinstance(plus_group, Mapping) else []:
        if name in settings.tagging or name.partition("/")[0] in settings.tagging:
            continue
        # An earlier assessment may predate a region, and must still be reproducible.
        if name not in groups + regions and settings.through_year is None:
            yield _unknown(
                "matrix.plus_group", name, "a group or region", sorted({*groups, *regions})
            )


def _prediction_faults(
    increments: pd.DataFrame, covariates: list[str], settings: Settings
) -> Iterator[Problem]:
    for name, value in (item for values in settings.predictions for item in values.items()):
        if name not in covariates:
            yield _unknown("predictions", name, "a covariate", covariates)
            continue
        is_numeric = increments[name].dtype.kind in "iuf" and name not in settings.categorical
        if is_numeric and not np.isfinite(pd.to_numeric(value, errors="coerce")):
            message = f"`predictions` gives `{name}` as {value!r}."
            yield Problem(message, "Make it a number.", CONFIG_FILE)
