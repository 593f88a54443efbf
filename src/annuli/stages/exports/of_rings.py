"""What the rings' groups, periods and areas have to offer an assessment model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.intervals import NORMAL_95
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows, flags_of
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.from_rings import MATRICES
from annuli.stages.estimates.flags import flags_of_the_data
from annuli.stages.exports.sources import (
    Curve,
    Row,
    Source,
    Transitions,
    other_flags,
    square,
    unit_of,
)
from annuli.stages.matrices.lookup import corrected_matrices, matrices_of
from annuli.stages.mean_size.results import drawn_by_group, quoted, recommended_fits
from annuli.stages.recommendation.answers import TableOf
from annuli.stages.supported import curve_parameters, kind_of

_PUBLISHED = "the mixed model (the published method)"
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
    regions, drawn = table("groups").set_index("group")["region"], drawn_by_group(table)
    is_published = settings.exports.estimate == "published"
    estimates = _published(table) if is_published else _recommended(table, unit, drawn)
    for group, curve, matrix in estimates:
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
    for kind in ("period", "area"):
        matrices = corrected_matrices(table, kind)
        for fit in table(f"{kind}_parameters").to_dict("records"):
            name, group, model = fit[kind], fit["group"], "the joint model"
            if kind == "area" and str(fit["basis"]) == "own_shells":
                model += f" with the area's own sample of {fit['n_shells']}"
                model += f", at {fit['at']}" if fit["at"] else ""
            elif kind == "area" and isinstance(fit["at"], str):
                model += f" at {fit['at'] or 'the mean of the group'}"
            yield Source(
                kind=kind,
                name=name,
                group=group,
                stem=f"{kind}s/{file_stem(name)}/{file_stem(group)}",
                keys=(name, group, regions[group]) if kind == "area" else (group, regions[group]),
                unit=unit,
                curve=replace(_curve(fit, model, f"{kind}_parameters"), drawn=drawn.get(group)),
                transitions=_corrected(matrices.get((group, name)), fit, model, f"{kind}_matrices"),
                years=settings.periods[name] if kind == "period" else None,
                sampled=(fit["first_year"], fit["last_year"]) if kind == "period" else None,
            )


def _recommended(
    table: TableOf, unit: str, drawn: Mapping[str, pd.DataFrame]
) -> Iterator[tuple[str, Curve, Transitions]]:
    fits = {(f["group"], f["method"]): f for f in table("growth_parameters").to_dict("records")}
    matrices = corrected_matrices(table, "group")
    for best, fit in recommended_fits(table):
        group, name = best["group"], "recommended K and Linf"
        curve = Curve(name=name, table="recommended", flags=flags_of(best), remedy=best["remedy"])
        if fit:
            notes = [best["reason"]]
            published = _published_curve(fits.get((group, "mixed"), _NO_FIT))
            if fit["method"] != "mixed" and allows(published.flags, Use.CURVE):
                notes.append(
                    f"The published method gives K {published.fit['K']:.4g} and Linf "
                    f"{published.fit['Linf']:.5g} {unit}; set exports.estimate to published for "
                    "those."
                )
            model = f"the {fit['method']} model (the recommended estimate)"
            errors = {
                f"se_{of}": (best[f"{of}_high"] - best[f"{of}_low"]) / (2 * NORMAL_95)
                for of in ("K", "Linf")
            }
            curve = replace(
                _curve({**fit, **errors}, model, "recommended", *notes),
                flags=flags_of([*flags_of(best), *flags_of(fit)]),
                remedy=best["remedy"] or fit["remedy"],
                drawn=drawn.get(group) if fit["method"] == "joint" else None,
            )
        rows, joint = matrices.get((group, group)), fits.get((group, "joint"), best)
        yield group, curve, _corrected(rows, joint, "the joint model", "growth_matrices")


def _corrected(rows: pd.DataFrame | None, fit: Row, model: str, table: str) -> Transitions:
    """It answers for the flags that it inherits, and names the `fit`'s others.

    Without rows, the fit's flags say why there is no matrix.
    """
    flags, remedy = flags_of(fit), fit["remedy"]
    if rows is not None:
        flags = flags_of(rows.iloc[0])
        remedy = " ".join(CORRECTED.remedies.get(flag, "") for flag in flags)
    name = f"corrected yearly growth matrix of {model}"
    if "uncorrected" in flags:
        name = "smoothed yearly growth matrix of the rings as read"
    return Transitions(
        name=name,
        table=table,
        flags=flags,
        remedy=remedy,
        notes=other_flags(fit, flags),
        matrix=square(rows),
        extrapolated=_extrapolated(rows),
    )


def _extrapolated(rows: pd.DataFrame | None) -> tuple[float, ...]:
    return () if rows is None else tuple(np.unique(rows.loc[rows["extrapolated"], "start_bin"]))


def _published(table: TableOf) -> Iterator[tuple[str, Curve, Transitions]]:
    fits = table("growth_parameters").query("method == 'mixed'").to_dict("records")
    mixed = {fit["group"]: fit for fit in fits}
    matrices = matrices_of(table("growth_matrices"), "model", "group")
    of_data = flags_of_the_data(table("goodness_of_fit"), table("without_suspects"))
    for group in table("groups")["group"]:
        # The matrix is made even if `methods` leaves the mixed model's row out.
        fit, rows = mixed.get(group, {}), matrices.get((group,))
        found = flags_of([*flags_of(fit), *of_data[group]])
        of_matrix = (
            [] if rows is None else [flag for flag in flags_of(rows.iloc[0]) if flag not in found]
        )
        remedies = [*(MATRICES.remedies.get(flag, "") for flag in of_matrix), fit.get("remedy", "")]
        matrix = Transitions(
            name=f"yearly growth matrix of {_PUBLISHED}",
            table="growth_matrices",
            flags=(*of_matrix, *found),
            remedy=" ".join(remedies).strip(),
            notes=(_AS_READ, _AGREES) if "poor_fit" in found else (_AS_READ,),
            matrix=square(rows),
            extrapolated=_extrapolated(rows),
        )
        yield group, _published_curve(fit or _NO_FIT), matrix


def _published_curve(fit: Row) -> Curve:
    return replace(_curve(fit, _PUBLISHED, "growth_parameters", _AS_READ), keeps_means=True)


def _curve(fit: Row, model: str, table: str, *notes: str) -> Curve:
    return Curve(
        name=f"{kind_of(curve_parameters(fit))} K and Linf of {model}",
        table=table,
        flags=flags_of(fit),
        remedy=fit["remedy"],
        notes=notes,
        fit=quoted(fit) if "K" in fit else {},
    )
