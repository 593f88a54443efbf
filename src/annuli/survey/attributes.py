"""Give each shell one value of each attribute, from its own rows and from its station."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.problems import Problem
from annuli.core.wording import capitalised, enumerated
from annuli.reading.cells import named_places, plain
from annuli.reading.comparison import named
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.repeats import separating_columns
from annuli.reading.words import commonest_spellings
from annuli.survey.layouts import RESERVED, SHELL_KINDS

_NOT_ATTRIBUTES = ["shell", "year", "station", "file", "row"]
# Cleaning and the default groups rest on these, so they cannot be left in doubt.
_DECISIVE = ("region", "status", "random", "shell_height", "raising_factor")


def one_value(
    column: pd.Series, owners: np.ndarray, count: int
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Each owner's first value, the rows that contradict one, and the rows that they contradict."""
    known = np.flatnonzero(column.notna())
    first = np.full(count, len(column))
    np.minimum.at(first, owners[known], known)
    first[first == len(column)] = -1
    values = column.cat.codes.to_numpy() if column.dtype == "category" else column.factorize()[0]
    differing = known[values[known] != values[first[owners[known]]]]
    return column.array.take(first, allow_fill=True), differing, first[owners[differing]]


def shell_attributes(
    records: pd.DataFrame,
    owners: np.ndarray,
    shells: pd.DataFrame,
    doubled: np.ndarray,
    roles: Collection[str],
    findings: Findings,
) -> tuple[pd.DataFrame, dict[str, dict[str, Any]]]:
    """The attributes in the ring files, and where each one that varies in a shell first does.

    A shell has no value where its rows disagree. Shells known to be `doubled` raise no fault.
    """
    columns, varying = {}, {}
    for name in records.columns.difference(_NOT_ATTRIBUTES, sort=False):
        values, differing, _ = one_value(records[name], owners, len(shells))
        if len(differing):
            values[owners[differing]] = None
        differing = differing[~doubled[owners[differing]]]
        if len(differing):
            differing = differing[np.sort(np.unique(owners[differing], return_index=True)[1])]
            places = records[["file", "row"]].iloc[differing]
            places = places.assign(shell=shells["shell"].array.take(owners[differing]))
            file, row, shell = places.iloc[0]
            varying[name] = {"file": file, "row": int(row), "shell": shell}
            message = f"One {findings.measure.specimen} has different values of `{name}`"
            fix = f"Correct it. If these are two {findings.measure.plural}, list all their id "
            fix += "columns as `shell`; if two readings of one, set `readers`."
            if name in _DECISIVE or name in roles:
                findings.refuse(places, ANIMAL, message, fix, name)
            elif name in SHELL_KINDS:
                findings.suspect("varying_attribute", places, ANIMAL, message, fix, name)
        if name not in varying or pd.notna(values).any():
            columns[name] = values
    return plain(pd.DataFrame(columns, shells.index)), varying


def unify_regions(frames: list[pd.DataFrame], findings: Findings) -> None:
    """Respell regions that differ only in letter case as the commonest of them."""
    frames = [frame for frame in frames if "region" in frame]
    counts: Counter[Any] = Counter()
    for frame in frames:
        counts.update(frame["region"].value_counts().to_dict())
    chosen = commonest_spellings(counts)
    changed = [
        f"{old} as {new}" for old, new in sorted(chosen.items()) if old != new and counts[old]
    ]
    if changed:
        message = f"Regions that differ only in letter case are one: read {enumerated(changed)}."
        findings.warn(message, "If they are different regions, rename them.", column="region")
        for frame in frames:
            regions = frame["region"].map(chosen).astype("str")
            is_packed = frame["region"].dtype == "category"
            frame["region"] = regions.astype("category") if is_packed else regions


def join_stations(
    shells: pd.DataFrame, stations: pd.DataFrame, unwanted: np.ndarray, findings: Findings
) -> pd.DataFrame:
    """The shells with their stations' attributes. Those that are `unwanted` need none."""
    if "station" not in shells:
        message = "There is a `stations` section, but no ring file has a column `station`."
        fix = "Name it under `rings.columns`."
        findings.fail(message, fix, shells["file"].iloc[0])
        return shells
    keys = [key for key in ("year", "station") if key in shells and key in stations]
    stations = _distinct_stations(stations.dropna(subset="station"), keys, shells, findings)
    found = shells[keys].merge(stations, how="left", on=keys)
    _check_matches(
        shells[~unwanted], stations, found["row"].isna().to_numpy()[~unwanted], keys, findings
    )
    shells = shells.copy(deep=False)
    for name in stations.columns.difference([*keys, "file", "row"], sort=False):
        theirs = found[name]
        if name not in shells or shells[name].isna().all():
            shells[name] = theirs
            continue
        ours = shells[name]
        if ours.dtype != theirs.dtype:
            ours, theirs = ours.astype("str"), theirs.astype("str")
        differing = shells[(ours.notna() & theirs.notna() & (ours != theirs)).astype(bool)]
        message = f"The ring file and the station file give different values of `{name}`"
        if name in SHELL_KINDS:
            findings.refuse(differing, ANIMAL, message, "Correct one of them.", name)
        elif not findings.has_errors:  # a station that is defined twice would also do this
            fix = "The ring file's is used. Rename one column if they mean different things."
            findings.suspect("station_disagrees", differing, ANIMAL, message, fix, name)
        shells[name] = ours.fillna(theirs)
    return shells


