"""From a survey's files to its increments."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from annuli.problems import raise_errors
from annuli.reading.table import read_table

KINDS = dict.fromkeys(("shell", "ring", "station", "region", "status"), "text") | {"random": "flag"}


@dataclass(frozen=True)
class Survey:
    increments: pd.DataFrame
    rings: pd.DataFrame
    exclusions: pd.DataFrame
    accounting: pd.DataFrame
    files: pd.DataFrame
    warnings: pd.DataFrame


def load_survey(root: str | Path, config: Mapping[str, Any]) -> Survey:
    """Read and clean long ring files."""
    table = read_table(root, config["rings"], KINDS, ("shell", "ring", "height"))
    raise_errors(table.problems)
    data, rules = table.frame.dropna(subset="height"), config["cleaning"]
    place = [key for key in ("year", "station") if key in data]
    if config.get("stations"):
        stations = read_table(root, config["stations"], KINDS, ("station",))
        raise_errors(stations.problems)
        data = data.merge(stations.frame.drop(columns=["file", "row"]), on=place, how="left")
    if "year" in data:
        data["year"] = data["year"].astype("Int64")
    prefix = [data[key].astype("str") + "/" for key in place]
    data["shell_id"] = data["shell"]
    for part in reversed(prefix):
        data["shell"] = part + data["shell"]
    if "station" in data:
        data["station_key"] = (prefix[0] if "year" in data else "") + data["station"]
    data["ring"] = pd.to_numeric(data["ring"], errors="coerce").astype("Int64")
    data = data.sort_values(["shell", "ring"])
    read, removed = len(data), []
    steps = [("read", "Measurements read", 0, read)]

    def drop(mask: pd.Series, reason: str, shells: bool = False) -> None:
        nonlocal data
        mask = mask.fillna(False).astype(bool)
        if shells:
            mask = mask.groupby(data["shell"]).transform("any")
        columns = ["file", "row", "shell", "ring", "height"]
        removed.append(data.loc[mask, columns].assign(reason=reason, detail=""))
        data = data[~mask]
        steps.append((reason, reason.replace("_", " ").capitalize(), int(mask.sum()), len(data)))

    def step(column: str, ahead: int = -1) -> pd.Series:
        return data.groupby("shell")[column].shift(ahead)

    if "through_year" in config:
        drop(data["year"] > config["through_year"], "after_through_year")
    drop(data.duplicated(["shell", "ring", "height"]), "duplicate")
    drop(data.duplicated(["shell", "ring"]), "conflicting_heights", True)
    drop(data["ring"].isna() | (step("height").isna() & config["rings"]["last_is_edge"]), "edge")
    drop(data["height"] - step("height") > rules["max_decrease"], "decreasing_rings", True)
    if "random" in data:
        drop(~data["random"], "non_random_station")
    data["ring"] = data["ring"].astype(int)
    rings = data.assign(is_last=step("height").isna()).reset_index(drop=True)
    data["is_last"] = step("height", -2).isna()
    drop(data["height"] < rules["min_height"], "below_min_height")
    joined = step("ring") == data["ring"] + 1
    drop(~joined & (step("ring", 1) != data["ring"] - 1), "no_adjacent_ring")
    drop(
        joined.groupby(data["shell"]).transform("sum") < rules["min_increments"],
        "too_few_increments",
    )
    pairs = data.assign(end=step("height"), end_row=step("row"))[step("ring") == data["ring"] + 1]
    pairs = pairs.rename(columns={"height": "start"}).astype({"end_row": int})
    pairs["increment"] = pairs["end"] - pairs["start"]
    first = ["shell", "ring", "start", "end", "increment"]
    return Survey(
        pairs[first + [key for key in pairs.columns if key not in first]].reset_index(drop=True),
        rings,
        pd.concat(removed, ignore_index=True),
        pd.DataFrame(steps, columns=["step", "description", "removed", "left"]),
        table.files,
        pd.DataFrame(columns=["file", "row", "column", "message", "fix"]),
    )
