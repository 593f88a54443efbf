"""The report's tables for one length-at-age data set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.dates import birth_of, calendar_day
from annuli.core.files import file_stem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.length_at_age import LengthAtAge
from annuli.core.wording import listed
from annuli.models.length_at_age.curves import CURVES
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.document import Math, Source, Table, Text
from annuli.report.phrases import Row, records
from annuli.report.supported import is_extrapolated, printable
from annuli.stages.length_at_age import PARAMETERS
from annuli.stages.length_at_age.methods import SYMBOLS


def item_name(kind: str, data: str) -> str:
    """The name of a figure or table. The kind comes last, so no data set looks like a page."""
    return f"{file_stem(data)}_{kind}"


def group_name(settings: Settings, data: str, group: str) -> str:
    """Its label; or the group itself, after its column's name if it is only a number."""
    labels, by = settings.labels, settings.length_at_age[data].by
    if group in labels or any(letter.isalpha() for letter in group):
        return labels.get(group, group)
    return f"{' / '.join(labels.get(column, column) for column in by)} {group}"


# Curves that share most of their parameters share a table.
FAMILIES = (
    ("von_bertalanffy", "somers", "pauly"),
    ("cloern_nichols", "cloern_nichols_sine"),
    ("gompertz", "logistic"),
)
_NOTES: dict[str, Text] = {
    "K": [" ", SYMBOLS["K"], " is per year, and ages are in years."],
    "NGT": [" For Pauly it is ", Math("K'"), ", per year of growing time."],
    "a1": [" ", SYMBOLS["t0"], " is in years, ", SYMBOLS["theta"], " in days and rates per day."],
}
_WITH_INTERVALS = ("length_at_age", "length_at_age_intervals")
_DAILY = ("a1", "a2")
_DECIMALS = {"K": 3, "t0": 2, "ts": 2, "C": 2, "NGT": 2, "ti": 2, "a3": 1, "theta": 0}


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
        return group_name(self.context.settings, self.name, group)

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
        own = {"group": fit["group"], "curve": fit["curve"], "parameter": name}
        found = records(self.rows("length_at_age_intervals", **own))
        return found[0] if found and pd.notna(found[0]["low"]) else None

    def span(self, fit: Row, name: str) -> str:
        if (ends := self.interval(fit, name)) is None:
            return ""
        lower, upper = (self.value(name, ends[end]) for end in ("low", "high"))
        return f"over {lower}" if pd.isna(ends["high"]) else f"{lower} to {upper}"

    def table(
        self,
        kind: str,
        caption: Text,
        header: Sequence[Text],
        rows: Sequence[tuple[Row, Sequence[Text]]],
        source: Source = "length_at_age",
        **options: Any,
    ) -> Table:
        """Rows of cells, each led by the group and curve of its fit where these change."""
        groups = phrases.once([self.group(fit["group"]) for fit, _ in rows])
        new = phrases.once([f"{fit['curve']} {fit['group']}" for fit, _ in rows])
        cells = [
            [group, CURVES[fit["curve"]].title if first else "", *own]
            for group, first, (fit, own) in zip(groups, new, rows, strict=True)
        ]
        skip = 0 if self.grouped else 1
        align = "ll" + "".join("l" if name == "Status" else "r" for name in header)
        return Table(
            self.key(kind),
            [caption, f": {self.title}."],
            ["Group", "Curve", *header][skip:],
            [row[skip:] for row in cells],
            align=align[skip:],
            stub=2 - skip,
            source=source,
            **options,
        )


def ranking(data: DataSet) -> Table:
    fits = records(data.rows("length_at_age"))
    rows = [
        (
            fit,
            [
                *(numbers.count(fit[name]) for name in ("n", "n_parameters")),
                numbers.significant(fit["sigma"], 3),
                *(numbers.fixed(fit[name], 1) for name in ("aic", "delta_aic")),
                phrases.status(fit["status"]).replace("linf", "asymptote"),
            ],
        )
        for fit in fits
    ]
    header: list[Text] = [Math("n"), "Parameters", Math(r"\sigma"), "AIC", "ΔAIC", "Status"]
    note = [Math(r"\sigma"), f" is the residual standard deviation in {data.context.unit}."]
    best = [i for i, fit in enumerate(fits) if fit["delta_aic"] == 0]
    caption = "Fit of the curves, with the lowest AIC in bold"
    return data.table("length_ranking", caption, header, rows, emphasised=best, note=note)


