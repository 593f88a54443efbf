"""Each group of recaptures as a source of exports."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Use, allows, flags_of
from annuli.stages.exports.sources import (
    Curve,
    Source,
    TableOf,
    Transitions,
    matrices_of,
    square,
    unit_of,
)
from annuli.stages.tagging.matrices import plus_group_names, stem

Row = Mapping[Any, Any]

# The methods with a von Bertalanffy curve. The first allows for differences among animals, which
# bias the next three; the last does too, but is seldom precise.
_WITH_CURVES = ("mixed", "francis", "seasonal_fabens", "fabens", "james")
_UNSUITED = ("no_repeated_recaptures", "no_dates", "seasons_not_determined")
_NOT_BY_AGE = (
    "Tags show growth at a size, not at an age. Where animals differ, this method gives too low a "
    "K and too high a Linf for a curve of size at age."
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
            curve=_curve(fits, best),
            transitions=_transitions(best, summaries.get(key, {}), matrices.get(key), starts),
        )


def _curve(fits: pd.DataFrame, best: Row) -> Curve:
    by_method = {fit["method"]: fit for fit in fits.to_dict("records")}
    tried = [by_method[method] for method in _WITH_CURVES if method in by_method]
    if not tried:
        remedy = "No method has a von Bertalanffy curve. List francis under methods."
        return Curve(name="K and Linf", table="tagging", doubts=("not_fitted",), remedy=remedy)
    # Failing a sound one, the reason to give is that of a method that suits these tags.
    doubted = next((own for own in tried if own["status"] not in _UNSUITED), tried[0])
    fit = next(filter(_has_means, tried), doubted)
    notes = [] if fit["method"] in ("mixed", "james") else [_NOT_BY_AGE]
    if best.get("method") in ("inverse_logistic", "gompertz"):
        notes.append(f"By AIC, the {best['method']} curve fits these tags best.")
    return Curve(
        name=f"K and Linf of the {fit['method']} method",
        table="tagging",
        doubts=flags_of(fit),
        remedy=fit["remedy"],
        notes=tuple(notes),
        K=fit["K"] if _has_means(fit) else np.nan,
        Linf=fit["Linf"],
        se_K=fit["se_K"],
        se_Linf=fit["se_Linf"],
        cv_Linf=fit["sd_Linf"] / fit["Linf"] if allows(fit, Use.SPREADS) else np.nan,
    )


def _has_means(fit: Row) -> bool:
    """Tags have no typical animal to stand in for unreliable means."""
    return allows(fit, Use.CURVE) and "unreliable_approximation" not in flags_of(fit)


def _transitions(
    best: Row, summary: Row, rows: pd.DataFrame | None, starts: pd.Series
) -> Transitions:
    # The shorter steps are not exported, so their fault is none here.
    judged = [own for own in (summary, best) if own and own["status"] != "large_step_error"]
    found = flags_of([*flags_of(summary), *flags_of(best)])
    method = best.get("method")
    model = f"the {method} curve (the model of lowest AIC)" if pd.notna(method) else "the tags"
    line = ("alpha", "beta", "g_alpha", "g_beta") if method == "francis" else ()
    return Transitions(
        name=f"yearly growth matrix of {model}",
        table="tagging_matrices",
        doubts=tuple(flag for flag in found if flag != "large_step_error"),
        remedy=" ".join(dict.fromkeys(own["remedy"] for own in judged)).strip(),
        matrix=square(rows, starts.to_numpy(float)),
        line=tuple(best[name] for name in line),
    )
