"""How radii became body lengths, and how much the estimates owe to the method."""

from functools import partial
from operator import itemgetter

import pandas as pd

from annuli.core import numbers
from annuli.core.settings.rings import BackCalculation
from annuli.core.wording import capitalised
from annuli.models.misfit import is_far_beyond
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Equation, Math, Section, Strong, Table, Text
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, derived, listing
from annuli.stages.phrases import LINF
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
    spec = _spec(context)
    regression = _REGRESSIONS.get(spec.method)
    return Section(
        "Back-calculation",
        _PROSE(context, "method", name=_NAMES[spec.method]),
        Equation(f"L = {_FORMULAS[spec.method]}"),
        _PROSE(context, "details", spec=spec, relation=regression and Math(regression)),
    )


def _spec(context: Context) -> BackCalculation:
    assert context.settings.rings and context.settings.rings.back_calculation
    return context.settings.rings.back_calculation


def _section(context: Context) -> Section:
    known = context.table("length_on_radius")["r_squared"].dropna()
    r_squared = numbers.span(known, numbers.fixed) if len(known) else None
    return Section(
        "Back-calculation",
        _PROSE(context, "back_calculation", r_squared=r_squared, spread=_spread(context)),
        _fits(context),
    )


def _spread(context: Context) -> Text:
    others = _supported(context).query("not is_used").dropna(subset=["change_K", "change_Linf"])
    others = others.loc[[bool(supported.published(context, group)) for group in others["group"]]]
    if others.empty:
        return None
    of_K, of_Linf = (
        phrases.span(others[name], signed=True) for name in ("change_K", "change_Linf")
    )
    return _PROSE.words(context, "spread", of_K=of_K, of_Linf=of_Linf)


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
    name, spread = _NAMES[_spec(context).method], _spread(context)
    return [
        [Strong("Back-calculation. "), _PROSE.words(context, "finding", name=name, spread=spread)]
    ]
