"""What the tests of fit found: on the shape of the curve, and on the spread around it."""

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import flags_of
from annuli.core.wording import capitalised
from annuli.models.mixed.misfit import LEAST_SHIFT
from annuli.models.thresholds import MISFIT_LEVEL
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Bullets, Math, Paragraph, Ref, Table, Text
from annuli.report.phrases import LINF, K, Row

_MOST_ROWS = 12
_MODEST = "The curve misses growth modestly at some sizes {}, as is usual in real data."
_EARLY = {"first": "First", "small": "Small"}


def blocks(context: Context) -> Blocks:
    tests = context.table("goodness_of_fit")
    tests = tests[tests["status"] != "not_tested"]
    if tests.empty:
        return Paragraph(_shape(context))
    poor = tests[tests["status"] == "poor_fit"]
    shown = poor if context.has_many_groups else tests
    return [
        Paragraph(_shape(context)),
        Paragraph(
            "The rest of this section is on the published method. ",
            f"Its curve is a poor fit {phrases.where(context, list(poor['group']))}."
            if len(poor)
            else None,
            _spread(context, tests),
            [" ", Ref("goodness-of-fit"), " gives the tests."] if len(shown) else None,
        ),
        Bullets(
            [
                f"{capitalised(context.label(test['group']))}: {test['remedy']}"
                for test in phrases.records(poor[:_MOST_ROWS])
            ]
        ),
        _table(context, shown) if len(shown) else None,
        context.figures(
            "fitted_rings",
            f"The mixed model's growth from each {context.specimen}'s first ring, over the "
            f"rings observed. Later means rest on fewer {context.specimens}, so the line may bend.",
            "Rings against years, with their means and the fitted growth.",
            source="fitted_rings",
        ),
    ]


def _shape(context: Context) -> str:
    """Only a group whose K and L∞ are recommended is said to follow the curve."""
    found: dict[str, list[str]] = {}
    for fit in context.records("joint_fits"):
        group, flags = fit["group"], flags_of(fit)
        if "poor_fit" in flags:
            verdict = "Growth does not follow a von Bertalanffy curve {}."
        elif not phrases.has_curve(context, group):
            verdict = "No curve is recommended {}."
        elif "modest_misfit" in flags:
            verdict = _MODEST
        elif pd.isna(fit["K"]):
            verdict = "The joint model could not test the curve {}."
        else:
            verdict = "The rings show no clear departure from the von Bertalanffy curve {}."
        found.setdefault(verdict, []).append(group)
    return " ".join(
        text.format(phrases.where(context, own, negated=text != _MODEST))
        for text, own in found.items()
    )


def _spread(context: Context, tests: pd.DataFrame) -> Text:
    tests = tests.dropna(subset="spread_ratio")
    uneven = tests[tests["uneven_spread"].astype(bool)]
    if uneven.empty:
        return (
            " The spread of the residuals shows no clear, large change with size."
            if not tests.empty
            else ""
        )
    ways = {"fan out": uneven["spread_ratio"] > 1, "narrow": uneven["spread_ratio"] < 1}
    found = [
        f"{way} with size {phrases.where(context, list(uneven.loc[marks, 'group']))}"
        for way, marks in ways.items()
        if marks.any()
    ]
    return [
        f" The residuals {', and '.join(found)}",
        context.see("residuals"),
        ". The model has one residual spread for all sizes, so its matrix is too narrow where "
        "they are wide and too wide elsewhere. The empirical matrix does not assume that.",
    ]


def _table(context: Context, tests: pd.DataFrame) -> Table:
    def cells(test: Row) -> list[Text]:
        return [
            context.label(test["group"]),
            _EARLY.get(test["early"], numbers.MISSING),
            *(phrases.rate(test[name]) for name in ("early_K", "late_K")),
            numbers.p_value(test["p_value"]),
            numbers.percent(test["share_above_Linf"]),
            numbers.fixed(test["spread_ratio"]),
            phrases.status(test["status"]),
        ]

    header: list[Text] = ["Group", "Early", ["Early ", K], ["Late ", K], Math("p")]
    return Table(
        "goodness-of-fit",
        "Tests of the von Bertalanffy curve.",
        [*header, ["Above ", LINF], "Spread", "Verdict"],
        [cells(test) for test in phrases.records(tests[:_MOST_ROWS])],
        align="llrrrrrl",
        note=[
            ["On the curve, growth slows at one rate ", K, " after early increments (each "],
            f"{context.specimen}'s first, or those from small sizes) and after later ones. A bend ",
            ["counts if ", Math("p"), f" is under {MISFIT_LEVEL:g} and it moves ", K, " by "],
            f"{numbers.percent(LEAST_SHIFT)}. Spread is that of the residuals in the largest third "
            "of sizes over that in the smallest. ",
            phrases.more_rows(len(tests), _MOST_ROWS, "goodness_of_fit"),
        ],
        source="goodness_of_fit",
    )
