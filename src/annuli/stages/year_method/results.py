"""One group's year fit: its row of `growth_parameters`, its yearly effects, and its predictions."""

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.tables import Tables, typed
from annuli.models.mixed.fit import fit_years, predict_next
from annuli.models.mixed.result import YearFit
from annuli.models.mixed.solver import obstacles
from annuli.models.mixed.year_effects import usual_increments
from annuli.models.shells import has_stations, summarise
from annuli.stages.group import GROWTH_YEAR, Group
from annuli.stages.year_method import YEAR_EFFECTS, YEAR_ERRORS

_NEEDED = ["shell", "station_key", "start", "end"]
_TYPES = {"n_years": "Int64", "n_undated": "Int64", "years_differ": "boolean"}


def fit_group(group: Group) -> Tables:
    return year_tables(group.once(year_fit))


def uses_stations(frame: pd.DataFrame) -> bool:
    """Whether the year method gives stations an effect too: it does wherever there are enough."""
    known = frame.loc[frame[GROWTH_YEAR].notna(), frame.columns.intersection(_NEEDED)]
    return has_stations(known) and not obstacles(summarise(known), stations=True)


def year_fit(group: Group) -> YearFit | None:
    """None if `year` is not among the group's methods."""
    if "year" not in group.methods:
        return None
    frame = group.dated_increments("year")
    return fit_years(frame, GROWTH_YEAR, stations=uses_stations(frame))[0]


def year_tables(fit: YearFit | None) -> Tables:
    shown = fit or YearFit(n_increments=0, n_shells=0)
    row = pd.DataFrame([{"method": "year", **shown.row()}]).astype(_TYPES)
    tables = {"growth_parameters": row[: int(fit is not None)]}
    for spec, table in ((YEAR_EFFECTS, shown.years), (YEAR_ERRORS, shown.errors)):
        tables[spec.name] = typed(spec, pd.DataFrame(table)).drop(columns="group")
    return tables


def predict_by_years(
    stations: bool, known: pd.DataFrame, held: pd.DataFrame
) -> tuple[Floats, Floats] | None:
    """Each year's effect is that of the other stations. A year that they lack is a new draw."""
    fit, _ = fit_years(known, GROWTH_YEAR, stations=stations)
    if fit.years is None or fit.usual_line is None or not fit.sigma > 0:
        return None
    effects = held[GROWTH_YEAR].map(fit.years.set_index(GROWTH_YEAR)["effect"])
    effect = effects.to_numpy(float, na_value=np.nan)
    usual = usual_increments(fit.usual_line, held["start"].to_numpy(float), fit.has_floor)
    extra = np.nan_to_num(effect) * usual
    mean, sd = predict_next(fit, held.assign(end=held["end"] - extra))
    return mean + extra, np.hypot(sd, np.isnan(effect) * fit.sd_year * usual)
