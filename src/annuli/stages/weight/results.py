"""Each group's weight at size, and its size classes' growth in weight."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.problems import raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import flags_of
from annuli.core.tables import Tables, typed
from annuli.models.weight.at_height import Ratio, condition
from annuli.models.weight.biomass import growth_in_weight, yearly_rate
from annuli.models.weight.heights_ahead import GrowthAtSize, by_growth_at_size
from annuli.models.weight.numbers import NumbersAtHeight
from annuli.reading.findings import reading_tables
from annuli.report.context import Context, records
from annuli.stages.group import Group
from annuli.stages.recommendation.answers import RINGS, Answer, answers
from annuli.stages.weight import (
    NEAR,
    PROJECTION,
    WEIGHT_AT_SIZE,
    WEIGHT_EXCLUSIONS,
    WEIGHT_GROWTH,
    WEIGHT_RELATIONS,
)
from annuli.stages.weight.choices import growth_sources, size_classes
from annuli.stages.weight.inputs import load
from annuli.stages.weight.projection import projections
from annuli.stages.weight.statuses import WEIGHT
from annuli.stages.weight.stock import Stock, Survey, Year
from annuli.survey.groups import Filter

Row = dict[str, Any]
_CLASSES_DRAWN = 10


def read_stocks(
    root: str | Path, context: Context, rings: Mapping[str, Group]
) -> tuple[dict[str, Stock], Tables]:
    """Each group of the source of growth, and the tables on how the files were read.

    `rings` has the groups of shells, if growth is theirs.
    """
    settings, sources = context.settings, growth_sources(context.settings)
    found = [one for one in answers(context.table) if [(one.source, one.data)] == sources]
    groups = {one.group: _filter(one, settings, rings) for one in found}
    loaded = load(root, settings, groups)
    raise_errors(loaded.problems)
    stocks = {
        one.group: Stock(
            one,
            groups[one.group],
            loaded.animals,
            loaded.bins,
            settings,
            is_alone=len(found) == 1,
            rings=rings.get(one.group),
            areas=records(context.rows("area_parameters", group=one.group)) if rings else (),
        )
        for one in found
    }
    files = {"weights": loaded.files, **loaded.side_files}
    read = {data: (table, ()) for data, table in files.items() if len(table)}
    exclusions = {WEIGHT_EXCLUSIONS.name: typed(WEIGHT_EXCLUSIONS, loaded.exclusions)}
    return stocks, reading_tables(read, loaded.problems) | exclusions


def weight_tables(stock: Stock) -> Tables:
    """`weight_curves` is for the figure."""
    by_size = [_at_size(stock, size) for size in _sizes(stock)]
    tables = [
        (WEIGHT_RELATIONS, [_relation(*item) for item in stock.surveys.items()]),
        (WEIGHT_AT_SIZE, [row for of_year in zip(*by_size, strict=True) for row in of_year]),
        (WEIGHT_GROWTH, list(_growth(stock))),
        (PROJECTION, list(projections(stock)) if stock.settings.projection else []),
    ]
    found = {spec.name: typed(spec, pd.DataFrame(rows)) for spec, rows in tables}
    curves = pd.DataFrame([row for item in stock.surveys.items() for row in _drawn(*item)])
    found["weight_curves"] = curves.reindex(columns=["year", "size", "observed", "fitted"])
    found["weight_curves"] = found["weight_curves"].astype(float)
    return {name: table.assign(group=stock.answer.group) for name, table in found.items()}


def _filter(answer: Answer, settings: Settings, rings: Mapping[str, Group]) -> Filter:
    if answer.source == RINGS:
        return rings[answer.group].filter
    by = getattr(settings, answer.source)[answer.data].by
    return dict(zip(by, answer.group.split(" / ", len(by) - 1), strict=False))


def _sizes(stock: Stock) -> list[float]:
    """Those at which growth is given, or without any a typical size of the animals weighed."""
    sizes = stock.settings.sizes or stock.answer.at_size.get("size", ())
    if not len(sizes) and len(stock.weighed):
        return [float(f"{stock.weighed['height'].median():.2g}")]
    return sorted({float(size) for size in sizes if size > 0})


def _relation(year: Year, survey: Survey) -> Row:
    row: Row = {"year": year, **WEIGHT.columns(*survey.flags)}
    animals = survey.animals
    if relation := survey.relation:
        row |= dict(
            zip(("level", "exponent", "square", "cube"), relation.coefficients, strict=True)
        )
        row |= {"centre": relation.centre, "sd": relation.sd}
    if len(animals):
        row |= {"n": len(animals), "n_stations": animals.get("station", pd.Series()).nunique()}
        row |= {"smallest": animals["height"].min(), "largest": animals["height"].max()}
        row |= dict(zip(("bent_from", "bent_to"), relation.bent if relation else (), strict=False))
    return row


def _at_size(stock: Stock, size: float) -> Iterator[Row]:
    totals = {year: s.relation.total(size) for year, s in stock.surveys.items() if s.relation}
    sound = {year: total for year, total in totals.items() if stock.surveys[year].is_sound}
    against = (
        dict(zip(sound, condition(list(sound.values())), strict=True)) if len(sound) > 1 else {}
    )
    for year, survey in stock.surveys.items():
        row, flags = {"year": year, "size": size}, survey.flags
        if len(animals := survey.animals):
            near = survey.beside_fitted[(animals["height"] - size).abs() <= NEAR * size]
            row |= {"observed": near["observed"].mean(), "fitted": near["fitted"].mean()}
            row |= {"n": len(near)}
        if relation := survey.relation:
            weight, low, high = Ratio.of(totals[year].value, totals[year].margin)
            row |= {"weight": weight} | ({"low": low, "high": high} if len(animals) else {})
            is_beyond = (
                not (1 - NEAR) * relation.weighed[0] <= size <= (1 + NEAR) * relation.weighed[1]
            )
            flags += ("extrapolated",) * is_beyond
        yield row | (_condition(against[year]) if year in against else {}) | WEIGHT.columns(*flags)


def _condition(ratio: Ratio) -> Row:
    verdict = "good" if ratio.low > 1 else "poor" if ratio.high < 1 else "usual"
    return _with_interval("condition", np.subtract(ratio, 1)) | {"verdict": verdict}


def _drawn(year: Year, survey: Survey) -> Iterator[Row]:
    """Means in classes of size that hold equal numbers."""
    if survey.relation and len(survey.animals):
        animals = survey.beside_fitted
        classes = pd.qcut(animals["size"], _CLASSES_DRAWN, duplicates="drop")
        yield from records(animals.groupby(classes).mean().assign(year=year))


def _growth(stock: Stock) -> Iterator[Row]:
    if stock.bins.empty:
        return
    by_year, of_sizes = stock.sizes()
    if "no_sizes" in of_sizes:
        yield WEIGHT.columns(*of_sizes)
        return
    for year, bins in by_year.items():
        every = NumbersAtHeight.between(bins)
        at_ages = stock.at_other_ages(year, every) if len(every.heights) else None
        for name, limits in size_classes(stock.settings).items():
            row, flags = _rates(stock, year, NumbersAtHeight.between(bins, *limits), at_ages)
            status = WEIGHT.columns(*of_sizes, *flags, *("other_ages",) * bool(at_ages))
            yield {"year": year, "size_class": name} | row | status


def _rates(
    stock: Stock, year: Year, animals: NumbersAtHeight, at_ages: GrowthAtSize | None
) -> tuple[Row, tuple[str, ...]]:
    survey, following = stock.survey_for(year), stock.surveys.get((year or 0) + 1)
    if not len(animals.heights):
        return {}, ("empty_class",)
    row, flags = {"mean_height": animals.mean(animals.heights)}, survey.flags
    if not (survey.relation and stock.answer.has_growth):
        return row, flags + ("no_growth",) * (not stock.answer.has_growth)
    ahead = by_growth_at_size(stock.growth_at, animals, 1)
    row |= {"next_height": animals.mean(ahead.mean[1])}
    row |= {"mean_weight": animals.mean(survey.relation(animals.heights))}
    aged = by_growth_at_size(at_ages, animals, 1) if at_ages else None
    rate = partial(yearly_rate, animals, ahead, aged, survey.relation)
    row |= _with_interval("g_expected", rate())
    if aged:
        row["g_at_survey_ages"] = growth_in_weight(animals, aged, 1, survey.relation).value
    # Another year's weights would make up a change in condition.
    if following and following.relation and "other_years_weights" not in flags:
        row |= _with_interval("g_realised", rate(following.relation))
        flags += following.flags
    flags += ("extrapolated",) * stock.is_extrapolated(animals, ahead, survey.relation)
    return row, flags + ("growth_flagged",) * bool(flags_of(stock.answer.yearly_growth.iloc[0]))


def _with_interval(name: str, values: Any) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
