"""How well the mixed model fits, and the increments that it does not."""

from annuli.core import numbers
from annuli.core.wording import capitalised, counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Blocks, Code, Paragraph, Ref, Section, Table
from annuli.report.phrases import LINF, K
from annuli.report.sections import verdicts
from annuli.stages.rings.estimates import SUSPECT_DISTANCE

_MOST_SUSPECTS = 10
_FITTED = ("data/processed/increments.csv", "growth_parameters")


def section(context: Context) -> Section:
    if "residuals" not in context.drawn:
        return Section("Fit of the curve", verdicts.blocks(context))
    return Section(
        "Fit of the curve",
        verdicts.blocks(context),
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
