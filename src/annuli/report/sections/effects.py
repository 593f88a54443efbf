"""What each covariate does to growth, in a sentence."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Strong, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable
from annuli.stages.rings.joint import tested_covariates

_DEGREES = {"latitude": "°", "longitude": "°"}


def tested(context: Context) -> list[Row]:
    """Each group's rows of `covariates`, by the method whose choice the joint model takes."""
    names = ("covariates", "model_selection", "growth_parameters")
    return [
        row
        for group in (context.groups if len(context.table("covariates")) else ())
        for row in phrases.records(
            tested_covariates({name: context.rows(name, group=group) for name in names})
        )
    ]


def at_covariates(context: Context, table: str) -> list[Row]:
    """The joint model's rows of a table, or else those of the method that chose the covariates."""
    methods = {row["group"]: row["method"] for row in tested(context)}
    methods |= {fit["group"]: "joint" for fit in context.records("recommended") if _is_joint(fit)}
    rows = (row for row in context.records(table) if row["method"] == methods.get(row["group"]))
    return [printable(row) for row in rows if phrases.has_curve(context, row["group"])]


def findings(context: Context) -> list[Text]:
    """For the summary, only the covariates that were selected, if any was."""
    said = list(sentences(context))
    kept = [[sentence, " "] for sentence, is_selected in said if is_selected]
    return [[Strong("Covariates. "), kept or [[own, " "] for own, _ in said]]] if said else []


def sentences(context: Context) -> Iterator[tuple[Text, bool]]:
    """A sentence for each covariate: where BIC kept it, and what it does to L∞."""
    offered = pd.DataFrame(tested(context), columns=context.table("covariates").columns)
    effects = at_covariates(context, "covariate_effects")
    for name, own in offered.groupby("covariate", sort=False):
        label, kept = context.label(str(name)), own[own["role"] != "absent"]
        if kept.empty:
            yield f"BIC rejected {label} {phrases.where(context, own['group'])}.", False
            continue
        rows = [row for row in effects if row["covariate"] == name and pd.notna(row["Linf"])]
        effect = _effect(context, str(name), kept, pd.DataFrame(rows)) if rows else None
        yield [f"BIC selected {label} {phrases.where(context, kept['group'])}", effect, "."], True


def _is_joint(fit: Row) -> bool:
    return str(fit["method"]) == "joint"


def _effect(context: Context, name: str, kept: pd.DataFrame, effects: pd.DataFrame) -> Text:
    """`effects` has L∞ at low to high values of the covariate, or at each category."""
    by_group = effects.groupby("group", sort=False)
    if kept["reference"].astype(bool).any():
        gaps = numbers.span(by_group["Linf"].agg(np.ptp), phrases.error)
        change = f" differs by {gaps}\u00a0{context.unit} among its categories"
    else:
        ends = by_group[["value", "Linf"]]
        rises = (ends.last().astype(float) - ends.first().astype(float)).query("value > 0")
        if rises.empty:
            return None
        step = 10.0 ** math.floor(math.log10(rises["value"].median()))
        change = _change(context, name, step, step * rises["Linf"] / rises["value"])
    known = list(effects["group"].unique())
    where = f" {phrases.where(context, known)}" if len(known) < len(kept) else ""
    in_slope = kept.loc[kept["role"] == "intercept_and_slope", "group"]
    also: Text = [", and ", K, f" changes too {phrases.where(context, in_slope)}"]
    return [": ", LINF, change, where, also if len(in_slope) else None]


def _change(context: Context, name: str, step: float, changes: pd.Series) -> str:
    verb = "rises" if (changes > 0).all() else "falls" if (changes < 0).all() else "changes"
    ends = numbers.span(changes if verb == "changes" else changes.abs(), phrases.error)
    unit = context.settings.units.get(name, _DEGREES.get(name, ""))
    amount = numbers.count(step) if step >= 1 else numbers.plain(step)
    amount += unit if unit in ("", "°", "%") else f"\u00a0{unit}"
    return f" {verb} by {ends}\u00a0{context.unit} as {context.label(name)} rises by {amount}"
