"""How well the mixed model fits, and the increments that it does not."""

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised, counted
from annuli.models.mixed.misfit import LEAST_SHIFT
from annuli.models.thresholds import MISFIT_LEVEL
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Bullets, Section, Table, Text
from annuli.stages import phrases
from annuli.stages.estimates.results import SUSPECT_DISTANCE
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing, to_places
from annuli.stages.phrases import LINF, MOST_ROWS, K
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_TITLE = "Fit of the published method"
_EARLY = {"first": "First", "small": "Small"}
_MOST_SUSPECTS = 10


def contribution(context: Context) -> Contribution:
    return Contribution([Part("diagnostics", "trust", _section(context), is_detail=True)])


def _section(context: Context) -> Section:
    if "residuals" not in context.drawn:
        return Section(_TITLE, _tests_of_fit(context))
    own = context.table("shell_parameters")["Linf"]
    differ_shown = context.shows("individual_parameters", f"how the {context.specimens} differ")
    return Section(
        _TITLE,
        _tests_of_fit(context),
        _PROSE(
            context,
            "misfit",
            differ_shown=differ_shown,
            spread=_spread(context, context.table("goodness_of_fit")),
            far=counted(
                len(context.table("suspects").drop_duplicates(["shell", "ring"])),
                "increment is",
                "increments are",
            ),
            limit=_PROSE.words(context, "limit", distance=SUSPECT_DISTANCE),
            limits=phrases.sizes_span(context, own.quantile([0.05, 0.95])),
        ),
    )


def _tests_of_fit(context: Context) -> Blocks:
    tests = context.table("goodness_of_fit")
    tests = tests[tests["status"] != "not_tested"]
    if tests.empty:
        return None
    poor = tests[tests["status"] == "poor_fit"]
    shown = poor if context.has_many_groups else tests
    return [
        _PROSE(
            context,
            "tests",
            poor=list(poor["group"]),
            spread=_spread(context, tests),
            has_table=len(shown),
        ),
        Bullets(
            [
                [f"{capitalised(context.label(test['group']))}: ", phrases.remedy(test["remedy"])]
                for test in records(poor[:MOST_ROWS])
            ]
        ),
        _table(context, shown) if len(shown) else None,
        _PROSE(context, "fitted_rings_figure", poor=list(poor["group"])),
    ]


def _spread(context: Context, tests: pd.DataFrame) -> Text:
    tests = tests.dropna(subset="spread_ratio")
    if tests.empty:
        return None
    uneven = tests[tests["uneven_spread"].astype(bool)]
    wider = list(uneven.loc[uneven["spread_ratio"] > 1, "group"])
    narrower = list(uneven.loc[uneven["spread_ratio"] < 1, "group"])
    return _PROSE.words(context, "spread", wider=wider, narrower=narrower)


def _table(context: Context, tests: pd.DataFrame) -> Table:
    return listing(
        context,
        "goodness_of_fit",
        "goodness-of-fit",
        "Tests of the von Bertalanffy curve.",
        [
            GROUP,
            Column("early", form=lambda name: _EARLY.get(name, numbers.MISSING)),
            Column("early_K", ["Early ", K]),
            Column("late_K", ["Late ", K]),
            "p_value",
            Column("share_above_Linf", ["Above ", LINF], in_percent(0)),
            Column("spread_ratio", "Spread", to_places(2)),
            Column("status", "Verdict"),
        ],
        rows=records(tests),
        most=MOST_ROWS,
        note=_PROSE.words(
            context, "table_note", misfit_level=MISFIT_LEVEL, least_shift=LEAST_SHIFT
        ),
    )


def suspects(context: Context) -> Blocks:
    if "residuals" not in context.drawn:
        return None
    far = context.table("suspects")
    limit = _PROSE.words(context, "limit", distance=SUSPECT_DISTANCE)
    if far.empty:
        return _PROSE(context, "no_suspects", limit=limit)
    far = far.sort_values("residual", key=abs, ascending=False, kind="stable")
    far = far.drop_duplicates(["shell", "ring"])
    shifts = context.table("without_suspects")[["K_shift", "Linf_shift"]]
    largest = shifts.abs().max().dropna()
    return [
        _PROSE(
            context,
            "suspects",
            n_far=len(far),
            limit=limit,
            n_largest=len(largest),
            largest=largest,
        ),
        listing(
            context,
            "suspects",
            "suspects",
            f"The increments farthest from the fit, with their sizes ({context.unit}).",
            [
                Column("shell", capitalised(context.specimen)),
                "file",
                derived("Rows", _rows_in_file),
                Column("start", form=numbers.plain),
                Column("end", form=numbers.plain),
                Column("residual", form=to_places(1, signed=True)),
            ],
            rows=records(far),
            most=_MOST_SUSPECTS,
        ),
    ]


def _rows_in_file(increment: Row) -> str:
    return ", ".join(dict.fromkeys(numbers.plain(increment[end]) for end in ("row", "end_row")))
