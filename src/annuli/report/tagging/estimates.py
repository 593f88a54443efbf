"""The tables of estimates from recaptures."""

import pandas as pd

from annuli.core.dates import calendar_day
from annuli.core.numbers import MISSING, count, fixed, p_value, percent, plain, significant
from annuli.core.wording import listed
from annuli.models.tagging.likelihood import ASYMPTOTES
from annuli.models.tagging.result import EVERY_GROUP
from annuli.models.thresholds import FAR_BEYOND
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Column, Math, Paragraph, Ref, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable
from annuli.report.tagging.names import METHOD_NAMES

_LEVEL = 0.05
_MOST_TESTS = 16


def with_interval(fit: Row, name: str) -> str:
    """Such as "4.60 (3.38 to 5.82)". An interval of L∞ may have no upper end."""
    low, high = fit[f"{name}_low"], fit[f"{name}_high"]
    if pd.isna(low):
        return significant(fit[name])
    is_open = pd.isna(high) or (name == "Linf" and high > FAR_BEYOND * fit[name])
    ends = (
        f"{significant(low)} or more" if is_open else f"{significant(low)} to {significant(high)}"
    )
    return f"{significant(fit[name])} ({ends})"


def by_method(context: Context, fits: pd.DataFrame, label: str, source: str) -> Table:
    fitted = fits.dropna(subset="g_alpha")
    records = [printable(fit) for fit in phrases.records(fitted if len(fitted) else fits)]
    sized = phrases.records(fits.dropna(subset="alpha"))[:1]

    def estimates(header: Text, name: str, group: str = "") -> Column:
        return Column(header, [_with_error(fit, name) for fit in records], group=group)

    return Table.of(
        label,
        f"Growth of {context.label(fits['data'].iloc[0])} from recaptures, with standard errors.",
        phrases.group_column(context, records) if (fits["group"] != EVERY_GROUP).any() else None,
        Column("Method", [METHOD_NAMES[fit["method"]] for fit in records], "l"),
        Column("n", [count(fit["n"]) for fit in records]),
        estimates([LINF, f" ({context.unit})"], "Linf"),
        estimates([K, " (per year)"], "K"),
        *(
            estimates(f"{plain(fit[name])} {context.unit}", f"g_{name}", "A year’s growth from")
            for fit in sized
            for name in ("alpha", "beta")
        ),
        Column("AIC", [fixed(fit["aic"], 1) for fit in records]),
        note=["Gompertz’s ", K, " is not von Bertalanffy’s."]
        if any(fit["method"] == "gompertz" and pd.notna(fit["K"]) for fit in records)
        else None,
        source=source,
    )


def parameters(context: Context, fit: Row) -> str:
    """A sentence on the parameters beside growth itself, each with its standard error."""
    unit, has = f"\u00a0{context.unit}", {name for name in fit if pd.notna(fit[name])}
    parts = []
    if "L50" in has and fit["status"] != "shape_not_determined":
        parts.append(
            f"growth levels off at {_with_error(fit, 'max_increment')}{unit} a year, is half of "
            f"that at {_with_error(fit, 'L50')}{unit} and 5% of it "
            f"{_with_error(fit, 'delta')}{unit} later"
        )
    if "nu" in has:
        parts.append(f"growth varies with a CV of {_with_error(fit, 'nu')}")
    if has_asymptotes := ASYMPTOTES in fit["terms"]:
        parts.append(
            f"yearly growth has a spread of {significant(fit['growth_sd'])}{unit} at every size"
        )
    scatter = "measurement error" if "nu" in has or has_asymptotes else "the scatter"
    parts.append(f"{scatter} has a standard deviation of {_with_error(fit, 's')}{unit}")
    if "bias" in has:
        parts.append(f"increments are measured with a bias of {_with_error(fit, 'bias')}{unit}")
    if "u" in has:
        parts.append(
            f"growth is fastest around {calendar_day(fit['w'])}, at {percent(fit['u'])} above its "
            "yearly mean"
        )
    if "p" in has:
        parts.append(f"{percent(fit['p'], 1)} of increments are outliers")
    return f"In this fit {'; '.join(parts)}."


def tests(context: Context, data: str, label: str) -> Blocks:
    rows = context.rows("tagging_tests", data=data)
    if rows.empty:
        return None
    growth, every = (phrases.records(rows[rows["shared"] == kind]) for kind in ("growth", "all"))
    names: list[str] = [
        "All groups"
        if pd.isna(test["first"])
        else listed(context.label(test[side]) for side in ("first", "second"))
        for test in growth
    ]
    p = growth[0]["p_value"]
    verdict = "differs" if p < _LEVEL else "does not clearly differ"
    shown = f"p = {p_value(p)}".replace("= <", "< ")
    header: list[Text] = [Math(r"\chi^2"), "df", Math("p")]
    return [
        Paragraph(f"Growth {verdict} between the groups ({shown}; ", Ref(label), ")."),
        Table(
            label,
            f"Likelihood-ratio tests between groups of {context.label(data)}, by Francis’s model.",
            ["Groups", *header * 2],
            [
                [name, *(cell for test in (first, second) for cell in _test_cells(test))]
                for name, first, second in zip(names, growth, every, strict=True)
            ][:_MOST_TESTS],
            groups=["", *["Same growth"] * 3, *["Same in every parameter"] * 3],
            note="The tests of pairs do not allow for their number." if len(names) > 1 else None,
            source="tagging_tests",
        ),
    ]


def _test_cells(test: Row) -> list[str]:
    statistic = fixed(test["statistic"] / test["inflation"], 1)
    return [statistic, count(test["df"]), p_value(test["p_value"])]


def _with_error(fit: Row, name: str) -> str:
    shown, error = significant(fit[name]), fit[f"se_{name}"]
    return shown if pd.isna(error) or shown == MISSING else f"{shown} ({phrases.error(error)})"
