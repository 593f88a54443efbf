"""The report's chapter on weight, and its finding for the first page."""

from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows, flags_of
from annuli.core.wording import capitalised, listed
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Blocks,
    Break,
    Math,
    Notice,
    Ref,
    Section,
    Strong,
    Table,
    Text,
    detail,
)
from annuli.stages import phrases
from annuli.stages.listing import GROUP, Column, derived, listing, to_places
from annuli.stages.prose import Prose
from annuli.stages.weight import NEAR
from annuli.stages.weight.choices import growth_sources, is_of_rings, size_classes
from annuli.stages.weight.statuses import WEIGHT

_PROSE = Prose(__file__)
_TABLES = ("weight_at_size", "weight_growth", "projection")
_USUAL_ROWS, _MOST_ROWS, _MOST_YEARS_AHEAD = 16, 30, 5


def contribution(context: Context) -> Contribution:
    flagged = _flagged(context)
    grave = [flag for flag in flagged if not allows(flag, Use.CURVE)]
    notes = [flagged[flag] for flag in flagged if flag not in grave]
    # A year with few weights takes another's, and changes nothing on the first page.
    told = [flag for flag in grave if flag != "too_few_weights"]
    chapter = Section(
        capitalised(_name(context)),
        [Notice(flagged[flag]) for flag in grave],
        Section(f"Weight at {context.measure}", _at_size(context)),
        Section("Growth in weight", _growth(context)),
        Section("The coming years, without fishing", _projection(context)),
        Notice([[Break() if i else None, note] for i, note in enumerate(notes)], kind="note")
        if notes
        else None,
    )
    return Contribution(
        [Part("weight", "own", chapter)],
        warnings=[
            Notice("Weight (", Ref("section:weight"), "). ", flagged[flag]) for flag in told[:1]
        ],
        findings=list(_finding(context)),
    )


def at_middle_size(context: Context) -> pd.DataFrame:
    """Each group's rows of `weight_at_size` at the middle one of its sizes."""
    table = context.table("weight_at_size")
    middle = table.groupby("group")["size"].transform("quantile", 0.5, interpolation="lower")
    return table[table["size"] == middle]


def _name(context: Context) -> str:
    assert context.settings.weights
    return context.settings.weights.name


