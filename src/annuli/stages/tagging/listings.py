"""The report's tables of estimates, models and matrices from recaptures."""

import pandas as pd

from annuli.core.dates import calendar_day
from annuli.core.numbers import MISSING, count, fixed, p_value, percent, plain, significant, span
from annuli.core.wording import listed
from annuli.models.tagging.estimates import NO_TERMS
from annuli.models.tagging.likelihood import ASYMPTOTES
from annuli.models.tagging.result import EVERY_GROUP, YEAR_TOLERANCE
from annuli.models.thresholds import FAR_BEYOND
from annuli.report import phrases
from annuli.report.context import MOST_GROUPS, Context
from annuli.report.document import (
    Blocks,
    Code,
    Column,
    Math,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
    Text,
    detail,
)
from annuli.report.phrases import LINF, K, Row
from annuli.report.supported import printable
from annuli.stages.matrices.section import exports, square_table
from annuli.stages.tagging.matrices import TAG_MATRICES, stem

METHOD_NAMES = {
    "fabens": "Fabens",
    "seasonal_fabens": "Seasonal Fabens",
    "james": "James",
    "mixed": "Mixed model",
    "francis": "Francis",
    "inverse_logistic": "Inverse logistic",
    "gompertz": "Gompertz",
}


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


FIGURE = "tagging-matrices"
_MOST_PRINTED_BINS = 30


def modelled(context: Context) -> list[Row]:
    """The summary of each group that has a model matrix."""
    rows = phrases.records(context.table("tagging_matrix_summary"))
    return [row for row in rows if row["status"] not in ("no_model", "no_bins")]


def are_drawn(context: Context) -> bool:
    return 0 < len(modelled(context)) <= MOST_GROUPS


def matrix_section(context: Context) -> Section:
    rows, label = phrases.records(context.table("tagging_matrix_summary")), "tagging-matrix-summary"
    doubts: dict[str, list[str]] = {}
    for row in (row for row in rows if row["remedy"]):
        doubts.setdefault(row["remedy"], []).append(group_name(context, row))
    remarks = [Paragraph(f"{listed(names)}: {remedy}") for remedy, names in doubts.items()]
    if not modelled(context):
        return Section("Growth matrices from recaptures", remarks)
    has_steps = context.settings.matrix.steps_per_year > 1
    return Section(
        "Growth matrices from recaptures",
        Paragraph(
            f"The model matrix is the best model’s growth in a year, for {context.specimens} "
            "spread evenly over each bin. It leaves out the error and bias of measurement, and "
            "outliers, where the data can tell them from growth. Nothing shrinks. The empirical "
            f"matrix counts the times at large within {plain(YEAR_TOLERANCE)} of a year, errors "
            "and all. ",
            [Ref(label), " describes them", context.see(FIGURE), ", and they are in "],
            [Code(TAG_MATRICES), "."],
            None if context.settings.rings else [" ", exports(context)],
        ),
        remarks,
        Table.of(
            label,
            f"The growth matrices from recaptures. Bins are named by lower edge ({context.unit}).",
            Column("Data", [group_name(context, row) for row in rows], "l"),
            Column("First bin", [plain(row["lowest_bin"]) for row in rows]),
            Column("Plus group", [plain(row["plus_group"]) for row in rows]),
            Column("Bins", [plain(row["n_bins"]) for row in rows]),
            Column("Disagreement", [percent(row["disagreement"]) for row in rows]),
            Column("Step error", [fixed(row["step_error"], 3) for row in rows])
            if has_steps
            else None,
            note="Disagreement is the share of the counted recaptures that would have to end in "
            "another bin for the two matrices to agree. With few to a bin, most is due to chance.",
            source="tagging_matrix_summary",
        ),
        context.figures(
            FIGURE,
            "Growth matrices from recaptures, counted and by the best model. Start bins without "
            "data are hatched.",
            "Heat maps of the chance of each size next year, given the size this year.",
            "tagging_matrices",
        ),
    )


def printed(context: Context) -> Section:
    small = [row for row in modelled(context) if row["n_bins"] <= _MOST_PRINTED_BINS]
    tables = [_matrix(context, row) for row in small if len(small) <= MOST_GROUPS]
    lead = Paragraph("These are the model matrices of up to 30 bins.") if tables else None
    return Section("The growth matrices from recaptures in full", lead, tables)


def _matrix(context: Context, row: Row) -> Table:
    rows = context.rows("tagging_matrices", data=row["data"], group=row["group"], kind="model")
    label, name = figure_name(row["data"], row["group"], "matrix"), group_name(context, row)
    return square_table(context, rows, label, name, "model", "tagging_matrices")