def estimates(data: DataSet) -> Iterator[Table]:
    fitted = data.rows("length_at_age").dropna(subset="aic")
    fits = {(fit["group"], fit["curve"]): fit for fit in records(fitted)}
    intervals = " and 95% intervals" if len(data.rows("length_at_age_intervals")) else ""
    skip = 0 if data.grouped else 1
    for family in FAMILIES:
        curves = [CURVES[name] for name in family if name in set(fitted["curve"])]
        names = [name for name in PARAMETERS if any(name in own.parameters for own in curves)]
        rows: list[list[Text]] = [
            [
                "" if i else data.group(group),
                heading,
                *(_estimate(data, fits.get((group, curve.name)), name) for curve in curves),
            ][skip:]
            for group in fitted["group"].unique()
            for i, (name, heading) in enumerate(zip(names, _headings(names), strict=True))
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


def timing(data: DataSet) -> Table | None:
    rows = []
    for fit in records(data.rows("length_at_age").dropna(subset="winter_point")):
        ends = data.interval(fit, "winter_point")
        stop = [fit["no_growth_start"], fit["no_growth_end"]]
        cells = [
            data.time(fit["winter_point"], fit["group"]),
            _period(data, fit, ends["low"], ends["high"]) if ends else numbers.MISSING,
            _period(data, fit, *stop) if pd.notna(stop[0]) else "",
        ]
        rows.append((fit, cells))
    header = ["Winter point", "95% interval", "No-growth period"]
    note = None if data.spec.birth_date else "Times are in years after a birthday."
    options: dict[str, Any] = {"note": note, "source": _WITH_INTERVALS}
    return data.table("length_timing", "Slowest growth", header, rows, **options) if rows else None


def comparison(data: DataSet) -> Table | None:
    tests = records(data.rows("length_at_age_comparison", status="ok"))
    titles = phrases.once([CURVES[test["curve"]].title for test in tests])
    rows: list[list[Text]] = [
        [
            title,
            SYMBOLS.get(test["shared"], "Whole curve"),
            numbers.count(test["n_groups"]),
            numbers.fixed(test["chi_square"], 1),
            numbers.count(test["df"]),
            numbers.p_value(test["p_value"]),
        ]
        for title, test in zip(titles, tests, strict=True)
    ]
    header: list[Text] = ["Curve", "Shared", "Groups", Math(r"\chi^2"), "df", Math("p")]
    caption = f"Likelihood-ratio tests of what the groups share: {data.title}."
    if not rows:
        return None
    source = "length_at_age_comparison"
    return Table(data.key("length_tests"), caption, header, rows, "llrrrr", source=source)


def coefficients(data: DataSet) -> Table | None:
    names = ["a1", "a2", "a3", "theta"]
    rows = [
        (
            fit,
            [
                numbers.count(fit["n_months"]),
                *(
                    data.value(name, fit[name]) if name in CURVES[fit["curve"]].parameters else ""
                    for name in names
                ),
                numbers.fixed(1000 * fit["rmse"], 2),
                phrases.status(fit["status"]),
            ],
        )
        for fit in records(data.rows("seasonal_b_fits"))
    ]
    header: list[Text] = ["Months", *_headings(names), [Math("10^3"), " RMSE"], "Status"]
    caption = "The seasonal growth coefficient, per day, from short increments"
    name = "seasonal_b_fits"
    return data.table(name, caption, header, rows, source=name) if rows else None


def _headings(names: Sequence[str]) -> list[Text]:
    return [Math(rf"10^3\,{SYMBOLS[n].tex}") if n in _DAILY else SYMBOLS[n] for n in names]


def _period(data: DataSet, fit: Row, first: float, last: float) -> str:
    return " to ".join(data.time(end, fit["group"]) for end in (first, last))


CLOSE = 2 + 1e-6  # in AIC; one curve written with a parameter more differs by exactly 2
_DISAGREEMENT = 1.15


def ranked_curves(fits: pd.DataFrame) -> list[Row]:
    """One group's fitted curves, by AIC, with `lag` as how far each is behind the best.

    Animals of one station count for less than their number, and so does a gain in likelihood.
    """
    rows = records(fits.dropna(subset="aic").sort_values("aic", kind="stable"))
    effect = max(1.0, rows[0]["design_effect"]) if rows else 1.0
    scores = [2 * (fit["n_parameters"] - fit["loglik"] / effect) for fit in rows]
    return [
        printable(fit) | {"lag": own - scores[0]} for fit, own in zip(rows, scores, strict=True)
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
