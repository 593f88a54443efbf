"""The groups, periods and areas of the rings, as sources of exports."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.intervals import NORMAL_95
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows, flags_of
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.from_rings import MATRICES
from annuli.stages.exports.sources import (
    Curve,
    Source,
    TableOf,
    Transitions,
    matrices_of,
    square,
    unit_of,
)
from annuli.stages.rings.doubts import doubts_of_the_data

Row = Mapping[Any, Any]

_PUBLISHED = "the mixed model (the published method)"
_AS_READ = "It takes the rings as they were read, so it does not allow for reading error."
_AGREES = (
    "CAUTION: the growth curve does not fit these rings. The matrix agrees with the one counted "
    "from them, so it is as sound as they are: rule out faulty rings before you use it."
)
_NO_FIT: Row = {"method": "mixed", "status": "not_fitted", "remedy": "Add mixed to methods."}
# An area has only its corrected matrix, and its table calls that `model`.
_CORRECTED_KIND = {"period": "corrected", "area": "model"}


def ring_sources(table: TableOf, settings: Settings) -> Iterator[Source]:
    if table("groups").empty:
        return
    unit = unit_of("rings", table, settings.measure.unit)
    regions = table("groups").set_index("group")["region"]
    is_published = settings.exports.estimate == "published"
    for group, curve, matrix in _published(table) if is_published else _recommended(table, unit):
        yield Source(
            kind="group",
            name="",
            group=group,
            stem=f"groups/{file_stem(group)}",
            keys=(group, regions[group]),
            unit=unit,
            curve=curve,
            transitions=matrix,
        )
    for kind, corrected in _CORRECTED_KIND.items():
        matrices = matrices_of(table(f"{kind}_matrices"), corrected, "group", kind)
        for fit in table(f"{kind}_parameters").to_dict("records"):
            name, group, model = fit[kind], fit["group"], "the joint model"
            if kind == "area" and isinstance(fit["at"], str):
                model += f" at {fit['at'] or 'the mean of the group'}"
            yield Source(
                kind=kind,
                name=name,
                group=group,
                stem=f"{kind}s/{file_stem(name)}/{file_stem(group)}",
                keys=(name, group, regions[group]) if kind == "area" else (group, regions[group]),
                unit=unit,
                curve=_curve(fit, model, f"{kind}_parameters"),
                transitions=_corrected(matrices.get((group, name)), fit, model, f"{kind}_matrices"),
            )


def _recommended(table: TableOf, unit: str) -> Iterator[tuple[str, Curve, Transitions]]:
    fits = {(f["group"], f["method"]): f for f in table("growth_parameters").to_dict("records")}
    matrices = matrices_of(table("growth_matrices"), "corrected", "group")
    for best in table("recommended").to_dict("records"):
        group, name = best["group"], "recommended K and Linf"
        curve = Curve(name=name, table="recommended", doubts=flags_of(best), remedy=best["remedy"])
        if fit := fits.get((group, best["method"])):
            notes = [best["reason"]]
            published = _published_curve(fits.get((group, "mixed"), _NO_FIT))
            if fit["method"] != "mixed" and allows(published.doubts, Use.CURVE):
                notes.append(
                    f"The published method gives K {published.K:.4g} and Linf "
                    f"{published.Linf:.5g} {unit}; set exports.estimate to published for those."
                )
            model = f"the {fit['method']} model (the recommended estimate)"
            curve = replace(
                _curve(fit, model, "recommended", *notes),
                doubts=flags_of([*flags_of(best), *flags_of(fit)]),
                remedy=best["remedy"] or fit["remedy"],
                se_K=(best["K_high"] - best["K_low"]) / (2 * NORMAL_95),
                se_Linf=(best["Linf_high"] - best["Linf_low"]) / (2 * NORMAL_95),
            )
        rows = matrices.get((group,))
        yield group, curve, _corrected(rows, best, "the joint model", "growth_matrices")


def _corrected(rows: pd.DataFrame | None, fit: Row, model: str, table: str) -> Transitions:
    """It answers for its own flags alone. Those of the `fit` say why there is none."""
    flags, remedy = flags_of(fit), fit["remedy"]
    if rows is not None:
        flags = flags_of(rows.iloc[0])
        remedy = " ".join(CORRECTED.remedies.get(flag, "") for flag in flags)
    name = f"corrected yearly growth matrix of {model}"
    if "uncorrected" in flags:
        name = "smoothed yearly growth matrix of the rings as read"
    return Transitions(name=name, table=table, doubts=flags, remedy=remedy, matrix=square(rows))


def _published(table: TableOf) -> Iterator[tuple[str, Curve, Transitions]]:
    fits = table("growth_parameters").query("method == 'mixed'").to_dict("records")
    mixed = {fit["group"]: fit for fit in fits}
    matrices = matrices_of(table("growth_matrices"), "model", "group")
    of_data = doubts_of_the_data(table("goodness_of_fit"), table("without_suspects"))
    for group in table("groups")["group"]:
        # The matrix is made even if `methods` leaves the mixed model's row out.
        fit, rows = mixed.get(group, {}), matrices.get((group,))
        found = flags_of([*flags_of(fit), *of_data[group]])
        own = [] if rows is None else [flag for flag in flags_of(rows.iloc[0]) if flag not in found]
        remedies = [*(MATRICES.remedies.get(flag, "") for flag in own), fit.get("remedy", "")]
        matrix = Transitions(
            name=f"yearly growth matrix of {_PUBLISHED}",
            table="growth_matrices",
            doubts=(*own, *found),
            remedy=" ".join(remedies).strip(),
            notes=(_AS_READ, _AGREES) if "poor_fit" in found else (_AS_READ,),
            matrix=square(rows),
        )
        yield group, _published_curve(fit or _NO_FIT), matrix


def _published_curve(fit: Row) -> Curve:
    return _curve(fit, _PUBLISHED, "growth_parameters", _AS_READ)


def _curve(fit: Row, model: str, table: str, *notes: str) -> Curve:
    """Where the means are unreliable, their remedy is the typical individual's K and L∞."""
    is_typical = "unreliable_approximation" in flags_of(fit)
    names = ("typical_K", "typical_Linf") if is_typical else ("K", "Linf")
    K, Linf = (fit.get(name, np.nan) for name in names)
    return Curve(
        name=f"{'typical' if is_typical else 'mean'} K and Linf of {model}",
        table=table,
        doubts=flags_of(fit),
        remedy=fit["remedy"],
        notes=notes,
        K=K,
        Linf=Linf,
        se_K=fit.get("se_K", np.nan),
        se_Linf=fit.get("se_Linf", np.nan),
        cv_Linf=fit.get("sd_Linf", np.nan) / Linf if allows(fit, Use.SPREADS) else np.nan,
    )
