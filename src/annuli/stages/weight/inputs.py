"""Read the weights and the numbers at size. A row is used, or listed with the reason why not."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import significant
from annuli.core.problems import InputError, Problem, collecting
from annuli.core.settings.analysis import Settings
from annuli.core.settings.weights import Weights
from annuli.models.weight.at_height import WeightAtHeight
from annuli.reading.checks import Role, check_table
from annuli.reading.comparison import surveys
from annuli.reading.findings import Findings, Screen
from annuli.reading.reader import read_table
from annuli.reading.unused import likely_station
from annuli.reading.words import Kind, Vocabulary
from annuli.stages.weight.choices import given_relations, is_of_rings, setting_faults
from annuli.survey.attributes import join_stations
from annuli.survey.groups import Filter, find_column, resolve_groups, select
from annuli.survey.side_tables import read_size_frequency, read_stations
from annuli.survey.size_bins import with_edges
from annuli.survey.words import STATUS

_KINDS: dict[str, Kind] = {"height": "length", "weight": "weight", "year": "year"}
_KINDS |= {"station": "text", "region": "text", "status": STATUS}
_ROLES: dict[str, Role] = {"height": "size", "weight": "weight", "year": "year"}
_WORDS = Vocabulary(
    aliases={"height": ("shellheight", "length"), "weight": ("meatweight", "weightg")}
)
# In grams, of an animal 100 mm long. An eel has 1.5, a scallop's meat 10 to 25, the whole scallop
# over 100, and a ball of water 520.
_LIGHTEST, _HEAVIEST_MEAT, _HEAVIEST = 1, 70, 1500
_MOST_STRAY = 0.02


@dataclass
class Weighed:
    """The weights' files, and what is wrong with them or with the settings on weight.

    `animals` has a row for each that was weighed; `is_doubted` marks those of a survey that seems
    to be in another unit. `bins` has the `number` between each `low` and `high`, from the size
    frequency or else from the animals. Both keep the columns that select groups.
    """

    findings: Findings
    animals: pd.DataFrame = field(default_factory=pd.DataFrame)
    bins: pd.DataFrame = field(default_factory=pd.DataFrame)
    files: pd.DataFrame = field(default_factory=pd.DataFrame)
    exclusions: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The files that only the weights use, in an analysis without rings.
    side_files: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def problems(self) -> list[Problem]:
        return self.findings.problems


def check_files(root: Path, settings: Settings, increments: pd.DataFrame) -> dict[str, Weighed]:
    """Where the rings or the groups are at fault, other checks say so."""
    if not settings.weights:
        return {}
    groups = {}
    if len(increments) and is_of_rings(settings):
        with suppress(InputError):
            groups = resolve_groups(increments, settings)
    return {"weights": load(root, settings, groups)}


def load(root: str | Path, settings: Settings, groups: Mapping[str, Filter]) -> Weighed:
    """Faults are collected in `problems`, not raised. `groups` are those that are known."""
    assert settings.weights
    loaded = Weighed(Findings(setting_faults(settings, groups), settings.measure))
    if settings.weights.files:
        _read_animals(loaded, root, settings, groups)
    elif not loaded.findings.has_errors:
        _check_relations(settings.weights, loaded.findings)
    if settings.size_frequency:
        table = read_size_frequency(root, settings)
        _own_unless_rings(loaded, settings, "size_frequency", table.files, table.problems)
        if len(table.frame):
            with collecting(loaded.problems):
                loaded.bins = with_edges(table.frame, settings.size_frequency)
            loaded.bins = loaded.bins.dropna(axis="columns", how="all")
    elif len(animals := loaded.animals):
        loaded.bins = animals.assign(low=animals["height"], high=animals["height"], number=1.0)
    return loaded


def members(rows: pd.DataFrame, wanted: Filter) -> tuple[pd.DataFrame, bool]:
    """A group's rows, as far as their columns can tell, and whether that is all the way."""
    known = {key: values for key, values in wanted.items() if find_column(rows, key)}
    return select(rows, known), len(known) == len(wanted)


def _read_animals(
    loaded: Weighed, root: str | Path, settings: Settings, groups: Mapping[str, Filter]
) -> None:
    spec, findings = settings.weights, loaded.findings
    assert spec
    needed, year = ("height", "weight"), settings.through_year
    table = read_table(root, spec, _KINDS, needed, vocabulary=_WORDS, through_year=year)
    loaded.files = table.files
    findings.problems += table.problems
    if any(problem.severity == "error" for problem in table.problems):
        return
    rows, file = table.frame, str(table.files["file"].iloc[0])
    if "station" not in rows and "station" not in spec.columns and (name := likely_station(table)):
        message = "The animals are taken as independent, but this column seems to name their tows."
        fix = f"If it does, add `station: {name!r}` under `columns`; if not, add `station: ''`."
        findings.warn(message, fix, file, name)

    screen = check_table(
        table, _ROLES | {"region": "group"}, findings, rows.assign(group=rows.get("region", ""))
    )
    _set_aside(screen)
    screen.require_rows(file)
    animals = rows.loc[screen.kept.index]
    if len(animals):
        _check_scale(animals, spec, findings)
        keys = {key for wanted in groups.values() for key in wanted}
        joined = _with_stations(loaded, animals.reset_index(drop=True), root, settings, keys)
        animals = joined.set_axis(animals.index)
    if groups:
        inside = np.concatenate([members(animals, wanted)[0].index for wanted in groups.values()])
        screen.leave_out(pd.Series(~rows.index.isin(inside), rows.index), "in no group")
    loaded.animals = animals.assign(is_doubted=_is_doubted(animals, findings))
    loaded.exclusions = screen.exclusions()


