"""The table of recommended estimates, from any source, with the published method's beside them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest

import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import listed
from annuli.report.context import Context, Row, records
from annuli.report.document import Table, Text
from annuli.stages import phrases, supported
from annuli.stages.listing import Column, derived, listing
from annuli.stages.phrases import LINF, K
from annuli.stages.recommendation.answers import RINGS, Answer, answers

GROWTH = "A year’s growth"
_SOURCES = {"length_at_age": "ages", "tagging": "tags"}


def of_rings(context: Context) -> list[Answer]:
    return [answer for answer in answers(context.table) if answer.source == RINGS]


def of_data_sets(context: Context) -> list[Answer]:
    return [answer for answer in answers(context.table) if answer.source != RINGS]


def leading(context: Context) -> list[Answer]:
    """Those that the report opens with: the rings', if there are any."""
    return of_rings(context) or of_data_sets(context)


def group_name(context: Context, group: str, by: str) -> str:
    """Its label; or the group itself, after the name of its column if it is only a number."""
    if group in context.settings.labels or any(letter.isalpha() for letter in group):
        return context.label(group)
    return f"{' / '.join(map(context.label, by.split(' / ')))} {group}"


def name(context: Context, answer: Answer) -> str:
    """Such as "Georges Bank", or "Clams, Lower shore (ages)" if the run has other data too."""
    if answer.source == RINGS:
        return context.label(answer.group)
    by, settings = answer.fit["by"], context.settings
    group = f", {group_name(context, answer.group, by)}" if by else ""
    is_alone = sum(map(bool, (settings.rings, settings.length_at_age, settings.tagging))) == 1
    kind = "" if is_alone else f" ({_SOURCES[answer.source]})"
    return context.label(answer.data) + group + kind


def at_size(answer: Answer) -> list[Row]:
    """The rows of growth at size that may be printed."""
    rows = records(answer.at_size)
    return [row for row in rows if pd.notna(row["growth"]) and allows(row, Use.MATRIX)]


def decimals(context: Context, answer: Answer) -> int:
    """Places that give its sizes about four digits."""
    if answer.source == RINGS or answer.yearly_growth.empty:
        return phrases.size_decimals(context)
    return phrases.decimals_for(answer.yearly_growth["size"].max())


def sources(context: Context, shown: Sequence[Answer]) -> list[str]:
    names = (own.name_of(table) for own in shown[:1] for table in ("recommended", "growth_at_size"))
    return [table for table in names if context.records(table)]


def in_words(context: Context, shown: Sequence[Answer]) -> str:
    """What a figure of these estimates shows, for its alternative text."""
    said = []
    if sized := list(filter(None, map(at_size, shown))):
        ends = (
            " from ".join(
                phrases.sizes_span(context, (rows[end][column] for rows in sized))
                for column in ("growth", "size")
            )
            for end in (0, -1)
        )
        said.append(f"A year’s growth is {listed(ends)}.")
    if curves := [answer for answer in shown if answer.has_curve]:
        limits = phrases.sizes_span(context, (answer.fit["Linf"] for answer in curves))
        largest = name(context, max(curves, key=lambda answer: answer.fit["Linf"]))
        rates = numbers.span((answer.fit["K"] for answer in curves), phrases.rate)
        highest = f", highest for {largest}" if len(curves) > 1 else ""
        said.append(f"K is {rates} a year, and mean size levels off at {limits}{highest}.")
    return " ".join(said) or "No estimate of growth can be quoted."


def size_mark(row: Row) -> str:
    return "*" if "extrapolated" in flags_of(row) else ""


def bias_mark(fit: Row) -> str:
    return "‡" if pd.notna(fit["K"]) and "biased_rate" in flags_of(fit) else ""


def bias_note(context: Context, shown: Sequence[Answer]) -> Text:
    words: Text = [
        "‡ If ",
        context.specimens,
        " differ, ",
        K,
        " is too low and ",
        LINF,
        " too high. ",
    ]
    return words if any(bias_mark(answer.fit) for answer in shown) else None


def growth_note(context: Context, shown: Sequence[Answer]) -> str:
    """Where growth at size is as read, is raised, is extrapolated, or is left out."""
    are_rings = any(answer.source == RINGS for answer in shown)
    note = phrases.why_uncorrected(context, "growth there is") if are_rings else ""
    if are_rings and any(fit.get("is_raised") for fit in context.records("joint_fits")):
        note += (
            f"The {context.specimens} were raised to the catch, except for the published method. "
        )
    if any(size_mark(row) for answer in shown for row in at_size(answer)):
        note += "* From just outside the sizes sampled. "
    unseen = [
        (own, row["size"]) for own in shown for row in records(own.at_size) if _is_unseen(row)
    ]
    if unseen:
        sizes = listed(map(numbers.plain, sorted({size for _, size in unseen})))
        where = f"for {listed(dict.fromkeys(name(context, answer) for answer, _ in unseen), 4)}"
        if are_rings:
            where = phrases.where(context, list(dict.fromkeys(own.group for own, _ in unseen)))
        note += f"Sizes far from those sampled are left out {where}: {sizes}. "
    return note


def _is_unseen(row: Row) -> bool:
    return pd.notna(row["growth"]) and "not_sampled" in flags_of(row)


