"""The tables and matrix files of one data set of tags."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from annuli.core.problems import raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import flags_of
from annuli.core.tables import Tables, labelled, stacked, typed
from annuli.models.tagging.at_size import GrowthAtSize
from annuli.models.tagging.estimates import candidates
from annuli.models.tagging.fit import AS_FRANCIS, Sample, compare_groups, sizes_for
from annuli.models.tagging.matrix import TrueGrowth
from annuli.models.tagging.recaptures import increment, recaptures
from annuli.models.tagging.result import AT_SIZE, REPEATED
from annuli.models.tagging.search import Optimum, lowest_aic
from annuli.reading.findings import reading_tables
from annuli.stages.recommendation import DATA_SET_TABLES
from annuli.stages.stage import DataSet
from annuli.stages.suspect_rows import are_suspect, flagged, is_influential
from annuli.stages.tagging import TABLES
from annuli.stages.tagging.inputs import TagData, load
from annuli.stages.tagging.matrices import matrix_tables
from annuli.stages.tagging.recommended import recommended_tables

_SIZES_LISTED = 41
_OF_ANY_FIT = AT_SIZE.extended(**REPEATED.remedies)


def fit_data_set(data: DataSet) -> Tables:
    loaded = load(data.root, data.name, data.settings)
    raise_errors(loaded.problems)
    read = reading_tables({f"tagging.{data.name}": (loaded.files, loaded.problems)})
    return results(data.name, loaded, data.settings) | read


def results(name: str, loaded: TagData, settings: Settings) -> Tables:
    """Every table of the stage. The groups of a data set share their reference sizes."""
    spec, starts = settings.tagging[name], loaded.recaptures["start"].to_numpy()
    sizes, scale = sizes_for(starts, spec.sizes), float(np.median(starts))
    parts, searches = [{"tagging_exclusions": loaded.exclusions}], {}
    for group, rows in loaded.recaptures.groupby("group"):
        sample = Sample(recaptures(rows), sizes, scale)
        rests = _rests_on(are_suspect(rows, loaded.problems), rows, sample, sizes, scale)
        of_group = _group_tables(
            sample, rows.drop(columns="group"), rests, name, str(group), settings
        )
        if rests:
            fits = of_group.keys() & {"tagging", "tagging_best"}
            of_group |= {key: flagged(of_group[key], _OF_ANY_FIT) for key in fits}
        parts.append(labelled(of_group, "group", str(group)))
        if "francis" in spec.methods and not sample.fault:
            searches[str(group)] = sample.search
    parts.append({"tagging_tests": pd.DataFrame(map(vars, compare_groups(searches)))})

    tables = {}
    for table in (*TABLES, *DATA_SET_TABLES):
        whole = stacked([part.get(table.name, pd.DataFrame()) for part in parts])
        if "place" in whole:
            whole = whole.sort_values("place", ignore_index=True)
        for worded in {"remedy", "reason"} & set(whole):
            whole[worded] = whole[worded].str.replace("animals", settings.measure.plural)
        tables[table.name] = typed(
            table, whole.assign(data=name, source="tagging", by=" / ".join(spec.by))
        )
    return tables


def _rests_on(
    marked: np.ndarray, rows: pd.DataFrame, sample: Sample, sizes: tuple[float, float], scale: float
) -> list[str]:
    """The flags for what the doubted rows move: K and L∞, and perhaps growth too."""
    if not marked.any():
        return []
    if marked.all():
        return ["swayed_by_suspects", "growth_swayed"]
    both = (sample, Sample(recaptures(rows[~marked]), sizes, scale))
    if not is_influential(*((one.fit("fabens").K, one.fit("fabens").Linf) for one in both)):
        return []
    growth = (
        [
            np.nan
            if model.fault
            else model.search.fit(AS_FRANCIS["fabens"]).growth(np.array(sizes))[0].sum()
        ]
        for model in both
    )
    return ["swayed_by_suspects", *["growth_swayed"] * is_influential(*growth)]


def _group_tables(
    sample: Sample,
    rows: pd.DataFrame,
    influential: list[str],
    name: str,
    group: str,
    settings: Settings,
) -> Tables:
    methods, data = settings.tagging[name].methods, sample.data
    fabens, change = sample.fit("fabens"), data.end - data.start
    expected = increment(data.start, data.years, fabens.Linf, fabens.K)
    rows = rows.assign(place=rows.index, expected=expected, residual=change - expected)
    tables = {"tagging": pd.DataFrame([sample.fit(method).row() for method in methods])}
    growth, flags, of_best = None, flags_of(sample.fault), None
    if models := sample.models(methods):
        best = lowest_aic(models)
        growth, fit = TrueGrowth.of(sample.search, best), sample.described(best, models)
        spread = {"growth_cv": growth.spread.cv, "growth_sd": growth.spread.sd}
        ranked = sorted(models, key=lambda own: own.aic)
        names = [_method(model, methods) for model in ranked]
        tables["tagging_models"] = candidates(ranked, sample.sizes).assign(method=names)
        tables["tagging_best"] = pd.DataFrame([fit.row() | spread | {"method": names[0]}])
        tables["tagging_growth"] = _growth_at_size(growth, models, data.start)
        rows = rows.assign(
            best_expected=best.expected, best_residual=change - best.expected, best_sd=best.scatter
        )
        if "outliers" in best.model.terms:
            rows["outlier_chance"] = best.outlier_chance
        at_size = GrowthAtSize(best, models)
        flags = (*fit.flags, *["modest_misfit"] * at_size.is_missed_by_model())
        of_best = growth, fit, at_size
    tables |= recommended_tables(sample, models, of_best, influential, name, settings)
    matrices = matrix_tables(data, growth, [*flags, *influential], name, group, settings)
    return tables | matrices | {"tagging_recaptures": rows}


def _method(fit: Optimum, methods: Collection[str]) -> str:
    """A model's name among the methods that were asked for."""
    names = {} if "francis" in methods else {model: name for name, model in AS_FRANCIS.items()}
    return names.get(fit.model, fit.model.curve)


def _growth_at_size(growth: TrueGrowth, among: list[Optimum], start: np.ndarray) -> pd.DataFrame:
    sizes = np.linspace(start.min(), start.max(), _SIZES_LISTED)
    mean = growth.optimum.growth(sizes)[0]
    reach = growth.optimum.multiplier * growth.optimum.growth_errors(sizes, among)
    ends = {"low": mean - reach, "high": mean + reach}
    return pd.DataFrame({"size": sizes, "growth": mean, **ends, "sd": growth.sd(sizes)})
