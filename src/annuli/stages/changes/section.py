"""What has changed since the previous assessment."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from annuli.core import numbers
from annuli.models.length_at_age.curves import CURVES
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, File, Section, Text, detail
from annuli.stages import phrases
from annuli.stages.changes import RECOMMENDED
from annuli.stages.changes.bridge_section import bridge
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)
_MOST_CHANGES = 30
_RUNS = {"previous": "Previous", "current": "Now"}
_QUANTITIES: dict[str, Text] = {
    "K": K,
    "Linf": LINF,
    "method": "Method",
    "chosen_model": "Covariates",
}
_GROWTH = "growth_from_"
_METHODS = {
    f"{RECOMMENDED}_length_at_age": "recommended, from ages",
    f"{RECOMMENDED}_tagging": "recommended, from tags",
}


def contribution(context: Context) -> Contribution:
    return Contribution([Part("changes", "own", _section(context))], changed=_summary(context))


def _section(context: Context) -> Section:
    if context.settings.previous is None:
        return Section("Changes since the previous assessment")
    return Section(
        "Changes since the previous assessment",
        _PROSE(context, "archive", archive=File(context.settings.previous)),
        bridge(context),
        _changed_growth(context),
        detail(
            _changed_estimates(context),
            _changed_inputs(context),
            _changed(context, "changed_settings", "setting or software version", "setting", *_RUNS),
        ),
    )


def _recommended_changes(context: Context) -> pd.DataFrame:
    table = context.table("changed_estimates")
    return table[table["method"].astype("str").str.startswith(RECOMMENDED)]


def _changed_estimates(context: Context) -> Blocks:
    table = context.table("changed_estimates")
    if table.empty:
        return _PROSE(context, "none_changed", kind="estimate")
    recommended = _recommended_changes(context)
    # Where only one run has a recommendation, the methods are all that can be compared.
    is_compared = recommended["relative_change"].notna().any()
    fits = recommended if is_compared else table.drop(recommended.index)
    numeric = fits[fits["quantity"].str.fullmatch(f"K|Linf|method|{_GROWTH}.*")]
    models = table[table["quantity"] == "chosen_model"]

    def owner(row: Row) -> str:
        return " · ".join(context.label(part) for part in (row["data"], row["group"]) if part)

    def method(name: str) -> str:
        return CURVES[name].title if name in CURVES else _METHODS.get(name, phrases.status(name))

    def quantity(name: str) -> Text:
        return _QUANTITIES.get(name) or f"Growth from {name.removeprefix(_GROWTH)}"

    def value(run: str, row: Row) -> str:
        if row["quantity"] == "chosen_model":
            return phrases.or_dash(row[run])
        if row["quantity"] == "method":
            return phrases.or_dash(method(row[run]))
        return numbers.significant(row[run] or None, 4)

    rows = records(pd.concat([numeric, models]))
    caption: Text = "The estimates and chosen models that changed."
    note = _PROSE.words(context, "other_estimates")
    if not rows:
        return _PROSE(context, "no_main_change", note=note)
    return listing(
        context,
        "changed_estimates",
        "changed-estimates",
        caption,
        [
            derived("Group", owner, "l"),
            Column("method", form=method),
            Column("quantity", "Estimate", quantity),
            *(derived(heading, partial(value, run)) for run, heading in _RUNS.items()),
            Column("relative_change", "Change", in_percent(2, signed=True)),
        ],
        rows=rows,
        note=note,
    )


def _changed_growth(context: Context) -> Blocks:
    table = context.table("changed_growth")
    if table.empty:
        return None

    def trend(run: str, row: Row) -> str:
        if pd.isna(row[f"{run}_newest_year"]):
            return numbers.MISSING
        return _verdict(row[f"{run}_trend_verdict"], row[f"{run}_trend"], 1)

    def newest(run: str, row: Row) -> str:
        if pd.isna(year := row[f"{run}_newest_year"]):
            return numbers.MISSING
        verdict = _verdict(row[f"{run}_newest_verdict"], row[f"{run}_newest_difference"], 0)
        return f"{numbers.plain(year)}: {verdict}"

    columns = [
        derived(heading, partial(cell, run), "l", under)
        for cell, under in ((trend, "Trend (% a year)"), (newest, "Newest year (%)"))
        for run, heading in _RUNS.items()
    ]
    had_none = table["previous_trend_verdict"].isna().all()
    return [
        _PROSE(context, "growth", news=list(_new_verdicts(context)), had_none=bool(had_none)),
        listing(
            context,
            "changed_growth",
            "changed-growth",
            "The trend in growth, and the newest year against the others, then and now.",
            [GROUP, *columns],
            most=_MOST_CHANGES,
        ),
    ]


def _verdict(verdict: str, share: float, decimals: int) -> str:
    size = f" ({phrases.signed_percent(share, decimals)})" if pd.notna(share) else ""
    return phrases.status(verdict) + size


def _new_verdicts(context: Context) -> Iterator[Text]:
    table = context.table("changed_growth")
    if table.empty:
        return
    before, now = (table[f"{run}_trend_verdict"] for run in ("previous", "current"))
    for verdict in ("falling", "rising", "no_clear_trend"):
        is_new = (now == verdict) & before.notna() & (before != verdict)
        if verdict == "no_clear_trend":
            is_new &= before != "cannot_tell"
        if is_new.any():
            yield [
                _PROSE.words(context, "new_trend", verdict=verdict, groups=table["group"][is_new]),
                " ",
            ]


def _changed_inputs(context: Context) -> Blocks:
    table = _changed(context, "changed_inputs", "input file", "file", "change")
    if not (n_files := len(context.table("changed_inputs"))):
        return table
    return [_PROSE(context, "inputs", n_files=n_files), detail(table)]


def _changed(context: Context, table: str, kind: str, *names: str) -> Blocks:
    if context.table(table).empty:
        return _PROSE(context, "none_changed", kind=kind)
    columns = [Column(name, _RUNS.get(name), phrases.or_dash) for name in names]
    return listing(context, table, table, f"Each {kind} that changed.", columns, most=_MOST_CHANGES)


def _summary(context: Context) -> Text:
    """For the first page: how far the estimates moved, and any new verdict on a trend."""
    if context.settings.previous is None:
        return None
    changed, moves = _recommended_changes(context), list[Text]()
    for name, symbol in (("K", K), ("Linf", LINF), (_GROWTH, "growth at size")):
        shares = changed.loc[changed["quantity"].str.startswith(name), "relative_change"].dropna()
        if len(shares):
            shown = numbers.span(shares, partial(numbers.percent, decimals=1, signed=True))
            moves += [", " if moves else "", symbol, f"{'' if moves else ' moved'} by {shown}"]
    sentences: list[Text] = [[_PROSE.words(context, "moved", moves=moves), " "]] if moves else []
    return [*sentences, *_new_verdicts(context)] or None
