"""How radii became body lengths, and how much the estimates owe to the method."""

from functools import partial
from operator import itemgetter

import pandas as pd

from annuli.core import numbers
from annuli.core.settings.rings import BackCalculation
from annuli.core.wording import capitalised, listed
from annuli.models.misfit import is_far_beyond
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Equation, Math, Paragraph, Section, Strong, Table, Text
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, derived, listing
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_NAMES = {
    "dahl_lea": "Dahl–Lea",
    "fraser_lee": "Fraser–Lee",
    "body_proportional": "body-proportional",
    "scale_proportional": "scale-proportional",
    "biological_intercept": "biological intercept",
    "modified_fry": "modified Fry",
}
_FORMULAS = {
    "dahl_lea": r"L_c \frac{R}{R_c}",
    "fraser_lee": r"a + (L_c - a) \frac{R}{R_c}",
    "body_proportional": r"L_c \frac{a + b R}{a + b R_c}",
    "scale_proportional": r"\frac{(A + B L_c) R / R_c - A}{B}",
    "biological_intercept": r"L_c + (R - R_c) \frac{L_c - L_0}{R_c - R_0}",
    "modified_fry": r"a + (L_0 - a) \left( \frac{L_c - a}{L_0 - a} \right)"
    r"^{\ln(R / R_0) / \ln(R_c / R_0)}",
}
_REGRESSIONS = {
    "fraser_lee": "L_c = a + b R_c",
    "body_proportional": "L_c = a + b R_c",
    "scale_proportional": "R_c = A + B L_c",
    "modified_fry": "L_c = a + b R_c^{p}",
}
_MOST_ROWS = 36


def contribution(context: Context) -> Contribution:
    if context.table("length_on_radius").empty:
        return Contribution()
    parts = [
        Part("back_calculation", "methods", _methods(context)),
        Part("back_calculation", "trust", _section(context)),
    ]
    return Contribution(parts, findings=_findings(context))


def _methods(context: Context) -> Section:
    spec, unit = _spec(context), context.unit
    details: list[Text] = []
    if spec.method == "fraser_lee" and spec.a is not None:
        details += ["The intercept ", Math("a"), f" was given as {numbers.plain(spec.a)} {unit}. "]
    elif spec.method in _REGRESSIONS:
        among = f", by {listed(spec.by)}" if spec.by else ""
        details += ["The relation ", Math(_REGRESSIONS[spec.method]), " was fitted to the "]
        details += [f"{context.specimens} at capture by least squares{among}. "]
    if spec.method in ("biological_intercept", "modified_fry"):
        details += ["Growth starts from ", Math("L_0"), f" = {numbers.plain(spec.L0)} {unit} at "]
        details += [Math("R_0"), f" = {numbers.plain(spec.R0)} mm. "]
    return Section(
        "Back-calculation",
        Paragraph(
            ["Each ring's radius ", Math("R"), " became a body length ", Math("L")],
            [f" by the {_NAMES[spec.method]} method, from the length ", Math("L_c")],
            [" and the radius ", Math("R_c"), " at capture:"],
        ),
        Equation(f"L = {_FORMULAS[spec.method]}"),
        Paragraph(details, "The rules of cleaning then applied to these lengths."),
    )


def _spec(context: Context) -> BackCalculation:
    assert context.settings.rings and context.settings.rings.back_calculation
    return context.settings.rings.back_calculation


def _section(context: Context) -> Section:
    spread = _spread(context)
    relation: Text = "There are too few sizes at capture to relate length to radius"
    if len(known := context.table("length_on_radius")["r_squared"].dropna()):
        r_squared = numbers.span(known, numbers.fixed)
        relation = ["At capture, length and radius have an ", Math("r^2"), f" of {r_squared}"]
    return Section(
        "Back-calculation",
        _PROSE(context, "back_calculation", relation=relation, spread=spread),
        _fits(context),
    )


def _spread(context: Context) -> Text:
    others = _supported(context).query("not is_used").dropna(subset=["change_K", "change_Linf"])
    others = others.loc[[bool(supported.published(context, group)) for group in others["group"]]]
    spans: list[Text] = [
        [symbol, f" by {phrases.span(changes, signed=True)}"]
        for symbol, name in ((K, "change_K"), (LINF, "change_Linf"))
        if len(changes := others[name].dropna())
    ]
    if not spans:
        return None
    return [
        "Other ways to back-calculate change the published method’s ",
        spans[0],
        ", and " if spans[1:] else None,
        spans[1:],
    ]


def _supported(context: Context) -> pd.DataFrame:
    """The fits, with no L∞ far beyond the data, and with changes from the configured method's."""
    fits = context.table("back_calculation_fits").astype({"K": float, "Linf": float})
    fits.loc[list(map(is_far_beyond, fits["Linf"], fits["largest"])), "Linf"] = float("nan")
    used = fits[fits["is_used"]].set_index("group")[["K", "Linf"]].reindex(fits["group"])
    return fits.join((fits[["K", "Linf"]] / used.to_numpy() - 1).add_prefix("change_"))


def _fits(context: Context) -> Table:
    fits = _supported(context)
    rows = records(fits)
    if len(rows) > _MOST_ROWS:
        rows = [row for row in rows if row["group"] in context.groups[:2]]

    def change(name: str, row: Row) -> str:
        return "" if row["is_used"] else numbers.percent(row[f"change_{name}"], signed=True)

    return listing(
        context,
        "back_calculation_fits",
        "back-calculation-fits",
        "The mixed model's estimates by each method of back-calculation. The one used is in bold.",
        [
            GROUP,
            Column("method", form=lambda name: capitalised(_NAMES[name])),
            "K",
            derived("Change", partial(change, "K")),
            Column("Linf", with_unit=True),
            derived("Change", partial(change, "Linf")),
            "status",
        ],
        rows=rows,
        bold=itemgetter("is_used"),
        note=[
            ["An ", LINF, " far beyond the data is not shown. "] if fits["Linf"].hasnans else None,
            phrases.more_rows(len(fits), len(rows), "back_calculation_fits"),
        ],
    )


def _findings(context: Context) -> list[Text]:
    return [
        [
            Strong("Back-calculation. "),
            f"Lengths are by the {_NAMES[_spec(context).method]} method. ",
            [spread, "."] if (spread := _spread(context)) else None,
        ]
    ]
