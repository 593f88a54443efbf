"""The report's tables of estimates, models and matrices from recaptures."""

from functools import partial

import pandas as pd

from annuli.core import numbers
from annuli.core.dates import calendar_day
from annuli.core.numbers import count, fixed, p_value, percent, plain, significant, span
from annuli.core.wording import listed
from annuli.models.matrices.bins import MANY_BINS
from annuli.models.tagging.estimates import NO_TERMS
from annuli.models.tagging.likelihood import ASYMPTOTES
from annuli.models.tagging.result import EVERY_GROUP, METHOD_NAMES, YEAR_TOLERANCE
from annuli.models.thresholds import FAR_BEYOND, SIGNIFICANT
from annuli.report.context import MOST_GROUPS, Context, Row, records
from annuli.report.document import (
    Blocks,
    Math,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    detail,
)
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing, to_places, with_error
from annuli.stages.matrices.printing import matrix_table
from annuli.stages.matrices.section import exports
from annuli.stages.phrases import K
from annuli.stages.prose import Prose
from annuli.stages.recommendation import headline
from annuli.stages.supported import printable
from annuli.stages.tagging.matrices import TAG_MATRICES, stem

_PROSE = Prose(__file__)
_MOST_TESTS = 16
CLEAR_AIC = 2
# Growth rates disagree if they span this share of the best model's larger one.
_DISAGREE = 0.15
_MOST_LISTED = 8
FIGURE = "tagging-matrices"
_GROWTH = "A year’s growth from"


def figure_name(data: str, group: str, kind: str = "") -> str:
    """With a `kind`, the name has a form that no data set's can take."""
    return f"tagging{kind and '-' + kind}_{stem(data, group)}"


def model_name(fit: Row) -> str:
    """Such as "Francis with variability, outliers"."""
    has_terms = fit["terms"] not in ("", NO_TERMS) and fit["method"] != "seasonal_fabens"
    return METHOD_NAMES[fit["method"]] + (f" with {fit['terms']}" if has_terms else "")


def group_name(context: Context, row: Row) -> str:
    names = [row["data"], *([] if row["group"] == EVERY_GROUP else [row["group"]])]
    return ", ".join(map(context.label, names))


def has_many_groups(context: Context, data: str) -> bool:
    return context.rows("tagging", data=data)["group"].nunique() > MOST_GROUPS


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


def tests(context: Context, data: str, label: str) -> Blocks:
    rows = context.rows("tagging_tests", data=data)
    if rows.empty:
        return None
    growth, every = (records(rows[rows["shared"] == kind]) for kind in ("growth", "all"))
    names: list[str] = [
        "All groups"
        if pd.isna(test["first"])
        else listed(context.label(test[side]) for side in ("first", "second"))
        for test in growth
    ]
    p = growth[0]["p_value"]
    verdict = "differs" if p < SIGNIFICANT else "does not clearly differ"
    shown = f"p{phrases.p_relation(p)}"
    header: list[Text] = [Math(r"\chi^2"), "df", Math("p")]
    return [
        Paragraph(f"Growth {verdict} between the groups ({shown}; ", Ref(label), ")."),
        detail(
            Table(
                label,
                f"Likelihood ratios between groups of {context.label(data)} (Francis’s model).",
                ["Groups", *header * 2],
                [
                    [name, *(cell for test in (first, second) for cell in _test_cells(test))]
                    for name, first, second in zip(names, growth, every, strict=True)
                ][:_MOST_TESTS],
                groups=["", *["Same growth"] * 3, *["Same in every parameter"] * 3],
                note="The tests of pairs do not allow for their number."
                if len(names) > 1
                else None,
                source="tagging_tests",
            )
        ),
    ]


def _test_cells(test: Row) -> list[str]:
    statistic = fixed(test["statistic"] / test["inflation"], 1)
    return [statistic, count(test["df"]), p_value(test["p_value"])]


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
            _parameters(context, best),
            [" ", phrases.remedy(best["remedy"])] if best["remedy"] and not is_said else None,
        ),
        Notice(text) if (text := disagreement(context, best)) else None,
        _candidates(context, best, models, label),
    ]


def _parameters(context: Context, fit: Row) -> str:
    """A sentence on the parameters beside growth itself, each with its standard error."""
    unit, has = f"\u00a0{context.unit}", {name for name in fit if pd.notna(fit[name])}
    shown, parts = partial(phrases.with_error, fit), []
    if "L50" in has and fit["status"] != "shape_not_determined":
        parts.append(
            f"growth levels off at {shown('max_increment')}{unit} a year, is half of that at "
            f"{shown('L50')}{unit} and 5% of it {shown('delta')}{unit} later"
        )
    if "nu" in has:
        parts.append(f"growth varies with a CV of {shown('nu')}")
    if has_asymptotes := ASYMPTOTES in fit["terms"]:
        parts.append(
            f"yearly growth has a spread of {significant(fit['growth_sd'])}{unit} at every size"
        )
    scatter = "measurement error" if "nu" in has or has_asymptotes else "the scatter"
    parts.append(f"{scatter} has a standard deviation of {shown('s')}{unit}")
    if "bias" in has:
        parts.append(f"increments are measured with a bias of {shown('bias')}{unit}")
    if "u" in has:
        parts.append(
            f"growth is fastest around {calendar_day(fit['w'])}, at {percent(fit['u'])} above its "
            "yearly mean"
        )
    if "p" in has:
        parts.append(f"{percent(fit['p'], 1)} of increments are outliers")
    return f"In this fit {'; '.join(parts)}."


