"""What the report says of any data set's recommendation, be it of ages or of tags."""

from collections.abc import Iterator, Sequence

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised, listed
from annuli.report.context import Context, Row
from annuli.report.document import Blocks, Math, Paragraph, Ref, Table, Text
from annuli.stages import phrases
from annuli.stages.phrases import LINF, K
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import Answer

# With more groups, each has one row.
_FEW_GROUPS = 3


def of_data_set(context: Context, source: str, data: str) -> list[Answer]:
    every = headline.of_data_sets(context)
    return [answer for answer in every if (answer.source, answer.data) == (source, data)]


def recommendation(context: Context, shown: Sequence[Answer], label: str, figure: str) -> Blocks:
    """Why these estimates, what is doubtful about them, and their table."""
    has_numbers = any(answer.has_curve or headline.at_size(answer) for answer in shown)
    pointer: Text = [Ref(label), " gives the estimates", context.see(figure), "."]
    return [
        Paragraph(list(_once_each(context, shown, "reason")), pointer if has_numbers else None),
        [Paragraph(remedy) for remedy in _once_each(context, shown, "remedy")],
        _table(context, shown, label) if has_numbers else None,
    ]


def _once_each(context: Context, shown: Sequence[Answer], column: str) -> Iterator[Text]:
    """Each distinct sentence of a column, after the groups that have it unless all do."""
    alike: dict[str, list[str]] = {}
    for answer in (answer for answer in shown if answer.fit[column]):
        alike.setdefault(answer.fit[column], []).append(_group(context, answer))
    for words, groups in list(alike.items())[: phrases.MOST_ROWS]:
        whose = "" if len(groups) == len(shown) else f"{capitalised(listed(groups, 6))}: "
        yield [
            whose,
            phrases.remedy(words) if column == "remedy" else phrases.with_symbols(words),
            " ",
        ]


def _group(context: Context, answer: Answer) -> str:
    return headline.group_name(context, answer.group, answer.fit["by"])


def _table(context: Context, shown: Sequence[Answer], label: str) -> Table:
    if len(shown) > _FEW_GROUPS:
        return headline.table(context, shown, label)
    skip = 0 if shown[0].fit["by"] else 1
    rows = [
        ["" if place else _group(context, answer), *cells][skip:]
        for answer in shown
        for place, cells in enumerate(_estimates(context, answer))
    ]
    observed = {
        "length_at_age": "the gain in mean size from one age to the next",
        "tagging": f"that of the {context.specimens} released near the size for about a year",
    }[shown[0].source]
    return Table(
        label,
        f"The recommended estimates: {context.label(shown[0].data)}.",
        ["Group", "", "Estimate", "95% interval", "Observed"][skip:],
        rows,
        "llrrr"[skip:],
        note=[
            f"Observed growth is {observed}. ",
            headline.bias_note(context, shown),
            headline.growth_note(context, shown),
        ],
        stub=2 - skip,
        source=headline.sources(context, shown),
    )


def _estimates(context: Context, answer: Answer) -> Iterator[list[Text]]:
    fit, unit, places = answer.fit, context.unit, headline.decimals(context, answer)
    parameters: list[tuple[Text, str, int]] = [
        ([K, " (per year)"], "K", 3),
        ([LINF, f" ({unit})"], "Linf", places),
        ([Math("t_0"), " (years)"], "t0", 2),
    ]
    for title, name, decimals in parameters if answer.has_curve else ():
        if pd.notna(fit[name]):
            value = numbers.fixed(fit[name], decimals) + headline.bias_mark(fit)
            yield [title, value, _ends(fit, f"{name}_", decimals), ""]
    for row in headline.at_size(answer):
        title = f"A year’s growth from {numbers.plain(row['size'])}\u00a0{unit}"
        value = numbers.fixed(row["growth"], places) + headline.size_mark(row)
        yield [title, value, _ends(row, "", places), numbers.fixed(row["observed"], places)]


def _ends(row: Row, prefix: str, decimals: int) -> str:
    low, high = row[f"{prefix}low"], row[f"{prefix}high"]
    is_open: bool = pd.notna(low) and pd.isna(high)
    return (
        f"{numbers.fixed(low, decimals)} or more"
        if is_open
        else numbers.interval(low, high, decimals)
    )
