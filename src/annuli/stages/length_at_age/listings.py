"""The report's tables for one length-at-age data set."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.dates import birth_of, calendar_day
from annuli.core.files import file_stem
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.wording import listed
from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.diagnosis import CLOSE
from annuli.report.context import Context, Row, records
from annuli.report.document import Math, Source, Table, Text
from annuli.stages import phrases
from annuli.stages.length_at_age import PARAMETERS
from annuli.stages.listing import Column, derived, listing, to_places
from annuli.stages.recommendation import headline
from annuli.stages.supported import is_extrapolated, printable

# Curves that share most of their parameters share a table.
FAMILIES = (
    ("von_bertalanffy", "somers", "pauly"),
    ("cloern_nichols", "cloern_nichols_sine"),
    ("gompertz", "logistic"),
)
SYMBOLS = {
    name: Math(tex)
    for name, tex in {
        **{"Linf": r"L_\infty", "K": "K", "t0": "t_0", "ts": "t_s", "C": "C"},
        **{"NGT": r"\mathrm{NGT}", "ti": "t_i", "Lmin": r"L_{\mathrm{min}}"},
        **{"a1": "a_1", "a2": "a_2", "a3": "a_3", "theta": r"\theta"},
    }.items()
}
_NOTES: dict[str, Text] = {
    "K": [" ", SYMBOLS["K"], " is per year, and ages are in years."],
    "NGT": [" For Pauly it is ", Math("K'"), ", per year of growing time."],
    "a1": [" ", SYMBOLS["t0"], " is in years, ", SYMBOLS["theta"], " in days and rates per day."],
}
_WITH_INTERVALS = ("length_at_age", "length_at_age_intervals")
_DAILY = ("a1", "a2")
_DECIMALS = {"K": 3, "t0": 2, "ts": 2, "C": 2, "NGT": 2, "ti": 2, "a3": 1, "theta": 0}
_DISAGREEMENT = 1.15


@dataclass(frozen=True)
class DataSet:
    context: Context
    name: str

    @property
    def spec(self) -> LengthAtAge:
        return self.context.settings.length_at_age[self.name]

    @property
    def title(self) -> str:
        return self.context.label(self.name)

    @property
    def grouped(self) -> bool:
        return bool(self.spec.by)

    def rows(self, table: str, **values: object) -> pd.DataFrame:
        return self.context.rows(table, data=self.name, **values)

    def key(self, kind: str) -> str:
        return item_name(kind, self.name)

    def group(self, group: str) -> str:
        return group_name(self.context, self.name, group)

    def value(self, name: str, value: Any) -> str:
        if name in _DAILY:
            return numbers.fixed(1000 * value, 2)
        if name in _DECIMALS:
            return numbers.fixed(value, _DECIMALS[name])
        largest = self.rows("length_at_age_observations")["length"].max()
        return numbers.fixed(value, max(0, 2 - math.floor(math.log10(largest))))

    def time(self, share: float, group: str) -> str:
        """A time of year: a date where the birthday is known, else years after it."""
        birth = birth_of(self.spec.birth_date_of(group))
        if birth is None or pd.isna(share):
            return numbers.fixed(share, 2)
        return calendar_day(birth.share + share)

    def interval(self, fit: Row, name: str) -> Row | None:
        key = {"group": fit["group"], "curve": fit["curve"], "parameter": name}
        found = records(self.rows("length_at_age_intervals", **key))
        return found[0] if found and pd.notna(found[0]["low"]) else None

    def span(self, fit: Row, name: str) -> str:
        if (ends := self.interval(fit, name)) is None:
            return ""
        lower, upper = (self.value(name, ends[end]) for end in ("low", "high"))
        return f"over {lower}" if pd.isna(ends["high"]) else f"{lower} to {upper}"

    def table(
        self,
        source: Source,
        kind: str,
        caption: str,
        columns: Iterable[str | Column],
        rows: list[Row],
        **options: Any,
    ) -> Table:
        """Each row is led by the group and curve of its fit, where these change."""
        fits = phrases.once([f"{row['curve']} {row['group']}" for row in rows])
        return listing(
            self.context,
            source,
            self.key(kind),
            f"{caption}: {self.title}.",
            [
                Column("group", form=self.group, once=True) if self.grouped else None,
                derived("Curve", itemgetter("title"), "l"),
                *columns,
            ],
            rows=(
                row | {"title": CURVES[row["curve"]].title if is_new else ""}
                for row, is_new in zip(rows, fits, strict=True)
            ),
            stub=2 if self.grouped else 1,
            **options,
        )


def item_name(kind: str, data: str) -> str:
    """The name of a figure or table. The kind comes last, so no data set looks like a page."""
    return f"{file_stem(data)}_{kind}"


def group_name(context: Context, data: str, group: str) -> str:
    return headline.group_name(context, group, " / ".join(context.settings.length_at_age[data].by))


def estimates(data: DataSet) -> Iterator[Table]:
    fitted = data.rows("length_at_age").dropna(subset="aic")
    fits = {(fit["group"], fit["curve"]): fit for fit in records(fitted)}
    intervals = " and 95% intervals" if len(data.rows("length_at_age_intervals")) else ""
    skip = 0 if data.grouped else 1
    for family in FAMILIES:
        curves = [CURVES[name] for name in family if name in set(fitted["curve"])]
        names = [name for name in PARAMETERS if any(name in curve.parameters for curve in curves)]
        rows: list[Sequence[Text]] = [
            [
                "" if i else data.group(group),
                _heading(name),
                *(_estimate(data, fits.get((group, curve.name)), name) for curve in curves),
            ][skip:]
            for group in fitted["group"].unique()
            for i, name in enumerate(names)
        ]
        if rows:
            yield Table(
                data.key(f"{family[0]}_estimates"),
                f"Estimates{intervals}: {data.title}.",
                ["Group", "", *(curve.title for curve in curves)][skip:],
                rows,
                "l" * len(rows[0]),
                note=[f"Lengths are in {data.context.unit}.", [_NOTES.get(n) for n in names]],
                stub=2 - skip,
                source=_WITH_INTERVALS,
            )


def _heading(name: str) -> Math:
    return Math(rf"10^3\,{SYMBOLS[name].tex}") if name in _DAILY else SYMBOLS[name]


def _estimate(data: DataSet, fit: Row | None, name: str) -> str:
    if fit is None:
        return numbers.MISSING
    if name not in CURVES[fit["curve"]].parameters:
        return ""
    if name == "Linf" and is_extrapolated(fit):
        ends = data.interval(fit, name)
        return f"over\u00a0{data.value(name, ends['low'])}" if ends else numbers.MISSING
    value, span = data.value(name, fit[name]), data.span(fit, name)
    return f"{value} ({span})".replace(" ", "\u00a0") if span else value


def ranked_curves(fits: pd.DataFrame) -> list[Row]:
    """One group's fitted curves, by AIC, with `lag` as how far each is behind the best.

    Animals of one station count for less than their number, and so does a gain in likelihood.
    """
    rows = records(fits.dropna(subset="aic").sort_values("aic", kind="stable"))
    effect = max(1.0, rows[0]["design_effect"]) if rows else 1.0
    scores = [2 * (fit["n_parameters"] - fit["loglik"] / effect) for fit in rows]
    return [
        printable(fit) | {"lag": score - scores[0]} for fit, score in zip(rows, scores, strict=True)
    ]


def disagreement_on_Linf(fits: list[Row], unit: str) -> str:
    """The asymptotes of the curves that fit equally well, in words, if they differ much."""
    close = [fit for fit in fits if fit["lag"] < CLOSE]
    sizes = [fit["Linf"] for fit in close if pd.notna(fit["Linf"])]
    if not sizes or (len(sizes) == len(close) and max(sizes) <= _DISAGREEMENT * min(sizes)):
        return ""
    return listed(
        (f"{numbers.significant(fit['Linf'])}\u00a0{unit}" if pd.notna(fit["Linf"]) else "none")
        + f" by {CURVES[fit['curve']].title}"
        for fit in close
    )


def ranking(data: DataSet) -> Table:
    return data.table(
        "length_at_age",
        "length_ranking",
        "Fit of the curves, with the lowest AIC in bold",
        [
            Column("n", Math("n")),
            "n_parameters",
            Column("sigma", Math(r"\sigma")),
            Column("aic", form=to_places(1)),
            Column("delta_aic", form=to_places(1)),
            Column("status", form=lambda name: phrases.status(name).replace("linf", "asymptote")),
        ],
        records(data.rows("length_at_age")),
        bold=lambda fit: fit["delta_aic"] == 0,
        note=[Math(r"\sigma"), f" is the residual standard deviation in {data.context.unit}."],
    )


def timing(data: DataSet) -> Table | None:
    def slowest(fit: Row) -> str:
        ends = data.interval(fit, "winter_point")
        return _period(data, fit, ends["low"], ends["high"]) if ends else numbers.MISSING

    def stopped(fit: Row) -> str:
        first, last = fit["no_growth_start"], fit["no_growth_end"]
        return _period(data, fit, first, last) if pd.notna(first) else ""

    if not (fits := records(data.rows("length_at_age").dropna(subset="winter_point"))):
        return None
    return data.table(
        _WITH_INTERVALS,
        "length_timing",
        "Slowest growth",
        [
            Column("winter_point", cell=lambda fit: data.time(fit["winter_point"], fit["group"])),
            derived("95% interval", slowest),
            derived("No-growth period", stopped),
        ],
        fits,
        note=None if data.spec.birth_date else "Times are in years after a birthday.",
    )


def _period(data: DataSet, fit: Row, first: float, last: float) -> str:
    return " to ".join(data.time(end, fit["group"]) for end in (first, last))


def comparison(data: DataSet) -> Table | None:
    if not (tests := records(data.rows("length_at_age_comparison", status="ok"))):
        return None
    return listing(
        data.context,
        "length_at_age_comparison",
        data.key("length_tests"),
        f"Likelihood-ratio tests of what the groups share: {data.title}.",
        [
            Column("curve", form=lambda name: CURVES[name].title, once=True),
            Column("shared", form=lambda name: SYMBOLS.get(name, "Whole curve")),
            Column("n_groups", "Groups"),
            Column("chi_square", form=to_places(1)),
            "df",
            "p_value",
        ],
        rows=tests,
    )


def coefficients(data: DataSet) -> Table | None:
    def cell(name: str, fit: Row) -> str:
        return data.value(name, fit[name]) if name in CURVES[fit["curve"]].parameters else ""

    if not (fits := records(data.rows("seasonal_b_fits"))):
        return None
    return data.table(
        "seasonal_b_fits",
        "seasonal_b_fits",
        "The seasonal growth coefficient, per day, from short increments",
        [
            Column("n_months", "Months"),
            *(derived(_heading(name), partial(cell, name)) for name in ("a1", "a2", "a3", "theta")),
            Column("rmse", [Math("10^3"), " RMSE"], lambda rmse: numbers.fixed(1000 * rmse)),
            "status",
        ],
        fits,
    )
