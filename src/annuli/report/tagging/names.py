"""What figures and the report call the tagging methods, groups and figures."""

from annuli.models.tagging.estimates import NO_TERMS
from annuli.models.tagging.result import EVERY_GROUP
from annuli.report.context import MOST_GROUPS, Context
from annuli.report.phrases import Row
from annuli.stages.tagging.matrices import stem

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
