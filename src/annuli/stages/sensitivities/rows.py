"""The rows of `sensitivities` that the report shows, and what they are called."""

import pandas as pd

from annuli.core.config import BASE_RUN
from annuli.report.context import Context
from annuli.stages.phrases import decimals_for
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import answers
from annuli.stages.sensitivities.results import GROWTH, KEY, WEIGHTS

_MOST_SIZES, _MOST_CLASSES = 3, 2
_SAME = 1e-9
_PLACES = ("the smallest size", "the middle size", "the largest size")


def shown_rows(context: Context) -> pd.DataFrame:
    """Those of the groups that some run changed, with each one's `owner` and `heading`.

    Growth is shown at up to three sizes, and growth in weight as expected from the newest survey
    that every run has.
    """
    rows = context.table("sensitivities").query("outcome != 'failed'").fillna({"data": ""})
    rows = rows.assign(owner=owner_names(context, rows))
    base = rows[rows["run"] == BASE_RUN]
    # A run that ends in an earlier year has no weight gain after it.
    answered = rows[(rows["source"] == WEIGHTS) & rows["value"].notna()]
    is_shared = answered.groupby(KEY)["run"].transform("size") == answered["run"].nunique()
    base = base[(base["source"] != WEIGHTS) | base.index.isin(answered.index[is_shared])]
    headings = pd.concat([_headings(context, own) for _, own in base.groupby("owner", sort=False)])
    is_moved = rows["relative_change"].abs() > _SAME
    is_lost = rows.groupby(KEY)["outcome"].transform("nunique") > 1
    moved = rows.loc[is_moved | is_lost, "owner"]
    return rows[rows["owner"].isin(moved)].merge(
        _in_common(headings[headings["owner"].isin(moved)])
    )


def owner_names(context: Context, rows: pd.DataFrame) -> list[str]:
    """What the report calls the group of each row. Weights go with their source of growth."""
    found = answers(context.table)
    names = {(one.source, one.data, one.group): headline.name(context, one) for one in found}
    growth_from = context.settings.weights and context.settings.weights.growth_from
    for one in reversed(found):
        if not growth_from or one.data == growth_from:
            names[WEIGHTS, "", one.group] = names[one.source, one.data, one.group]
    owners = rows[KEY[:3]].itertuples(index=False, name=None)
    return [names.get(owner, context.label(owner[2])) for owner in owners]


def decimals_of(rows: pd.DataFrame) -> pd.Series:
    """Places for each row's value. A group's sizes all have those that suit its largest."""
    is_size = (rows["quantity"] != "K") & (rows["source"] != WEIGHTS)
    largest = rows["value"].where(is_size).groupby(rows["owner"]).transform("max").fillna(100)
    return largest.map(decimals_for).where(is_size, 3).mask(rows["source"] == WEIGHTS, 2)


def _headings(context: Context, own: pd.DataFrame) -> pd.DataFrame:
    """One group's quantities to show. A `place` stands in where groups have different sizes."""
    rows = [(name, name, name) for name in ("K", "Linf")]
    sizes = [name for name in own["quantity"] if name.startswith(GROWTH)]
    for name, place in zip(_ends_and_middle(sizes), _PLACES, strict=False):
        size = f"{name.removeprefix(GROWTH)} {context.unit}"
        rows.append((name, f"Growth from {size}", f"Growth from {place}"))
    classes = list(context.settings.size_classes or ["all"])[:_MOST_CLASSES]
    for name in classes:
        rates = own["quantity"][
            own["quantity"].str.replace(r"_\d+$", "", regex=True) == f"g_expected_{name}"
        ]
        heading = "Weight gain" if name == "all" else f"Weight gain, {context.term(name)}"
        rows += [(rate, heading, heading) for rate in rates[-1:]]
    table = pd.DataFrame(rows, columns=["quantity", "heading", "place"])
    return table.assign(owner=own["owner"].iloc[0])


def _ends_and_middle(sizes: list[str]) -> list[str]:
    return sizes if len(sizes) <= _MOST_SIZES else [sizes[0], sizes[len(sizes) // 2], sizes[-1]]


def _in_common(headings: pd.DataFrame) -> pd.DataFrame:
    is_shared = headings.groupby("place")["heading"].transform("nunique").max() == 1
    return headings.assign(heading=headings["heading" if is_shared else "place"])
