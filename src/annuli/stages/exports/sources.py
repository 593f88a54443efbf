"""What each group, period, area and data set of tags has to offer an assessment model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.files import file_stem
from annuli.core.intervals import NORMAL_95
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows, flags_of
from annuli.models.joint.statuses import CORRECTED
from annuli.models.matrices.from_rings import MATRICES
from annuli.models.matrices.straight_line import GrowthMatrix
from annuli.stages.estimates.curves import curve_parameters, kind_of
from annuli.stages.matrices.lookup import corrected_matrices, matrices_of
from annuli.stages.mean_size.results import drawn_by_group, quoted, recommended_fits
from annuli.stages.misfit.flags import flags_of_the_data
from annuli.stages.tagging.matrices import plus_group_names, stem

TableOf = Callable[[str], pd.DataFrame]
Row = Mapping[Any, Any]
_PUBLISHED = "the mixed model (the published method)"
_AS_READ = "It takes the rings as they were read, so it does not allow for reading error."
_AGREES = (
    "CAUTION: the growth curve does not fit these rings. The matrix agrees with the one counted "
    "from them, so it is as sound as they are: rule out faulty rings before you use it."
)
_NO_FIT: Row = {"method": "mixed", "status": "not_fitted", "remedy": "Add mixed to methods."}
# The methods with a von Bertalanffy curve. The first allows for differences among animals, which
# bias the next three; the last does too, but is seldom precise.
_WITH_CURVES = ("mixed", "francis", "seasonal_fabens", "fabens", "james")
_UNSUITED = ("no_repeated_recaptures", "no_dates", "seasons_not_determined")
_NOT_BY_AGE = (
    "Tags show growth at a size, not at an age. Where animals differ, this method gives too low a "
    "K and too high a Linf for a curve of size at age."
)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`name` says which estimate it is, and `table` where it stands.

    `flags` are its flags, and `remedy` is theirs. `extrapolated` has the lower edges of any bins
    whose growth the data does not show.
    """

    name: str
    table: str
    flags: tuple[str, ...] = ()
    remedy: str = ""
    notes: tuple[str, ...] = ()
    extrapolated: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Curve(Estimate):
    """`fit` has K and L∞ with their errors and spreads, and is empty if there are none.

    `drawn` are the group's own curves, for a joint fit. With `keeps_means`, K and L∞ are exported
    as they are, and not fitted to the animals' mean size.
    """

    fit: Row = field(default_factory=dict)
    drawn: pd.DataFrame | None = None
    keeps_means: bool = False


@dataclass(frozen=True, kw_only=True)
class Transitions(Estimate):
    """`line` holds two sizes and the growth from each, if the model is a straight line in size."""

    matrix: GrowthMatrix | None = None
    line: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Source:
    """`name` is that of the period, area or data set. `keys` may name its known size.

    A period has its `years` as the config gives them, and those of them that were `sampled`.
    """

    kind: str
    name: str
    group: str
    stem: str
    keys: tuple[str, ...]
    unit: str
    curve: Curve
    transitions: Transitions
    years: tuple[int, int] | None = None
    sampled: tuple[float, float] | None = None

    @property
    def group_stem(self) -> str:
        return f"groups/{file_stem(self.group)}"

    @property
    def title(self) -> str:
        whose = f'the group "{self.group}"'
        kind = "tag data set" if self.kind == "tagging" else self.kind
        return whose if self.kind == "group" else f'the {kind} "{self.name}", {whose}'


def square(rows: pd.DataFrame | None, starts: Floats | None = None) -> GrowthMatrix | None:
    """`starts` are the sizes sampled, where the rows' own `n` does not count them all."""
    if rows is None or rows["probability"].isna().any():
        return None
    edges = np.unique(rows["start_bin"].to_numpy(float))
    order = np.lexsort((rows["start_bin"], rows["end_bin"]))
    chances = rows["probability"].to_numpy(float)[order].reshape(len(edges), -1)
    counts = rows["n"].to_numpy(float)[order[: len(edges)]]
    if starts is not None:
        counts = np.histogram(starts, [*edges, np.inf])[0].astype(float)
    return GrowthMatrix(edges, chances, counts)


