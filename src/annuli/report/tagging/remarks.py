"""What each method makes of a group of recaptures, and which rows stand out."""

import pandas as pd

from annuli.core.dates import calendar_day
from annuli.core.numbers import count, fixed, percent, significant
from annuli.report.context import Context
from annuli.report.document import Bullets, Notice, Strong, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable
from annuli.report.tagging.estimates import with_interval
from annuli.report.tagging.models import CLEAR_AIC
from annuli.report.tagging.names import METHOD_NAMES

_FAR_OUT = 4
_MOST_NAMED = 5


def on_methods(context: Context, rows: list[Row]) -> Bullets:
    fits = [printable(fit) for fit in rows]
    fabens = next((fit for fit in fits if fit["method"] == "fabens" and pd.notna(fit["K"])), None)
    return Bullets(
        [[Strong(METHOD_NAMES[fit["method"]], ". "), _remark(context, fit, fabens)] for fit in fits]
    )


def outliers(rows: pd.DataFrame) -> Notice | None:
    """The rows that the best model takes for outliers, or else those far from its mean."""
    from_fabens = rows["residual"] / rows["residual"].std()
    distance = (rows["best_residual"] / rows["best_sd"]).fillna(from_fabens).abs()
    is_far = distance > _FAR_OUT
    text = f"Recaptures more than {_FAR_OUT} standard deviations from the fit: {{}}. They are kept."
    if rows["outlier_chance"].notna().any():
        is_far = rows["outlier_chance"] > 0.9
        text = (
            "Recaptures that are all but surely outliers: {}. The best model discounts them, and "
            "least squares does not."
        )
    far = rows.loc[distance[is_far].nlargest(_MOST_NAMED).index]
    if far.empty:
        return None
    by_file = far.groupby("file", sort=False)["row"]
    places = "; ".join(
        f"{file}, {'rows' if len(own) > 1 else 'row'} {', '.join(map(str, own))}"
        for file, own in by_file
    )
    return Notice(f"{text.format(count(is_far.sum()))} Check first: {places}.")


def _remark(context: Context, fit: Row, fabens: Row | None) -> Text:
    if pd.isna(fit["g_alpha"]):
        return f"No estimate. {fit['remedy']}"
    method, text = fit["method"], list[Text]()
    if method == "francis":
        text.append(f"Optional terms chosen: {fit['terms']}.")
    if pd.notna(fit["K"]):
        text += [" " if text else "", LINF, f" is {with_interval(fit, 'Linf')} {context.unit} and "]
        text += [K, f" is {with_interval(fit, 'K')} a year."]
    elif pd.notna(fit["L50"]) and fit["status"] != "shape_not_determined":
        text.append(
            f"Growth levels off at {significant(fit['max_increment'])} {context.unit} a year, and "
            f"is half of that at {significant(fit['L50'])} {context.unit}."
        )
    if method == "seasonal_fabens":
        text.append(_seasons(fit, fabens))
    elif fabens and method in ("james", "mixed") and pd.notna(fit["K"]):
        text.append(_against_fabens(context, fit, fabens))
    if method == "mixed":
        text.append(f" It rests on {count(fit['n_animals'])} {context.specimens}.")
    return [text, (" " if text else "") + fit["remedy"] if fit["status"] != "ok" else None]


def _seasons(fit: Row, fabens: Row | None) -> str:
    gain = fabens["aic"] - fit["aic"] if fabens else float("nan")
    if gain <= CLEAR_AIC or 2 * fit["se_C"] > fit["C"]:
        return " The data shows no clear seasons."
    return (
        f" Growth is fastest around {calendar_day(fit['ts'])}, at "
        f"{percent(fit['C'])} above its yearly mean."
        + (f" Seasons lower the AIC by {fixed(gain, 1)}." if pd.notna(gain) else "")
    )


def _against_fabens(context: Context, fit: Row, fabens: Row) -> Text:
    gap = fit["K"] - fabens["K"]
    size = f" is {percent(abs(gap) / fabens['K'])} {'above' if gap > 0 else 'below'} Fabens’"
    if not abs(gap) > 2 * max(fit["se_K"], fabens["se_K"]):
        return [" This ", K, size, ", but within two standard errors of it."]
    many = context.specimens
    if gap > 0:
        return [" This ", K, size, f", as expected where {many} differ. Prefer it to Fabens’."]
    return [" This ", K, size, f". Variation among {many} does not explain that: check the data."]
