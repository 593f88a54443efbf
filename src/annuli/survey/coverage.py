"""Account for every animal in the groups, survey by survey."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE
from annuli.core.numbers import percent
from annuli.core.problems import Problem, collecting
from annuli.core.settings.analysis import Settings
from annuli.core.wording import counted, listed
from annuli.reading.checks import RESPELLED
from annuli.reading.comparison import compare_labels, named, surveys
from annuli.reading.contrast import Animals
from annuli.reading.divisions import are_unknown, check_unused_sets, cut_by_size, labels_of
from annuli.reading.findings import Findings
from annuli.reading.options import as_list
from annuli.reading.unused import MOST_LABELS, check_unused, seems_to_select
from annuli.reading.words import folded
from annuli.survey.groups import (
    IDS,
    Filter,
    find_column,
    idle_values,
    matches,
    resolve_covariates,
    select,
)
from annuli.survey.layouts import ROLE_KINDS
from annuli.survey.mistakes import unused_attributes

# Stations that must all be in groups before one that is not looks like a slip.
_ENOUGH_STATIONS = 12
_JUMP = 0.3
SUMMARIES = ("median", "min", "max")


def group_warnings(
    increments: pd.DataFrame, groups: Mapping[str, Filter], settings: Settings
) -> list[Problem]:
    """Warnings that the groups, or a covariate's labels, do not hold what the user meant."""
    shells, findings = _shells(increments), Findings(measure=settings.measure)
    # A station's animals are one piece of evidence.
    stations = shells.get("station_key", shells["shell"]).fillna(shells["shell"])
    filters = {key for wanted in groups.values() for key in wanted}
    for key in sorted(filters - {"year", *IDS}) if settings.groups else ():
        conditions = [wanted[key] for wanted in groups.values() if key in wanted]
        # A range or an exclusion leaves animals out on purpose.
        if not any(isinstance(condition, Mapping) for condition in conditions):
            values = [value for condition in conditions for value in as_list(condition)]
            _check_unlisted(shells, stations, key, values, findings)
    columns = [find_column(shells, name) for name in settings.covariates or ()]
    labels = [name for name in columns if name and shells[name].dtype == "str"]
    for name in dict.fromkeys(labels if settings.groups else [*{"region"} & filters, *labels]):
        # The label may come from a station file, so the ring file's rows would mislead.
        for *_, message in compare_labels(shells[~stations.duplicated()], name):
            findings.warn(f"{message}.", RESPELLED, column=name)
    _check_newest_covariates(shells, settings, findings)
    _check_growth_of_sets(increments, groups, settings, findings)
    return [
        *findings.problems,
        *idle_values(increments, groups),
        *unused_in_groups(increments, groups, settings),
    ]


def _check_growth_of_sets(
    increments: pd.DataFrame, groups: Mapping[str, Filter], settings: Settings, findings: Findings
) -> None:
    """Groups that are cut by size, and unused columns that part a group into sets."""
    shells, filters = _shells(increments), {key for wanted in groups.values() for key in wanted}
    used = {*map(folded, filters), *map(folded, settings.covariates or ()), "area", *ROLE_KINDS}
    names = [n for n in unused_attributes(shells, settings) if not {n, folded(n)} & used]
    names = [name for name in names if not seems_to_select(name)]
    keys = sorted(filters - {"year", "region", "status", *IDS})
    if not (names or keys):
        return
    rows = _spans(increments).set_axis(shells.index)
    if "station_key" in shells:
        rows["station"] = shells["station_key"].fillna(shells["shell"])
    for name in [name for name in ("length_at_capture", "shell_height") if name in shells][:1]:
        rows["at_capture"] = shells[name].astype(float).where(shells[name] > 0, rows["size"])
    for key in keys:
        labels = labels_of(shells[key]).rename(key)
        listing = [wanted[key] for wanted in groups.values() if key in wanted]
        is_shared = np.all([matches(shells[key], values) for values in listing], axis=0)
        # A value that every group lists is in all of them, and so cuts none.
        is_shared &= len(listing) > 1 or labels.map(lambda label: are_unknown([label]))
        cut, words = cut_by_size(Animals(rows[~is_shared]), labels)
        if cut and labels.nunique() <= MOST_LABELS:
            fix = f"If their `{key}` is not known, list that value in each of the other groups, as "
            fix += f"in `{key}: {[min(set(labels) - set(cut)), *cut]}`. If it is, group otherwise."
            findings.warn(f"The groups are cut by size: {words}.", fix, CONFIG_FILE)
    members = [select(shells[list(wanted)], wanted).index for wanted in groups.values()]
    kinds = pd.DataFrame({i: shells.index.isin(own) for i, own in enumerate(members)}, shells.index)
    rows = rows.assign(group=pd.util.hash_pandas_object(kinds, index=False))[kinds.any(axis=1)]

    def apart(name: str, labels: list[str]) -> str:
        each = {label: {name: label} for label in labels if label}
        return f"To fit them apart, give each a group, as in `groups: {each}`."

    check_unused_sets(Animals(rows), shells, names, apart, findings)