def unit_of(data: str, table: TableOf, printed: str) -> str:
    """Lengths that were converted are in mm, whatever the report has been told to print."""
    files = table("input_files")
    units = files.loc[files["data"] == data, "unit"].dropna() if len(files) else ()
    return "mm" if set(units) - {"mm", ""} else printed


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
            if kind == "area" and isinstance(fit["at"], str):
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


def tag_sources(table: TableOf, settings: Settings) -> Iterator[Source]:
    if table("tagging").empty:
        return
    bests, summaries = (
        {(row["data"], row["group"]): row for row in table(name).to_dict("records")}
        for name in ("tagging_best", "tagging_matrix_summary")
    )
    matrices = matrices_of(table("tagging_matrices"), "model", "data", "group")
    released = table("tagging_recaptures")
    for names, fits in table("tagging").groupby(["data", "group"], sort=False):
        data, group = key = (str(names[0]), str(names[1]))
        best = bests.get(key, {})
        starts = released.loc[(released["data"] == data) & (released["group"] == group), "start"]
        yield Source(
            kind="tagging",
            name=data,
            group=group,
            stem=f"tagging/{stem(data, group)}",
            keys=plus_group_names(data, group),
            unit=unit_of(f"tagging.{data}", table, settings.measure.unit),
            curve=_curve_of_tags(fits, best),
            transitions=_transitions(best, summaries.get(key, {}), matrices.get(key), starts),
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
    name, notes = f"corrected yearly growth matrix of {model}", []
    if "uncorrected" in flags:
        name = "smoothed yearly growth matrix of the rings as read"
    if others := [flag for flag in flags_of(fit) if flag not in flags]:
        notes.append(f"The fit's own flags, which do not rule it out: {', '.join(others)}.")
    return Transitions(
        name=name,
        table=table,
        flags=flags,
        remedy=remedy,
        notes=tuple(notes),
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


def _curve_of_tags(fits: pd.DataFrame, best: Row) -> Curve:
    by_method = {fit["method"]: fit for fit in fits.to_dict("records")}
    tried = [by_method[method] for method in _WITH_CURVES if method in by_method]
    if not tried:
        remedy = "No method has a von Bertalanffy curve. List francis under methods."
        return Curve(name="K and Linf", table="tagging", flags=("not_fitted",), remedy=remedy)
    # Failing a sound one, the reason to give is that of a method that suits these tags.
    doubted = next((fit for fit in tried if fit["status"] not in _UNSUITED), tried[0])
    fit = next(filter(_has_means, tried), doubted)
    notes = [] if fit["method"] in ("mixed", "james") else [_NOT_BY_AGE]
    if best.get("method") in ("inverse_logistic", "gompertz"):
        notes.append(f"By AIC, the {best['method']} curve fits these tags best.")
    return Curve(
        name=f"K and Linf of the {fit['method']} method",
        table="tagging",
        flags=flags_of(fit),
        remedy=fit["remedy"],
        notes=tuple(notes),
        fit=fit if _has_means(fit) else {},
    )


def _has_means(fit: Row) -> bool:
    """Tags have no typical animal to stand in for unreliable means."""
    return allows(fit, Use.CURVE) and "unreliable_approximation" not in flags_of(fit)


def _transitions(
    best: Row, summary: Row, rows: pd.DataFrame | None, starts: pd.Series
) -> Transitions:
    # The shorter steps are not exported, so their fault is none here.
    judged = [row for row in (summary, best) if row and row["status"] != "large_step_error"]
    found = flags_of([*flags_of(summary), *flags_of(best)])
    method = best.get("method")
    model = f"the {method} curve (the model of lowest AIC)" if pd.notna(method) else "the tags"
    line = ("alpha", "beta", "g_alpha", "g_beta") if method == "francis" else ()
    matrix = square(rows, starts.to_numpy(float))
    return Transitions(
        name=f"yearly growth matrix of {model}",
        table="tagging_matrices",
        flags=tuple(flag for flag in found if flag != "large_step_error"),
        remedy=" ".join(dict.fromkeys(row["remedy"] for row in judged)).strip(),
        matrix=matrix,
        extrapolated=tuple(matrix.edges[:-1][matrix.starts[:-1] == 0]) if matrix else (),
        line=tuple(best[name] for name in line),
    )
