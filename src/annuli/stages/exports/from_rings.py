"""The groups, periods and areas of the rings, as sources of exports."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows, flags_of
from annuli.models.matrices.statuses import MATRICES
from annuli.stages.exports.sources import (
    Curve,
    Source,
    TableOf,
    Transitions,
    model_matrices,
    square,
    unit_of,
)
from annuli.stages.rings.doubts import doubts_of_the_data

Row = Mapping[Any, Any]

_AS_READ = "It takes the rings as they were read, so it does not allow for reading error."
_AGREES = (
    "CAUTION: the growth curve does not fit these rings. The matrix agrees with the one counted "
    "from them, so it is as sound as they are: rule out faulty rings before you use it."
)
_NO_FIT: Row = {"method": "mixed", "status": "not_fitted", "remedy": "Add mixed to methods."}


def ring_sources(table: TableOf, settings: Settings) -> Iterator[Source]:
    if table("groups").empty:
        return
    unit = unit_of("rings", table, settings.measure.unit)
    regions = table("groups").set_index("group")["region"]
    of_data = doubts_of_the_data(table("goodness_of_fit"), table("without_suspects"))
    yield from _groups(table, settings, unit, of_data)
    for kind in ("period", "area"):
        matrices = model_matrices(table(f"{kind}_matrices"), "group", kind)
        for fit in table(f"{kind}_parameters").to_dict("records"):
            name, group = fit[kind], fit["group"]
            found = flags_of([*flags_of(fit), *of_data[group]])
            model = "the mixed model"
            if kind == "area" and pd.notna(fit["method"]):
                model = f"the {fit['method']} model at {fit['at'] or 'the mean of the group'}"
            yield Source(
                kind=kind,
                name=name,
                group=group,
                stem=f"{kind}s/{file_stem(name)}/{file_stem(group)}",
                keys=(name, group, regions[group]) if kind == "area" else (group, regions[group]),
                unit=unit,
                curve=_curve(fit, found, model, f"{kind}_parameters", _AS_READ),
                transitions=_transitions(
                    matrices.get((group, name)), found, fit["remedy"], model, f"{kind}_matrices"
                ),
            )


def _groups(
    table: TableOf, settings: Settings, unit: str, of_data: Mapping[str, list[str]]
) -> Iterator[Source]:
    fits = {(f["group"], f["method"]): f for f in table("growth_parameters").to_dict("records")}
    recommended = {row["group"]: row for row in table("recommended").to_dict("records")}
    matrices = model_matrices(table("growth_matrices"), "group")
    for group, region in table("groups")[["group", "region"]].to_numpy():
        mixed = fits.get((group, "mixed"), {**_NO_FIT, "group": group})
        model = "the mixed model (the published method)"
        curve = _curve(mixed, flags_of(mixed), model, "growth_parameters", _AS_READ)
        if settings.exports.estimate == "recommended":
            best = recommended[group]
            curve = _recommended(best, fits.get((group, best["method"])), curve, unit)
        # The matrix is made even if `methods` leaves the mixed model's row out.
        found = flags_of([*flags_of(mixed), *of_data[group]])
        found = tuple(name for name in found if name != "not_fitted")
        remedy = mixed["remedy"] if (group, "mixed") in fits else ""
        yield Source(
            kind="group",
            name="",
            group=group,
            stem=f"groups/{file_stem(group)}",
            keys=(group, region),
            unit=unit,
            curve=curve,
            transitions=_transitions(
                matrices.get((group,)), found, remedy, model, "growth_matrices"
            ),
        )


def _recommended(best: Row, fit: Row | None, published: Curve, unit: str) -> Curve:
    if fit is None:
        name = "recommended K and Linf"
        return Curve(name=name, table="recommended", doubts=flags_of(best), remedy=best["remedy"])
    notes = [best["reason"]]
    if fit["method"] != "mixed" and np.isfinite(published.K):
        notes.append(
            f"The published method gives K {published.K:.4g} and Linf {published.Linf:.5g} {unit}; "
            "set exports.estimate to published for those."
        )
    model = f"the {fit['method']} model (the recommended estimate)"
    found = flags_of([*flags_of(best), *flags_of(fit)])
    curve = _curve(fit, found, model, "recommended", *notes)
    remedy = " ".join(dict.fromkeys(filter(None, [best["remedy"], fit["remedy"]])))
    errors = {name: (best[f"{name}_high"] - best[f"{name}_low"]) / 3.92 for name in ("K", "Linf")}
    return replace(curve, remedy=remedy, se_K=errors["K"], se_Linf=errors["Linf"])


def _curve(fit: Row, found: tuple[str, ...], model: str, table: str, *notes: str) -> Curve:
    """Where the means are unreliable, their remedy is the typical individual's K and L∞."""
    is_typical = "unreliable_approximation" in found
    prefix = "typical_" if is_typical else ""
    K, Linf = (fit.get(prefix + name, np.nan) for name in ("K", "Linf"))
    return Curve(
        name=f"{'typical' if is_typical else 'mean'} K and Linf of {model}",
        table=table,
        doubts=found,
        remedy=fit["remedy"],
        notes=notes,
        K=K,
        Linf=Linf,
        se_K=fit.get("se_K", np.nan),
        se_Linf=fit.get("se_Linf", np.nan),
        cv_Linf=fit.get("sd_Linf", np.nan) / Linf if allows(found, Use.SPREADS) else np.nan,
    )


def _transitions(
    rows: pd.DataFrame | None, found: tuple[str, ...], remedy: str, model: str, table: str
) -> Transitions:
    own = [] if rows is None else [flag for flag in flags_of(rows.iloc[0]) if flag not in found]
    remedies = [MATRICES.remedies.get(flag, "") for flag in own]
    return Transitions(
        name=f"yearly growth matrix of {model}",
        table=table,
        doubts=(*own, *found),
        remedy=" ".join([*remedies, remedy]).strip(),
        notes=(_AS_READ, *[_AGREES] * ("poor_fit" in found)),
        matrix=square(rows),
    )