def _is_doubted(animals: pd.DataFrame, findings: Findings) -> pd.Series:
    """The animals that seem to be in another unit, where they are enough to spoil their survey."""
    suspects = findings.suspects().query("check == 'other_unit'")
    ours, theirs = (pd.MultiIndex.from_frame(rows[["file", "row"]]) for rows in (animals, suspects))
    is_listed = pd.Series(ours.isin(theirs), animals.index)
    return is_listed & (is_listed.groupby(surveys(animals)).transform("mean") > _MOST_STRAY)


def _set_aside(screen: Screen) -> None:
    rows = screen.rows
    reasons: dict[str, pd.Series] = {}
    for name in ("height", "weight"):
        reasons |= {f"no {name}": rows[name].isna(), f"{name} is not positive": rows[name] <= 0}
    years = rows.get("year", pd.Series(0, rows.index))
    if years.notna().any():
        reasons["no year"] = years.isna()
    if "station" in rows:
        # A survey that names no station at all is fitted without them.
        has_some = rows["station"].notna().groupby(years.fillna(0)).transform("any")
        reasons["no station"] = rows["station"].isna() & has_some
    for reason, marked in reasons.items():
        fix = "Correct what should count."
        fix += " If 0 stands for none, set `missing: {weight: 0}`." * reason.startswith("weight")
        screen.set_aside(marked, reason, fix)


def _check_scale(rows: pd.DataFrame, spec: Weights, findings: Findings) -> None:
    """No other survey can show up a slip that all of them share, but the animal's size can."""
    if findings.measure.unit != "mm":
        return
    size = rows["height"].median()
    weight = (rows["weight"] * (size / rows["height"]) ** 3).median()
    typical = f"At {significant(size)} mm, the typical weight is {significant(weight)} g"
    at_100, file = weight * (100 / size) ** 3, rows["file"].iloc[0]
    if not _LIGHTEST < at_100 < _HEAVIEST:
        fix = "Check the two columns. Under `weights`, set `unit` or `weight_unit` to the files'."
        findings.warn(f"{typical}, which is hard to believe.", fix, file, "weight")
    elif at_100 > _HEAVIEST_MEAT and "meat" in spec.name.lower():
        fix = "Name the meat's column under `columns`, or set `weights.name` to what was weighed."
        findings.warn(f"{typical}, as if of the whole animal.", fix, file, "weight")


def _check_relations(spec: Weights, findings: Findings) -> None:
    """Published relations are often for centimetres."""
    given = given_relations(spec)
    for law in given.values() if isinstance(given, dict) else [given]:
        weight = float(WeightAtHeight.power_law(law.a, law.b)(100))
        if findings.measure.unit == "mm" and not _LIGHTEST < weight < _HEAVIEST:
            message = f"`weights.relation` gives {significant(weight)} g at 100 mm."
            fix = "It must give grams from mm. If it is for cm, divide `a` by 10 to the power `b`."
            findings.warn(message, fix, CONFIG_FILE)


def _with_stations(
    loaded: Weighed,
    animals: pd.DataFrame,
    root: str | Path,
    settings: Settings,
    keys: Collection[str],
) -> pd.DataFrame:
    """The animals with those of their stations' columns that select groups, and that they lack."""
    lacking = [key for key in keys if not find_column(animals, key)]
    if not (settings.stations and lacking and "station" in animals):
        return animals
    table = read_stations(root, settings.stations, settings.through_year)
    _own_unless_rings(loaded, settings, "stations", table.files, table.problems)
    found = sorted(filter(None, (find_column(table.frame, key) for key in lacking)))
    if not found or ("year" in table.frame and "year" not in animals):
        return animals
    stations = table.frame.filter(["year", "station", *found, "file", "row"])
    named = animals.assign(station_key=animals["station"])
    return join_stations(named, stations, np.zeros(len(animals), bool), loaded.findings)


def _own_unless_rings(
    loaded: Weighed, settings: Settings, data: str, files: pd.DataFrame, problems: list[Problem]
) -> None:
    """With rings, their reading has already described these files and warned of them."""
    if not settings.rings:
        loaded.side_files[data] = files
    loaded.problems.extend(p for p in problems if p.severity == "error" or not settings.rings)
