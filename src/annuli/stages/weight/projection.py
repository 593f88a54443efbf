"""The newest size frequency in the coming years, for a group and for each of its areas."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from annuli.core.statuses import Use, allows, flags_of
from annuli.models.weight.biomass import projected
from annuli.models.weight.heights_ahead import (
    HeightsAhead,
    by_growth_at_size,
    growth_of,
    on_mean_curve,
    on_own_curves,
)
from annuli.models.weight.numbers import NumbersAtHeight
from annuli.stages.areas.results import area_growth
from annuli.stages.group import Group
from annuli.stages.weight.choices import for_group
from annuli.stages.weight.statuses import WEIGHT
from annuli.stages.weight.stock import Stock

Row = dict[Any, Any]


class Growth(NamedTuple):
    """From the animals and a number of years to the heights ahead, if there is growth to go by."""

    ahead: Callable[[NumbersAtHeight, int], HeightsAhead] | None
    flags: tuple[str, ...]


def projections(stock: Stock) -> Iterator[Row]:
    yield from _projected(stock, "", _of_group(stock))
    for row in stock.areas:
        assert stock.rings
        yield from _projected(stock, row["area"], _of_area(stock.rings, row))


def _of_group(stock: Stock) -> Growth:
    """On the animals' own curves where they were fitted, and else on the best that there is."""
    answer = stock.answer
    if not answer.has_growth:
        return Growth(None, ("no_growth",))
    flags = ("growth_flagged",) * bool(flags_of(answer.fit))
    if not answer.has_curve:
        return Growth(partial(by_growth_at_size, stock.growth_at), (*flags, "growth_repeated"))
    if stock.increments is not None:
        return Growth(partial(on_own_curves, stock.increments, stock.growth_at), flags)
    curve = answer.fit["K"], answer.fit["Linf"]
    return Growth(partial(on_mean_curve, *curve, stock.growth_at), flags)


def _of_area(rings: Group, row: Row) -> Growth:
    """`row` is the area's in `area_parameters`. Its growth rests on the curve, so that must fit."""
    if not allows(row, Use.CURVE):
        return Growth(None, ("no_growth",))
    own = rings.once(area_growth)[row["area"]]
    increments = own.increments()
    at_size = growth_of(own.at_size(increments))
    flags = ("growth_flagged",) * bool(flags_of(row))
    return Growth(partial(on_own_curves, increments, at_size), flags)


def _projected(stock: Stock, area: str, growth: Growth) -> list[Row]:
    spec = stock.settings.projection
    assert spec
    mortality = for_group(spec.natural_mortality, stock.answer.group, stock.wanted)
    assert mortality is not None
    has_own = bool(area) and "area" in stock.bins and "no_sizes" not in stock.sizes(area)[1]
    by_year, flags = stock.sizes(area if has_own else "")
    year = list(by_year)[-1]
    animals, survey = NumbersAtHeight.between(by_year[year]), stock.survey_for(year, is_sound=True)
    flags += growth.flags + survey.flags + ("no_sizes",) * (not len(animals.heights))
    table = pd.DataFrame({"years_ahead": [0]})
    if growth.ahead and survey.relation and len(animals.heights):
        ahead = growth.ahead(animals, spec.years)
        table = projected(animals, ahead, survey.relation, mortality)
        flags += ("extrapolated",) * stock.is_extrapolated(animals, ahead, survey.relation)
    return table.assign(
        area=area,
        year=table["years_ahead"] + year if year else None,
        natural_mortality=mortality,
        sizes_of="area" if has_own else "group",
        **WEIGHT.columns(*flags),
    ).to_dict("records")
