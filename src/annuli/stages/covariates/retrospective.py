"""How the estimates moved over the survey years."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from operator import itemgetter

import pandas as pd

from annuli.core import numbers
from annuli.core.intervals import ROUNDED_NORMAL_95
from annuli.models.misfit import is_far_beyond
from annuli.report.context import Context, Row, records
from annuli.report.document import Section, Text
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, listing
from annuli.stages.prose import Prose
from annuli.stages.supported import printable

_PROSE = Prose(__file__)
_TITLE = "Retrospective of the published method"
_MOST_YEARS = 10


def shown_fits(context: Context) -> pd.DataFrame:
    """The mixed model's, without an estimate that cannot be told from zero, or a far-off L∞."""
    fits = context.rows("retrospective", method="mixed")
    if fits.empty:
        return fits
    K, Linf = (
        fits[name].where(ROUNDED_NORMAL_95 * fits[f"se_{name}"] <= fits[name])
        for name in ("K", "Linf")
    )
    tests = context.table("goodness_of_fit").reindex(columns=["group", "largest"])
    largest = fits["group"].map(tests.set_index("group")["largest"])
    is_far = pd.Series(map(is_far_beyond, fits["Linf"], largest), fits.index)
    return fits.assign(K=K, Linf=Linf.mask(is_far))


def retrospective(context: Context) -> Section:
    fits = shown_fits(context)
    if fits.empty:
        return Section(_TITLE)
    total, fits = len(fits), fits.groupby(["group", "span"]).tail(_MOST_YEARS)
    through = records(fits[fits["span"] == "through"])
    alone = records(fits[fits["span"] == "single"])
    if context.has_many_groups:
        return Section(_TITLE, _PROSE(context, "elsewhere", findings=_findings(context)))
    notes = [
        "* The fit has a status other than ok. " if (fits["status"] != "ok").any() else "",
        "A dash is a value that the data does not fix. " if fits["Linf"].isna().any() else "",
        f"Only the last {_MOST_YEARS} surveys are shown. " if len(fits) < total else "",
    ]
    so_far = "Up to this year"
    rows = [fit | {"alone": single} for fit, single in zip(through, alone, strict=True)]
    table = listing(
        context,
        "retrospective",
        "retrospective-table",
        [
            ["The mixed model's ", phrases.curve_units(context)],
            " as each survey year is added, and from that year alone.",
        ],
        [
            GROUP,
            "year",
            *_estimates(context, lambda row: row, so_far),
            derived("Covariates", partial(phrases.model_name, context), "l", so_far)
            if len(context.table("covariates"))
            else None,
            *_estimates(context, itemgetter("alone"), "This year alone"),
        ],
        rows=rows,
        note=[notes, "See ", phrases.table_file("retrospective"), "."] if any(notes) else None,
        stub=2,
    )
    return Section(
        _TITLE,
        _PROSE(context, "retrospective", findings=_findings(context)),
        table,
        _PROSE(context, "retrospective_figure", rates=numbers.span(fits["K"], phrases.rate)),
    )


def _findings(context: Context) -> Text:
    rows = records(context.rows("retrospective", method="mixed", span="through"))
    through = map(printable, rows)
    latest = context.table("samples")["year"].max()
    by_group = [list(fits) for _, fits in groupby(through, lambda fit: fit["group"])]
    pairs = [
        (before, now)
        for *_, before, now in by_group
        if now["year"] == latest and pd.notna(before["K"] + now["K"])
    ]
    if not pairs:
        return None
    moves = (
        max(abs(now[name] / before[name] - 1) for before, now in pairs) for name in ("K", "Linf")
    )
    drift = pd.Series([fit["K"] / fits[-1]["K"] - 1 for fits in by_group for fit in fits]).abs()
    switched = None
    if not context.table("covariates").empty:
        switched = [
            now["group"]
            for before, now in pairs
            if phrases.model_name(context, before) != phrases.model_name(context, now)
        ]
    return _PROSE.words(
        context,
        "newest_survey",
        year=latest,
        moves=list(moves),
        drift=drift.max(),
        switched=switched,
    )


def _estimates(context: Context, fit_in: Callable[[Row], Row], under: str) -> list[Column]:
    def cell(name: str, decimals: int, row: Row) -> str:
        fit = printable(fit_in(row))
        return numbers.fixed(fit[name], decimals) + ("" if fit["status"] == "ok" else "*")

    return [
        Column(name, cell=partial(cell, name, decimals), under=under)
        for _, name, decimals in phrases.curve_parameters(context)
    ]
