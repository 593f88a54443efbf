"""Each covariate's effect over the stations' growth, and the estimates as years were added."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.core.intervals import ROUNDED_NORMAL_95
from annuli.core.wording import capitalised
from annuli.report.context import Context, page_name
from annuli.report.figures.labels import LINF, K, Label, label, legend, wrap
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import cloud, panels, series_style
from annuli.stages.covariates.retrospective import shown_fits
from annuli.stages.covariates.section import confirmed_effects, covariate_unit

_MOST_GROUPS = 5
_TITLES = {"through": "All years up to each", "single": "Each year alone"}
_MOST_ACROSS = 4
_JITTER = np.linspace(-0.25, 0.25, 11)


class _Effect(NamedTuple):
    """A panel: how K or L∞, the `quantity`, goes with a covariate."""

    group: str
    covariate: str
    quantity: str
    curve: pd.DataFrame


def draw(context: Context) -> Iterator[Drawing]:
    yield from paged("growth_by_covariate", list(_effects(context)), partial(_effect, context))
    yield from _retrospective(context)


def _effects(context: Context) -> Iterator[_Effect]:
    """L∞ along each covariate, and K too where it clearly moves."""
    columns = context.table("covariate_effects").columns
    effects = pd.DataFrame(confirmed_effects(context), columns=columns)
    for (group, name), rows in effects.dropna(subset="K").groupby(
        ["group", "covariate"], sort=False
    ):
        curve = context.rows("covariate_curves", group=group, covariate=name)
        if curve.empty:
            curve = _without_joint_fit(context, rows)
        yield _Effect(str(group), str(name), "Linf", curve)
        if len(context.rows("joint_covariates", group=group, covariate=name, changes_K=True)):
            yield _Effect(str(group), str(name), "K", curve)


def _without_joint_fit(context: Context, effects: pd.DataFrame) -> pd.DataFrame:
    """The chosen model's growth at a few values, with intervals from its standard errors."""
    group, name = effects[["group", "covariate"]].iloc[0]
    is_label = context.rows("covariates", group=group, covariate=name)["reference"].astype(bool)
    curve = effects.assign(level=effects["value"] if is_label.any() else None)
    curve["value"] = pd.to_numeric(curve["value"], errors="coerce")
    for quantity, (end, sign) in product(("K", "Linf"), (("low", -1), ("high", 1))):
        margin = ROUNDED_NORMAL_95 * curve[f"se_{quantity}"]
        curve[f"{quantity}_{end}"] = curve[quantity] + sign * margin
    return curve


def _effect(context: Context, ax: Axes, effect: _Effect) -> None:
    group, name, quantity, curve = effect
    stations = context.rows("covariate_stations", group=group, covariate=name)
    middle, low, high = (curve[quantity + end].to_numpy(float) for end in ("", "_low", "_high"))
    colour, x = series_style(0).colour, stations["value"].to_numpy(float)
    if levels := curve["level"].dropna().tolist():
        places = np.arange(len(levels))
        x = pd.Index(levels).get_indexer(stations["level"]) + np.resize(_JITTER, len(stations))
        ax.vlines(places, low, high, colour, zorder=3)
        ax.plot(places, middle, "o", color=colour, zorder=3)
        names = [wrap(context.term(level), 0.8) for level in levels]
        ax.set_xticks(places, names, rotation=90 if len(levels) > _MOST_ACROSS else 0)
        ax.set_xlim(-0.5, len(levels) - 0.5)
    else:
        ax.fill_between(curve["value"], low, high, color=colour, alpha=0.25, linewidth=0, zorder=2)
        ax.plot(curve["value"], middle, color=colour)
    cloud(ax, x, stations[quantity].to_numpy(float))
    unit = covariate_unit(context, name)
    across = capitalised(context.term(name)) + (f" ({unit})" if unit else "")
    label(ax, x=across, y=_axis_names(context)[quantity], title=capitalised(context.label(group)))


def _axis_names(context: Context) -> dict[str, Label]:
    return {"K": (K, " (per year)"), "Linf": (LINF, f" ({context.unit})")}


def _retrospective(context: Context) -> Iterator[Drawing]:
    fits = shown_fits(context).dropna(subset="K")
    groups = list(fits["group"].unique())
    names = _axis_names(context)
    for page, first in enumerate(range(0, len(groups), _MOST_GROUPS)):
        figure, axes = panels(4, aspect=0.6, sharex=True)
        shown = groups[first : first + _MOST_GROUPS]
        for ax, (name, span) in zip(axes, product(names, _TITLES), strict=True):
            for index, group in enumerate(shown):
                series = fits[(fits["group"] == group) & (fits["span"] == span)]
                years = series["year"].to_numpy(float) + 0.06 * (index - (len(shown) - 1) / 2)
                style, margin = series_style(index), ROUNDED_NORMAL_95 * series[f"se_{name}"]
                ax.vlines(
                    years, series[name] - margin, series[name] + margin, style.colour, linewidth=0.6
                )
                ax.plot(
                    years,
                    series[name],
                    marker=style.marker,
                    markersize=3,
                    linewidth=1,
                    label=context.label(group),
                    **style.line,
                )
            ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            label(
                ax,
                x="Survey year" if name == "Linf" else "",
                y=names[name],
                title=_TITLES[span] if name == "K" else "",
            )
        legend(figure)
        yield Drawing(page_name("retrospective", page), figure)
