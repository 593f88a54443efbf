"""Follow a year class from one size, by any fit of K and L∞ and its animals' own curves."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.inference import student_95
from annuli.core.intervals import NORMAL_95
from annuli.core.statuses import OK, Use, allows, flags_of
from annuli.core.tables import Tables, stacked, typed
from annuli.models.joint.own_curves import MeanSize, OwnCurves
from annuli.models.joint.result import JointFit
from annuli.report.context import Context
from annuli.stages.mean_size import MEAN_SIZE
from annuli.stages.recommendation.answers import TableOf
from annuli.stages.supported import curve_parameters

Row = Mapping[Any, Any]

# Without the animals' ages, the oldest are taken to have this share of their growth to come.
_LEFT_TO_GROW = 0.05
_FEWEST_YEARS, _MOST_YEARS = 3, 100
_STEP = 0.01


def own_curves(fit: JointFit) -> Tables:
    """Some of a group's animals, for later steps. There are none without a fit."""
    drawn = asdict(OwnCurves.of_shells(fit.population)) if fit.population else {}
    table = pd.DataFrame(drawn, columns=["K", "Linf", "age"], dtype=float)
    return {"own_curves": table.assign(tau=fit.tau)}


@dataclass(frozen=True)
class YearClass:
    """Animals that set out with a mean size of `start` and that `cv`, and grow as `fit` says.

    `drawn` are their group's rows of `own_curves`, where the fit is the joint model's.
    """

    fit: Row
    drawn: pd.DataFrame | None
    start: float
    cv: float = 0

    @cached_property
    def curves(self) -> OwnCurves:
        shape = OwnCurves.normal()
        if self.drawn is not None:
            shape = OwnCurves(*self.drawn[["K", "Linf", "age"]].to_numpy(float).T)
        return shape.moved_to(self.fit)

    @cached_property
    def years_seen(self) -> int:
        """The years from the start to the oldest animals sampled."""
        years = self.curves.years_seen(self.start)
        years = years if np.isfinite(years) else -np.log(_LEFT_TO_GROW) / self.fit["K"]
        return int(np.clip(np.ceil(years), _FEWEST_YEARS, _MOST_YEARS))

    @cached_property
    def sizes(self) -> MeanSize:
        """For twice the years seen, since assessments keep older animals than surveys find."""
        tau = 0 if self.drawn is None else self.drawn["tau"].iloc[0]
        sizes = self.curves.mean_size(self.start, 2 * self.years_seen, self.cv, tau)
        has_spread = allows(self.fit, Use.SPREADS) and (self.fit.get("sd_Linf") or 0) > 0
        return sizes if has_spread else sizes._replace(sd=sizes.sd * np.nan)

    def margin(self) -> Floats:
        """That of the 95% interval of the mean, from the errors of the mean K and L∞."""
        fit, (years, mean, _) = self.fit, self.sizes
        faster = self.curves.K * (1 + _STEP * fit["se_K"] / fit["K"])
        larger = self.curves.Linf + _STEP * fit["se_Linf"]
        by_K, by_Linf = (
            (moved.mean_size(self.start, len(years) - 1).mean - mean) / _STEP
            for moved in (replace(self.curves, K=faster), replace(self.curves, Linf=larger))
        )
        shared = 2 * fit["cor_estimates"] * by_K * by_Linf
        multiplier = student_95(fit["n_units"] - 1) if pd.notna(fit.get("n_units")) else NORMAL_95
        return multiplier * np.sqrt((by_K**2 + by_Linf**2 + shared).clip(0))


def quoted(fit: Row) -> dict[Any, Any]:
    """A fit with the K and L∞ to quote. Where those are the typical animal's, it has no others."""
    if (names := curve_parameters(fit)) == ["K", "Linf"]:
        return dict(fit)
    typical = {"K": fit.get(names[0], np.nan), "Linf": fit.get(names[1], np.nan)}
    return dict(fit) | typical | dict.fromkeys(["sd_K", "sd_Linf"], np.nan)


def drawn_by_group(table: TableOf) -> dict[str, pd.DataFrame]:
    drawn = table("own_curves")
    return {str(group): rows for group, rows in (drawn.groupby("group") if len(drawn) else ())}


def recommended_fits(table: TableOf) -> Iterator[tuple[Row, Row | None]]:
    """Each group's row of `recommended`, and the whole fit behind it if there is one."""
    fits = {(f["group"], f["method"]): f for f in table("growth_parameters").to_dict("records")}
    for best in table("recommended").to_dict("records"):
        fit = fits.get((best["group"], best["method"]))
        yield best, quoted(fit) if fit else None


def mean_size_table(context: Context) -> Tables:
    """From the known size, or from the starting size for a group that has none."""
    table, known = context.table, context.settings.exports.known_size
    drawn, regions = drawn_by_group(table), table("groups").set_index("group")["region"]
    parts = [pd.DataFrame()]
    for best, fit in recommended_fits(table):
        group = best["group"]
        start, age, cv = table("curve_span")["start_size"].iloc[0], np.nan, 0.0
        if known and (size := known.size_of(group, regions[group])):
            start, age, cv = size, known.age, known.cv or 0
        if fit is None or start >= fit["Linf"]:
            continue
        own = drawn.get(group) if fit["method"] == "joint" else None
        rows = _rows(YearClass(fit, own, start, cv), age)
        flags = flags_of([*flags_of(best), *flags_of(fit)])
        parts.append(rows.assign(group=group, status=next(iter(flags), OK), flags=";".join(flags)))
    return {"mean_size": typed(MEAN_SIZE, stacked(parts))}


def _rows(year_class: YearClass, age: float) -> pd.DataFrame:
    (years, mean, sd), margin = year_class.sizes, year_class.margin()
    columns = {"years": years, "mean": mean, "sd": sd, "low": mean - margin, "high": mean + margin}
    return pd.DataFrame(
        columns | {"age": age + years, "extrapolated": years > year_class.years_seen}
    )
