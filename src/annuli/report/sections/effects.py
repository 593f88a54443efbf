"""What each covariate does to growth, in a sentence."""

import math
from collections.abc import Iterator

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Strong, Text
from annuli.report.phrases import LINF, K
from annuli.report.supported import is_typical


def findings(context: Context) -> list[Text]:
    """For the summary, only the effects that have a size, if any has."""
    said = list(sentences(context))
    if not said:
        return []
    sized = [[sentence, " "] for sentence, has_size in said if has_size]
    return [[Strong("Covariates. "), sized or [[sentence, " "] for sentence, _ in said]]]


def sentences(context: Context) -> Iterator[tuple[Text, bool]]:
    """A sentence for each covariate: where BIC kept it, and what it does to L∞."""
    tested = context.rows("covariates", method=leading_method(context), status="ok")
    for name, own in tested.groupby("covariate", sort=False):
        label = context.label(str(name))
        kept = own[own["role"].isin(["intercept", "intercept_and_slope"])]
        if kept.empty:
            yield f"BIC rejected {label} {phrases.where(context, own['group'])}.", False
            continue
        where = phrases.where(context, kept["group"])
        effect = _effect(context, str(name), kept)
        yield [f"BIC selected {label} {where}", effect, "."], bool(effect)


def has_expressions(model: phrases.Row) -> bool:
    return allows(model, Use.CURVE) and not is_typical(model)


def leading_method(context: Context) -> str:
    """The method whose selection leads: the published one, if it was run."""
    return next(iter(context.table("model_selection")["method"]), "mixed")


def _effect(context: Context, name: str, kept: pd.DataFrame) -> Text:
    terms = context.rows("growth_expressions", method=leading_method(context))
    terms = terms[terms["step"] == terms.groupby("group")["step"].transform("max")]
    chosen = phrases.records(
        context.rows("model_selection", selected=True, method=leading_method(context))
    )
    if kept["group"].isin([row["group"] for row in chosen if not has_expressions(row)]).any():
        return None
    slopes = terms.loc[(terms["covariate"] == name) & (terms["level"] == ""), "Linf"].dropna()
    if slopes.empty:
        return None
    step = _step(context, name)
    if (slopes > 0).all() or (slopes < 0).all():
        verb, changes = "rises" if slopes.iloc[0] > 0 else "falls", step * slopes.abs()
    else:
        verb, changes = "changes", step * slopes
    ends = numbers.span(changes, lambda change: numbers.significant(change, 2))
    unit = context.settings.units.get(name, "°" if name in ("latitude", "longitude") else "")
    amount = numbers.count(step) if step >= 1 else numbers.plain(step)
    amount += unit if unit in ("", "°", "%") else f"\u00a0{unit}"
    in_slope = kept.loc[kept["role"] == "intercept_and_slope", "group"]
    also: Text = (
        [", and ", K, f" changes too {phrases.where(context, in_slope)}"] if len(in_slope) else None
    )
    rise = f"as {context.label(name)} rises by {amount}"
    return [": ", LINF, f" {verb} by {ends}\u00a0{context.unit} {rise}", also]


def _step(context: Context, name: str) -> float:
    """The largest power of ten within the covariate's usual range in a group."""
    shown = context.rows("covariate_effects", method=leading_method(context), covariate=name)
    values = pd.to_numeric(shown["value"], errors="coerce").groupby(shown["group"])
    spread = (values.max() - values.min()).median()
    return 10.0 ** math.floor(math.log10(spread)) if spread > 0 else 1