def _sound(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[np.array([allows(flags, Use.CURVE) for flags in rows["flags"]], bool)]


def _newest(rows: pd.DataFrame, count: int) -> pd.DataFrame:
    """Each group's rows of its last `count` years."""
    year = rows["year"].astype(float).fillna(0)
    return rows[year.groupby(rows["group"]).rank(method="dense", ascending=False) <= count]


def _flagged(context: Context) -> dict[str, Text]:
    """Each flag that arose, the gravest first, with its remedy and where it holds."""
    rows = [row for name in ("weight_relations", *_TABLES) for row in context.records(name)]
    every, found = {row["group"] for row in rows}, dict[str, Text]()
    for flag in WEIGHT.ranked(*(flag for row in rows for flag in flags_of(row))):
        having = [row for row in rows if flag in flags_of(row)]
        places = list(dict.fromkeys(row.get("area") or row["group"] for row in having))
        where = "" if set(places) >= every else phrases.group_list(context, places)
        years = sorted({row["year"] for row in having if row["year"] and "area" not in row})
        if 0 < len(years) <= 3:
            where = ", ".join(filter(None, [where, listed(map(str, years))]))
        found[flag] = [f"{capitalised(where)}: " * bool(where), phrases.remedy(WEIGHT.remedy(flag))]
    return found


def _doubt_mark(row: Row) -> str:
    return "" if allows(row, Use.CURVE) else "*"


def _doubt_note(rows: pd.DataFrame) -> str:
    return "* Not to be used; see the warning above. " * (len(_sound(rows)) < len(rows))


def _at_size(context: Context) -> Blocks:
    table, fits = context.table("weight_at_size"), context.table("weight_relations")
    if not table["weight"].notna().any():
        return None
    name, middle = _name(context), _sound(at_middle_size(context))
    sizes = (
        f"{numbers.span(middle['size'], numbers.plain)}\u00a0{context.unit}" if len(middle) else ""
    )
    shown = _newest(table, max(_USUAL_ROWS // len(table.drop_duplicates(["group", "size"])), 1))
    if not fits["n"].notna().any():
        return [_PROSE(context, "given", name=name), _weights(context, shown)]
    ends = middle.dropna(subset="condition").groupby("group")["weight"].agg(["min", "max"])
    by_group = fits.groupby("group")["n"].sum()
    misses = (table["observed"] / table["fitted"] - 1).dropna()
    weighed = f"{numbers.span(by_group, numbers.count)} {context.specimens}"
    return [
        _PROSE(
            context,
            "fitted",
            name=name,
            weighed=weighed + " in a group" * (len(by_group) > 1),
            size=sizes,
            spread=phrases.span(ends["max"] / ends["min"] - 1) if len(ends) else "",
        ),
        _weights(context, shown),
        _PROSE(context, "condition", name=name, size=sizes, extremes=_extremes(context, middle)),
        detail(_PROSE(context, "fit", name=name, misses=phrases.span(misses, signed=True))),
    ]


def _extremes(context: Context, rows: pd.DataFrame) -> str:
    """The lightest and heaviest, with their years."""
    known = records(rows.dropna(subset="weight").sort_values("weight"))
    return " to ".join(
        f"{numbers.significant(row['weight'])}\u00a0g ({numbers.plain(row['year'])})"
        for row in known[:1] + known[-1:]
    )


def _weights(context: Context, rows: pd.DataFrame) -> Table:
    def weight(row: Row) -> str:
        value, low, high = (numbers.significant(row[key]) for key in ("weight", "low", "high"))
        return value + f" ({low} to {high})" * bool(pd.notna(row["low"])) + _doubt_mark(row)

    is_fitted, is_all = rows["n"].notna().any(), len(rows) == len(context.table("weight_at_size"))
    condition = Column("condition", form=partial(numbers.percent, signed=True), hidden_if_all="–")
    under = f"{capitalised(context.specimens)} within {NEAR:.0%} of the size"
    near = [Column(name, under=under) for name in ("n", "observed", "fitted")]
    return listing(
        context,
        "weight_at_size",
        "weight-at-size",
        f"{capitalised(_name(context))} (g) at size"
        + (", with 95% intervals." if is_fitted else "."),
        [
            Column("group", once=True, hidden_if_all=""),
            Column("year", once=True, hidden_if_all=numbers.MISSING),
            Column("size", form=numbers.plain, with_unit=True),
            derived("Weight", weight),
            *([condition, *near] if is_fitted else ()),
        ],
        rows=records(rows),
        most=_MOST_ROWS,
        stub=2,
        note=[
            _doubt_note(rows),
            "Condition is the weight against the years’ mean. Fitted is for the stations at which "
            "that size was found, which may be better or poorer than most. " * bool(is_fitted),
            None
            if is_all
            else ["Earlier years are in ", phrases.table_file("weight_at_size"), "."],
        ],
    )


def _growth(context: Context) -> Blocks:
    table = context.table("weight_growth").dropna(subset="size_class")
    if not table["g_expected"].notna().any():
        return None
    (_, data), limits = growth_sources(context.settings)[0], size_classes(context.settings)
    said = context.settings.size_frequency and context.settings.size_frequency.heights

    def size_class(name: str) -> str:
        lower, upper = map(numbers.plain, limits[name])
        sizes = f"{lower} and over" if np.isinf(limits[name][1]) else f"{lower} to {upper}"
        return f"{context.term(name)}, {sizes}" if context.settings.size_classes else "all sizes"

    def rate(name: str, row: Row) -> str:
        return phrases.with_interval(row, name, 2) + _doubt_mark(row) * bool(pd.notna(row[name]))

    in_a_year = len(table.drop_duplicates(["group", "size_class"]))
    rows = _newest(table, max(_USUAL_ROWS // in_a_year, 2))
    note: Text = _doubt_note(rows)
    if rows["g_at_survey_ages"].notna().any():
        note = [note, _PROSE.words(context, "at ages")]
    whose = data and f" of “{context.label(data)}”"
    return [
        _PROSE(
            context,
            "growth",
            source=f"the recommended growth at size{whose}",
            edges=phrases.status(said or "middles"),
            has_rings=is_of_rings(context.settings),
        ),
        listing(
            context,
            "weight_growth",
            "weight-growth",
            f"Growth in {_name(context)} from each survey to the next, with 95% intervals.",
            [
                GROUP,
                Column("year", once=True, hidden_if_all=numbers.MISSING),
                Column("size_class", f"Class ({context.unit})", form=size_class),
                Column("mean_height", "Now", under="Mean size"),
                Column("next_height", "Next", under="Mean size"),
                derived(["Expected ", Math("g")], partial(rate, "g_expected")),
                Column("g_at_survey_ages", "At its ages", form=to_places(2), hidden_if_all="–"),
                derived(["Realised ", Math("g")], partial(rate, "g_realised")),
            ],
            rows=records(rows),
            most=_MOST_ROWS,
            stub=3,
            note=note or None,
        ),
    ]


def _paths(context: Context) -> list[Row]:
    """Each group's and area's last projected year, with its `path` and its `peak`."""
    table = context.table("projection")
    if table.empty:
        return []
    known = table.dropna(subset="relative_biomass").fillna({"area": ""})
    paths = (records(rows) for _, rows in known.groupby(["group", "area"], sort=False))
    return [path[-1] | {"path": path, "peak": _peak(path)} for path in paths]


def _peak(path: list[Row]) -> Row | None:
    """The year with the most biomass, unless that is still rising at the end."""
    return next((row for row in path[:-1] if row["is_largest"]), None)


def _when(row: Row) -> str:
    return str(row["year"] or f"year {row['years_ahead']}")


def _projection(context: Context) -> Blocks:
    if not (paths := _paths(context)):
        return None
    last = paths[0]["years_ahead"]
    between = np.unique(np.linspace(0, last, _MOST_YEARS_AHEAD).round().astype(int))[1:-1]

    def biomass(years: int, row: Row) -> str:
        return numbers.fixed(row["path"][years]["relative_biomass"])

    def final(row: Row) -> str:
        ends = numbers.interval(row["low"], row["high"])
        return f"{biomass(last, row)} ({ends}){_doubt_mark(row)}"

    def sizes(row: Row) -> str:
        return " to ".join(numbers.significant(one["mean_height"]) for one in (row["path"][0], row))

    is_borrowed = any(row["area"] and row["sizes_of"] == "group" for row in paths)
    under = "Biomass after so many years"
    return [
        _PROSE(
            context,
            "projection",
            has_own_curves=is_of_rings(context.settings),
            borrowed=is_borrowed,
        ),
        listing(
            context,
            "projection",
            "projection",
            "Biomass without fishing, as a multiple of that surveyed, with a 95% interval.",
            [
                GROUP,
                Column("area", form=lambda name: name and context.term(name), hidden_if_all=""),
                Column("year", "From", cell=lambda row: numbers.plain(row["path"][0]["year"])),
                Column("natural_mortality", Math("M"), form=to_places(2)),
                derived(f"Mean size ({context.unit})", sizes),
                *(derived(str(years), partial(biomass, years), under=under) for years in between),
                derived(str(last), final, under=under),
                derived("Peak", lambda row: _when(row["peak"]) if row["peak"] else "rising"),
            ],
            rows=paths,
            most=_MOST_ROWS,
            note=_doubt_note(context.table("projection")) or None,
        ),
    ]


def _finding(context: Context) -> Iterator[Text]:
    """Of the class with the largest sizes, which is the one that is fished."""
    rates, limits = _sound(context.table("weight_growth")), size_classes(context.settings)
    largest = max(limits, key=limits.__getitem__)
    rates = rates[rates["size_class"] == largest].dropna(subset="g_expected")
    weights = _newest(_sound(at_middle_size(context)).dropna(subset="weight"), 1)
    if len(rates):
        realised, newest = rates["g_realised"].dropna(), _newest(rates, 1)
        at_ages = newest["g_at_survey_ages"]
        said = _PROSE.words(
            context,
            "finding",
            name=_name(context),
            size_class=context.settings.size_classes and context.term(largest),
            expected=numbers.span(newest["g_expected"], numbers.fixed),
            at_ages=at_ages.notna().any()
            and numbers.span(at_ages.fillna(newest["g_expected"]), numbers.fixed),
            realised=numbers.span(realised, numbers.fixed) if len(realised) else "",
        )
        yield [Strong("Weight. "), said, " ", _on_peaks(context)]
    elif len(weights):
        said = _PROSE.words(
            context,
            "finding without rates",
            name=_name(context),
            size=numbers.span(weights["size"], numbers.plain),
            weight=numbers.span(weights["weight"], numbers.significant),
        )
        yield [Strong("Weight. "), said]


def _on_peaks(context: Context) -> Text:
    paths = [row for row in _paths(context) if not row["area"] and allows(row, Use.CURVE)]
    if not paths:
        return None
    peaks = sorted((row["peak"] for row in paths if row["peak"]), key=itemgetter("years_ahead"))
    return _PROSE.words(
        context,
        "peak",
        when=" to ".join(dict.fromkeys(map(_when, [*peaks[:1], *peaks[-1:]]))),
        rises=len(peaks) < len(paths),
        only_falls=len(peaks) == len(paths) and not peaks[-1]["years_ahead"],
        years=paths[0]["years_ahead"],
    )
