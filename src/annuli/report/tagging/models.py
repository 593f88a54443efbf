"""Which model of the recaptures is best, and whether those that fit as well agree with it."""

import pandas as pd

from annuli.core.numbers import count, fixed, plain, significant, span
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Notice, Paragraph, Ref, Table, detail
from annuli.report.phrases import Row
from annuli.report.tagging.estimates import parameters, with_interval
from annuli.report.tagging.names import METHOD_NAMES, group_name, model_name

CLEAR_AIC = 2
# Growth rates disagree if they span this share of the best model's larger one.
_DISAGREE = 0.15
_MOST_LISTED = 8


def yearly_growth(context: Context, fit: Row) -> str:
    alpha, beta = (
        f"{with_interval(fit, f'g_{size}')}\u00a0{context.unit} from "
        f"{plain(fit[size])}\u00a0{context.unit}"
        for size in ("alpha", "beta")
    )
    return f"{alpha} and {beta}"


def disagreement(context: Context, best: Row) -> str:
    """Where models within two of the lowest AIC give clearly different growth, if they do."""
    models = context.rows("tagging_models", data=best["data"], group=best["group"])
    close = models[models["delta_aic"] < CLEAR_AIC]
    spans = {
        size: close[f"g_{size}"].max() - close[f"g_{size}"].min() for size in ("alpha", "beta")
    }
    size = max(spans, key=spans.__getitem__)
    if not spans[size] > _DISAGREE * max(abs(best["g_alpha"]), abs(best["g_beta"])):
        return ""
    return (
        f"Models that fit equally well disagree: a year’s growth from {plain(best[size])}\u00a0"
        f"{context.unit} is {span(close[f'g_{size}'], significant)}\u00a0{context.unit}."
    )


def choice(context: Context, best: Row, label: str) -> Blocks:
    """Nothing where there was only one model."""
    models = context.rows("tagging_models", data=best["data"], group=best["group"])
    if len(models) < 2:
        return None
    rows = context.rows("tagging", data=best["data"], group=best["group"], method=best["method"])
    is_said = best["remedy"] in set(rows["remedy"])
    return [
        Paragraph(
            [
                f"Of {len(models)} models, the lowest AIC is that of {model_name(best)} (",
                Ref(label),
            ],
            f"). A year’s growth, with its 95% interval, is {yearly_growth(context, best)}. ",
            parameters(context, best),
            f" {best['remedy']}" if best["remedy"] and not is_said else None,
        ),
        Notice(text) if (text := disagreement(context, best)) else None,
        detail(_candidates(context, best, models, label)),
    ]


def _candidates(context: Context, best: Row, models: pd.DataFrame, label: str) -> Table:
    is_listed = (models["delta_aic"].rank(method="first") <= _MOST_LISTED) | (
        ~models.duplicated("method")
    )
    rows = [
        [METHOD_NAMES[fit["method"]], fit["terms"], count(fit["n_parameters"])]
        + [fixed(fit[name], 1) for name in ("loglik", "delta_aic")]
        + [significant(fit[name]) for name in ("g_alpha", "g_beta")]
        for fit in phrases.records(models[is_listed])
    ]
    sizes = [f"{plain(best[size])} {context.unit}" for size in ("alpha", "beta")]
    return Table(
        label,
        f"Models of {group_name(context, best)}, from the lowest AIC up.",
        ["Curve", "Optional terms", "Parameters", "Log-likelihood", "ΔAIC", *sizes],
        rows,
        "llrrrrr",
        emphasised=[0],
        groups=[""] * 5 + ["A year’s growth from"] * 2,
        note=f"The best {_MOST_LISTED} of {len(models)}, and the best of each curve."
        if len(rows) < len(models)
        else None,
        source="tagging_models",
    )