def which_to_use(context: Context, shown: Sequence[Answer]) -> Text:
    """Lengths at age need no such sentence, since their growth at size is their curve's."""
    if not any(own.has_curve and at_size(own) and own.source != "length_at_age" for own in shown):
        return None
    return [
        f"Use growth at size for next year’s growth of the {context.specimens} now at a size, and ",
        [K, " and ", LINF, " for an average animal’s size through life; they differ because"],
        [f" only {context.specimens} with a large ", LINF, " reach large sizes. "],
    ]


def table(
    context: Context,
    shown: Sequence[Answer] | None = None,
    label: str = "summary",
    is_compared: bool = True,
) -> Table:
    """Of the `leading` answers, unless others are `shown`."""
    shown = leading(context) if shown is None else shown
    are_rings = any(answer.source == RINGS for answer in shown)
    is_compared &= are_rings
    published = [supported.published(context, own.group) or {} for own in shown if is_compared]
    if not any(published) or all(str(answer.fit["method"]) == "mixed" for answer in shown):
        published = []
    has_curves = any(answer.has_curve for answer in shown)
    growth = list(_growth(context, shown, with_intervals=not has_curves))
    caption: Text = [
        ["Growth coefficient ", K, f" (per year) and asymptotic {context.measure} ", LINF],
        f" ({context.unit}), with 95% intervals",
        f", and a year’s growth at size ({context.unit})." if growth else ".",
    ]
    if growth and not has_curves:
        caption = f"A year’s growth at size ({context.unit}), with 95% intervals."
    if context.groups and not are_rings:
        caption = [caption, " These are not from the rings."]
    notes = [
        which_to_use(context, shown) if are_rings or not context.groups else None,
        phrases.typical_note(context, [*(answer.fit for answer in shown), *published]),
        bias_note(context, shown),
        growth_note(context, shown),
        _raising_note(context) if are_rings else None,
        _unpublished_note(context) if is_compared else None,
    ]
    return listing(
        context,
        [*sources(context, shown), *["growth_parameters"] * bool(published)],
        label,
        caption,
        [
            derived(
                "Group" if are_rings else "Data", lambda row: name(context, row["answer"]), "l"
            ),
            *(_curve(context) if has_curves or not growth else ()),
            *growth,
            *(_published(context) if published else ()),
        ],
        rows=(answer.fit | {"answer": answer, "place": i} for i, answer in enumerate(shown)),
        note=[note for note in notes if note],
    )


def _curve(context: Context) -> Iterator[Column]:
    def cell(column: str, fit: Row) -> str:
        places = 3 if column == "K" else decimals(context, fit["answer"])
        return (
            phrases.with_interval(fit, column, places) + phrases.typical_mark(fit) + bias_mark(fit)
        )

    for column in ("K", "Linf"):
        yield Column(column, cell=partial(cell, column), under="Recommended")


def _growth(context: Context, shown: Sequence[Answer], with_intervals: bool) -> Iterator[Column]:
    """The sizes head the columns if the groups share them, and else stand in each cell."""
    each = [[row | {"place": i} for row in at_size(answer)] for i, answer in enumerate(shown)]
    each = list(filter(None, each))
    sizes = sorted({row["size"] for rows in each for row in rows})
    are_set = set(sizes) <= set(context.settings.sizes or ())
    are_shared = are_set or all(len(rows) == len(sizes) for rows in each)

    def cell(by_place: dict[int, Row], fit: Row) -> str:
        if (row := by_place.get(fit["place"])) is None:
            return numbers.MISSING
        places = decimals(context, fit["answer"])
        growth = numbers.fixed(row["growth"], places) + size_mark(row)
        if with_intervals:
            growth += f" ({numbers.interval(row['low'], row['high'], places)})"
        return growth if are_shared else f"{growth} from {numbers.plain(row['size'])}"

    by_size = ([row for rows in each for row in rows if row["size"] == size] for size in sizes)
    for column in by_size if are_shared else zip_longest(*each):
        found = list(filter(None, column))
        heading = f"from {numbers.plain(found[0]['size'])}" if are_shared else ""
        yield derived(heading, partial(cell, {row["place"]: row for row in found}), under=GROWTH)


def _raising_note(context: Context) -> str | None:
    is_raised = any(fit.get("is_raised") is True for fit in context.records("growth_parameters"))
    words = f"The {context.specimens} were raised to the catch, except by the published method. "
    return words if is_raised else None


def _unpublished_note(context: Context) -> str | None:
    groups = [
        fit["group"]
        for fit in records(context.rows("growth_parameters", method="mixed"))
        if supported.has_curve(context, fit["group"])
        and not supported.published(context, fit["group"])
    ]
    where = phrases.where(context, groups, negated=True)
    return f"The published method gives no sound estimates to compare {where}." if groups else None


def _published(context: Context) -> Iterator[Column]:
    def cell(name: str, decimals: int, best: Row) -> str:
        fit = supported.published(context, best["group"]) or {}
        return numbers.fixed(fit.get(name), decimals) + phrases.typical_mark(fit)

    for _, name, decimals in phrases.curve_parameters(context):
        yield Column(name, cell=partial(cell, name, decimals), under="Published method")
