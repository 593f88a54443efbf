"""How well the mixed model fits, and the increments that it does not."""

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import flags_of
from annuli.core.wording import capitalised, counted
from annuli.models.mixed.misfit import LEAST_SHIFT
from annuli.models.thresholds import MISFIT_LEVEL
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Bullets, Code, Math, Paragraph, Ref, Section, Table, Text
from annuli.report.phrases import LINF, K, Row
from annuli.stages.estimates.results import SUSPECT_DISTANCE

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


_MOST_SUSPECTS = 10
_FITTED = ("data/processed/increments.csv", "growth_parameters")


def section(context: Context) -> Section:
    if "residuals" not in context.drawn:
        return Section("Fit of the curve", blocks(context))
    return Section(
        "Fit of the curve",
        blocks(context),
        Paragraph(
            "A standardised residual is an increment's distance from what the model and the "
            f"{context.specimen}'s other "
            "increments predict.",
            context.shows("residuals", "the residuals by size"),
            context.shows("residual_quantiles", "how near to normal they are"),
            context.shows("individual_parameters", f"how the {context.specimens} differ"),
        ),
        context.figures(
            "residuals",
            "Residuals of the mixed model against starting size.",
            "Residuals scattered around zero across the sizes, in a panel for each group.",
            source=_FITTED,
        ),
        context.figures(
            "residual_quantiles",
            "Quantiles of the residuals against those of the normal distribution.",
            "Ordered residuals beside a straight line, in a panel for each group.",
            source=_FITTED,
        ),
        context.figures(
            "individual_parameters",
            [
                f"Each {context.specimen}'s own ",
                K,
                " and ",
                LINF,
                ". These are drawn towards the group's mean, so they vary less than the true "
                "values.",
            ],
            f"K against asymptotic size for each {context.specimen}, in a panel for each group.",
            source="shell_parameters",
        ),
    )


def suspects(context: Context) -> Blocks:
    if "residuals" not in context.drawn:
        return None
    far = context.table("suspects")
    limit = (
        f"more than {numbers.plain(SUSPECT_DISTANCE)} standard deviations from the mixed model's "
        "fit"
    )
    if far.empty:
        return Paragraph(f"No increment is {limit}.")
    far = far.sort_values("residual", key=abs, ascending=False, kind="stable")
    far = far.drop_duplicates(["shell", "ring"])
    shifts = context.table("without_suspects")[["K_shift", "Linf_shift"]]
    largest = shifts.abs().max().dropna()
    return [
        Paragraph(
            f"{counted(len(far), 'increment is', 'increments are')} {limit} (",
            Ref("suspects"),
            "). One that is too long may span a missed ring, and one that is too short may end at "
            "a shock mark. They were kept",
            [
                f"; without their {context.specimens}, ",
                K,
                f" would move by at most {numbers.percent(largest['K_shift'], 1)} and ",
                LINF,
                f" by {numbers.percent(largest['Linf_shift'], 1)}",
            ]
            if len(largest)
            else None,
            ". ",
            Code("cleaning.set_aside"),
            " can remove any that prove wrong.",
        ),
        Table(
            "suspects",
            f"The increments farthest from the fit, with their sizes ({context.unit}).",
            [capitalised(context.specimen), "File", "Rows", "Start", "End", "Residual"],
            [
                [
                    row["shell"],
                    row["file"],
                    ", ".join(
                        dict.fromkeys(numbers.plain(row[name]) for name in ("row", "end_row"))
                    ),
                    numbers.plain(row["start"]),
                    numbers.plain(row["end"]),
                    numbers.fixed(row["residual"], 1, signed=True),
                ]
                for row in phrases.records(far[:_MOST_SUSPECTS])
            ],
            align="llrrrr",
            note=phrases.more_rows(len(far), _MOST_SUSPECTS, "suspects"),
            source="suspects",
        ),
    ]


""""""


def contribution(context: Context) -> Contribution:
    return Contribution([Part("diagnostics", "trust", section(context))])