def _candidates(context: Context, best: Row, models: pd.DataFrame, label: str) -> Table:
    is_listed = (models["delta_aic"].rank(method="first") <= _MOST_LISTED) | (
        ~models.duplicated("method")
    )
    rows = records(models[is_listed])
    growth = [
        Column(f"g_{size}", f"{numbers.plain(best[size])} {context.unit}", under=_GROWTH)
        for size in ("alpha", "beta")
    ]
    return listing(
        context,
        "tagging_models",
        label,
        f"Models of {group_name(context, best)}, from the lowest AIC up.",
        [
            Column("method", "Curve", METHOD_NAMES.get),
            Column("terms", "Optional terms"),
            "n_parameters",
            Column("loglik", form=to_places(1)),
            Column("delta_aic", form=to_places(1)),
            *growth,
        ],
        rows=rows,
        bold=lambda fit: fit is rows[0],
        note=f"The best {_MOST_LISTED} of {len(models)}, and the best of each curve."
        if len(rows) < len(models)
        else None,
    )


def modelled(context: Context) -> list[Row]:
    """The summary of each group that has a model matrix."""
    rows = records(context.table("tagging_matrix_summary"))
    return [row for row in rows if row["status"] not in ("no_model", "no_bins")]


def are_drawn(context: Context) -> bool:
    return 0 < len(modelled(context)) <= MOST_GROUPS


def matrix_section(context: Context) -> Section:
    rows, label = records(context.table("tagging_matrix_summary")), "tagging-matrix-summary"
    doubts: dict[str, list[str]] = {}
    for row in (row for row in rows if row["remedy"]):
        doubts.setdefault(row["remedy"], []).append(group_name(context, row))
    remarks = [
        Paragraph(f"{listed(names)}: ", phrases.remedy(remedy)) for remedy, names in doubts.items()
    ]
    if not modelled(context):
        return Section("Growth matrices from recaptures", remarks)
    has_steps = context.settings.matrix.steps_per_year > 1
    small = [row for row in modelled(context) if row["n_bins"] <= MANY_BINS]
    printed = [_matrix(context, row) for row in small if len(small) <= MOST_GROUPS]
    tags = [answer for answer in headline.of_data_sets(context) if answer.source == "tagging"]
    return Section(
        "Growth matrices from recaptures",
        _PROSE(
            context,
            "matrix_section",
            year_tolerance=YEAR_TOLERANCE,
            table=label,
            figure=FIGURE,
            folder=TAG_MATRICES,
            exports=exports(context),
        ),
        remarks,
        printed,
        detail(
            listing(
                context,
                "tagging_matrix_summary",
                label,
                f"The matrices from recaptures. Bins are named by lower edge ({context.unit}).",
                [
                    derived("Data", partial(group_name, context), "l"),
                    "lowest_bin",
                    "plus_group",
                    "n_bins",
                    Column("disagreement", form=in_percent(0)),
                    Column("step_error", form=to_places(3)) if has_steps else None,
                ],
                note=_PROSE.words(context, "matrix_table_note"),
            ),
            context.figures(
                FIGURE,
                "Growth matrices from recaptures, counted and by the best model. Start bins "
                "without data are hatched.",
                "Heat maps of the chance of each size next year, given the size this year. "
                + headline.in_words(context, tags),
                "tagging_matrices",
            ),
        ),
    )


def _matrix(context: Context, row: Row) -> Table:
    rows = context.rows("tagging_matrices", data=row["data"], group=row["group"], kind="model")
    label, name = figure_name(row["data"], row["group"], "matrix"), group_name(context, row)
    return matrix_table(context, rows, label, name, "model", "tagging_matrices")


def by_method(context: Context, fits: pd.DataFrame, label: str, source: str) -> Table:
    fitted = fits.dropna(subset="g_alpha")
    rows = list(map(printable, records(fitted if len(fitted) else fits)))
    growth = [
        with_error(f"g_{size}", f"{numbers.plain(fit[size])} {context.unit}", under=_GROWTH)
        for fit in records(fits.dropna(subset="alpha")[:1])
        for size in ("alpha", "beta")
    ]
    has_gompertz = any(fit["method"] == "gompertz" and pd.notna(fit["K"]) for fit in rows)
    return listing(
        context,
        source,
        label,
        f"Growth of {context.label(fits['data'].iloc[0])} from recaptures, with standard errors.",
        [
            GROUP if (fits["group"] != EVERY_GROUP).any() else None,
            Column("method", form=METHOD_NAMES.get),
            "n",
            with_error("Linf", with_unit=True),
            with_error("K", with_unit=True),
            *growth,
            Column("aic", form=to_places(1)),
        ],
        rows=rows,
        note=["Gompertz’s ", K, " is not von Bertalanffy’s."] if has_gompertz else None,
    )