def _spans(increments: pd.DataFrame) -> pd.DataFrame:
    """Each shell's growth from one of its early rings to its last, which needs no ages.

    The shells start at different rings in turn, so that slow and fast growers share sizes.
    """
    firsts = np.flatnonzero(increments["shell"] != increments["shell"].shift())
    counts = np.diff(firsts, append=len(increments))
    starts, lasts = firsts + np.arange(len(firsts)) % (counts // 2 + 1), firsts + counts - 1
    start, end, ring = (increments[name].to_numpy(float) for name in ("start", "end", "ring"))
    years = ring[lasts] + 1 - ring[starts]
    spans = {"start": start[starts], "size": end[lasts], "years": years}
    return pd.DataFrame(spans | {"last_ring": ring[lasts] + 1})


def _check_newest_covariates(shells: pd.DataFrame, settings: Settings, findings: Findings) -> None:
    """A covariate may well start late, but one that stops drops the newest survey from its fits."""
    if "year" not in shells:
        return
    newest = shells[(shells["year"] == shells["year"].max()).fillna(False)]
    with collecting([]):  # its errors are reported where the covariates are chosen
        names = resolve_covariates(shells, settings)
        if lost := [f"`{name}`" for name in names if len(newest) and newest[name].isna().all()]:
            message = f"All {findings.measure.plural} of {named(newest)} lack {listed(lost)}."
            findings.warn(message, "Fill it in: fits with covariates leave that survey out.")


def _check_unlisted(
    shells: pd.DataFrame, stations: pd.Series, key: str, values: list[str], findings: Findings
) -> None:
    """Values of a filter's column that no group lists, if only some surveys have many."""
    survey = surveys(shells.filter(["year"]) if "year" in shells else shells)
    is_out = pd.Series(~matches(shells[key], values), shells.index)
    shares = is_out.groupby([survey, stations]).mean().groupby(level=0).agg(["mean", "size"])
    share, size = shares["mean"], shares["size"]
    mean, freedom = np.average(share, weights=size), len(share) - 1
    is_high = share > (share.min() + share.max()) / 2
    # A cruise, say, is chosen by name from the one survey that has it.
    if freedom > 1 and survey[~is_out].groupby(shells[key]).nunique().max() == 1:
        return
    is_new = (share > 0).mean() <= 0.5 and (
        size[share == 0].sum() >= _ENOUGH_STATIONS or share.max() == 1
    )
    chi_square = (size * (share - mean) ** 2).sum() / (mean * (1 - mean) or 1)
    jumps = np.ptp(share) > _JUMP and chi_square > freedom + 6 * np.sqrt(2 * freedom)
    # Regions that take turns are a design.
    jumps = jumps and np.abs(np.diff(is_high.astype(int))).sum() <= 2
    is_suspect = survey.isin(share.index[share > 0 if is_new else is_high & jumps])
    # Where many are left out by design, a new label shows by taking the place of a listed one.
    is_new_spelling = pd.Series(False, shells.index)
    for new, usual, _ in compare_labels(shells[~stations.duplicated()], key):
        if matches(pd.Series(usual, name=key), values).any():
            is_new_spelling |= shells[key].isin(new[key])
    spellings = {label: folded(str(label)) in map(folded, values) for label in shells[key].unique()}
    is_suspect |= shells[key].map(spellings) | is_new_spelling
    odd = shells[is_out & is_suspect]
    # Animals without a region or a status have a warning already.
    odd = odd.dropna(subset=key) if key in ("region", "status") else odd
    if len(odd):
        animals = counted(len(odd), findings.measure.specimen, findings.measure.plural)
        message = f"{animals} of {named(odd)} are in no group that `{key}` defines: theirs is "
        message += f"{listed(_spelled(odd[key]))}."
        if (others := is_out[~survey.isin(survey[odd.index])].mean()) > 0:
            message += f" In the other surveys, that holds for {percent(others)}."
        fix = f"If they belong, list each spelling in its group, as in `{key}: [old, new]`. "
        fix += "If not, give them a group of their own, or leave them out with `where`."
        findings.warn(message, fix, CONFIG_FILE)


def survey_table(
    increments: pd.DataFrame,
    groups: Mapping[str, Filter],
    covariates: Sequence[str],
    by: Sequence[str] = ("year", "region"),
) -> pd.DataFrame:
    """What each survey gave that was used. A covariate counts once for each station."""
    shells = _shells(increments)
    # Each run of increments has one more ring than it has increments.
    ring, is_first = increments["ring"], increments["shell"] != increments["shell"].shift()
    rings = (1 + (is_first | (ring.diff() != 1))).groupby(is_first.cumsum()).sum()
    rows = shells.reindex(columns=["year", "region", "station_key"]).assign(
        rings=rings.to_numpy(), reason=_kept_out_by(shells, groups)
    )
    keys = [rows[key].astype("Int64" if key == "year" else "str") for key in by]
    table = rows.groupby(keys, dropna=False).agg(
        n_stations=("station_key", "nunique"),
        n_shells=("rings", "size"),
        rings_per_shell=("rings", "mean"),
        n_ungrouped=("reason", "count"),
        kept_out_by=("reason", lambda reasons: "; ".join(sorted(reasons.dropna().unique()))),
    )
    station = rows["station_key"].astype("str").fillna(shells["shell"])
    for name in (name for name in covariates if shells[name].dtype.kind in "fi"):
        values = shells[name].astype(float)
        values = values.mask(pd.concat([station, values], axis=1).duplicated())
        for summary in SUMMARIES:
            table[f"{name}_{summary}"] = values.groupby(keys, dropna=False).agg(summary).to_numpy()
    return table.reset_index()


def _shells(increments: pd.DataFrame) -> pd.DataFrame:
    return increments[increments["shell"] != increments["shell"].shift()]


def _kept_out_by(shells: pd.DataFrame, groups: Mapping[str, Filter]) -> pd.Series:
    """For each animal in no group, the values that keep it out of the nearest."""
    keys = sorted({key for wanted in groups.values() for key in wanted})
    reasons = pd.Series(index=shells.index, dtype="str")
    if not all(groups.values()):
        return reasons
    kind = shells.groupby(keys, dropna=False, sort=False).ngroup()
    kinds = shells.loc[~kind.duplicated(), keys]
    fails = [
        {k: ~matches(kinds[k], values) for k, values in wanted.items()}
        for wanted in groups.values()
    ]
    misses = np.array([np.sum(list(failed.values()), axis=0) for failed in fails])
    texts = {}
    for place in np.flatnonzero(misses.min(axis=0)).tolist():
        nearest = [
            fails[group] for group in np.flatnonzero(misses[:, place] == misses[:, place].min())
        ]
        at_fault = [
            key for key in keys if any(key in failed and failed[key][place] for failed in nearest)
        ]
        texts[place] = ", ".join(
            f"{key} {'(several)' if key in IDS else _spelled(kinds[key].iloc[[place]])[0]}"
            for key in at_fault
        )
    return kind.map(texts).astype("str")


def _spelled(values: pd.Series) -> list[str]:
    return [
        "empty" if pd.isna(value) else str(value).removesuffix(".0") for value in values.unique()
    ]


def unused_in_groups(
    increments: pd.DataFrame, groups: Mapping[str, Filter], settings: Settings
) -> list[Problem]:
    """Warnings of groups that take in animals marked to be left out, or several species."""
    findings, covariates = Findings(measure=settings.measure), settings.covariates or ()
    names = [name for name in unused_attributes(increments, settings) if seems_to_select(name)]
    for name in (name for name in names if folded(name) not in map(folded, covariates)):
        parts = [
            select(increments, wanted)[["shell", name, "file", "row"]].assign(in_group=group)
            for group, wanted in groups.items()
            if folded(name) not in map(folded, wanted)
        ]
        if parts:
            members = pd.concat(parts, ignore_index=True).drop_duplicates(["shell", "in_group"])
            check_unused(members.drop(columns="shell"), [name], findings, members["in_group"])
    section = " It goes in the section whose files have the column." * bool(settings.stations)
    return [replace(problem, fix=problem.fix + section) for problem in findings.problems]