def check_unjoined_years(
    shells: pd.DataFrame, stations: pd.DataFrame, left_out: set[str], findings: Findings
) -> None:
    """One file of every year's stations may well have older years whose shells were not read."""
    if "year" not in shells or "year" not in stations or shells["year"].isna().all():
        return
    year = stations["year"]
    is_due = (year > shells["year"].min()) | (
        year.groupby(stations["file"]).transform("nunique") == 1
    )
    has_shells = year.isin(shells["year"].unique()) | year.astype("str").isin(left_out)
    idle = stations[(is_due & ~has_shells & year.notna()).fillna(False)]
    message = f"No station of {named(idle)} has {findings.measure.plural}"
    fix = "If some were read, check that `rings.files` takes in their file, and check its `year`."
    fix += " If not, leave those stations out with `where`."
    findings.suspect("stations_without_shells", idle, "station", message, fix, "year")


def check_shared_stations(shells: pd.DataFrame, findings: Findings) -> None:
    """Where the ring files place each station, one id in two places is two stations."""
    place = [name for name in ("region", "depth", "latitude", "longitude") if name in shells]
    if "station_key" not in shells or not place:
        return
    places = shells.dropna(subset=["station_key", *place]).drop_duplicates(["station_key", *place])
    names = shells.select_dtypes(exclude="bool").columns.difference([*RESERVED, "file", "row"])
    again = places[places.duplicated("station_key")]
    apart = separating_columns(places, ["station_key"], [*names, *{"region"} & set(place)])
    if apart and len(again) > 1:
        message = f"Stations with one id lie in different places, and differ in `{apart[0]}`"
        findings.suspect("shared_station", again, "station", message, f"{_two_part_id(apart[0])}.")


def _two_part_id(name: str) -> str:
    return f"Under `columns`, set `station: [{name}, station]`"


def _distinct_stations(
    stations: pd.DataFrame, keys: list[str], shells: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    if "year" in keys:
        message = "The station has no year, though others have"
        fix = "Fill it in, or set `year_from_name: true`."
        findings.refuse(stations.loc[stations["year"].isna()], "station", message, fix, "year")
    repeated = stations.duplicated(keys)
    if not repeated.any():
        return stations
    owners = stations.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    distinct = stations[~repeated].reset_index(drop=True)
    fix = "If they are one station, keep the right row. If not, give one another id in every file."
    unlike = stations.drop_duplicates(stations.columns.difference(["file", "row"]))
    names = [n for n in stations.columns if n not in (*SHELL_KINDS, "file", "row") or n == "region"]
    apart = separating_columns(unlike, keys, names)
    if shared := [name for name in apart if name in shells]:
        fix = f"`{shared[0]}` tells them apart. {_two_part_id(shared[0])}, for rings and stations."
    elif apart and unlike.duplicated(keys).sum() > 1:
        fix = (
            f"`{apart[0]}` tells them apart, so add it to the ring files. {_two_part_id(apart[0])}."
        )
    elif "year" in keys and not unlike.duplicated([*keys, "file"]).any():
        fix = "Check each file's `year`. If they are two cruises of one year, give each file a "
        fix += (
            f"`cruise` under `constants`. {_two_part_id('cruise')}. Otherwise keep the right row."
        )
    if "year" not in keys:
        fix += " If numbering restarts each year, both ring and station files need a `year`"
        fix += " column or `year_from_name: true`."
    clashes: dict[int, Problem] = {}
    twice = np.zeros(len(stations), bool)
    for name in stations.columns.difference([*keys, "file", "row"], sort=False):
        distinct[name], differing, firsts = one_value(stations[name], owners, len(distinct))
        twice[differing] = True
        for here, there in zip(differing[:1], firsts, strict=False):
            one, other = stations.iloc[here], stations.iloc[there]
            message = (
                f"Station {one['station']} is defined twice with different values: {one[name]} "
                f"here, and {other[name]} in {other['file']}, row {other['row']}."
            )
            clashes.setdefault(here, Problem(message, fix, one["file"], int(one["row"]), name))
    if clashes:
        where = named_places(stations[twice])
        findings.problems.append(replace(clashes[min(clashes)], where=where))
    return distinct


def _check_matches(
    shells: pd.DataFrame,
    stations: pd.DataFrame,
    lost: np.ndarray,
    keys: list[str],
    findings: Findings,
) -> None:
    def loosely(ids: pd.Series) -> pd.Series:
        return ids.str.lower().str.replace(r"^0+|[.,]0+$", "", regex=True)

    if "year" in shells and "year" not in keys:
        years = shells.groupby("station")["year"].nunique()
        if (years > 1).any():
            message = "Stations have no year, so each has the same attributes in every year."
            fix = "If numbering restarts, add a `year` column or set `year_from_name: true`."
            findings.warn(message, fix, stations["file"].iloc[0] if len(stations) else "")
    alone = shells[lost & shells["station"].notna()]
    if alone.empty:
        return
    one, many = findings.measure.specimen, findings.measure.plural
    fix = f"Add the station, or correct its id. Until then these {many} lack its attributes."
    if (
        loosely(alone["station"]).isin(loosely(stations["station"]))
        & ~alone["station"].isin(stations["station"])
    ).any():
        fix += " Ids are text: 7, 07 and 7.0 are three stations, and a7 is not A7."
    example = alone.sort_values(["file", "row"])["station_key"].iloc[0]
    if lost.all():
        message = f"No {one}'s station is in the station files, {example} for one"
        findings.refuse(alone, ANIMAL, message, fix, "station")
    else:
        message = (
            f"{capitalised(many)} without a station in the station files, such as station {example}"
        )
        findings.suspect("unknown_station", alone, ANIMAL, message, fix, "station")
