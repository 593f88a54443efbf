"""Words and number formats that the stages' sections share."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from annuli.core import numbers
from annuli.core.paths import TABLES
from annuli.core.statuses import flags_of
from annuli.core.wording import capitalised, listed
from annuli.models.thresholds import FEW_STATIONS, MIN_STATIONS
from annuli.report.context import MOST_GROUPS, Context, Row
from annuli.report.document import Advice, Code, File, Math, Notice, Text
from annuli.stages.supported import is_typical, uncorrected

K, LINF = Math("K"), Math(r"L_\infty")
MOST_ROWS = 12
_JOINT_FAILURES = {
    "poor_fit": "The joint model’s curve misses the rings",
    "no_convergence": "The joint model’s search did not converge",
    "one_increment_per_shell": "The joint model cannot be fitted to one increment each",
    "too_few_shells": "Too few individuals have the two increments that the joint model needs",
}
# A remedy says what is so, and then may ask the analyst to act. It asks in a sentence, or in the
# end of one, that opens with one of these verbs or names a setting or a file.
_VERBS = (
    "add|ask|check|choose|compare|fill|fix|follow|give|leave out|limit|list|look|lower|measure"
    "|merge|name|narrow|number rings|pool|raise|read|set|settle|supply|tag small|test|try|widen"
)
_ASKING = re.compile(
    rf"(?:^(?:If [^,]+, )?|[;:] |, or )(?:{_VERBS}) |^(?=.*(?:`|[a-z]{{2}}[._][a-z]{{2}}))",
    re.IGNORECASE,
)


def typical_mark(fit: Row) -> str:
    return "†" if pd.notna(fit.get("K")) and is_typical(fit) else ""


def typical_note(context: Context, fits: Iterable[Row]) -> str | None:
    note = f"† Of the typical {context.specimen}, since the means are unreliable. "
    return note if any(map(typical_mark, fits)) else None


def with_interval(fit: Row, name: str, decimals: int) -> str:
    """Such as "0.43 (0.41 to 0.45)"."""
    low, high = fit[f"{name}_low"], fit[f"{name}_high"]
    ends = numbers.interval(low, high, decimals)
    if pd.notna(low) and pd.isna(high):
        ends = f"{numbers.fixed(low, decimals)} or more"
    value = numbers.fixed(fit[name], decimals)
    return value if ends == numbers.MISSING else f"{value} ({ends})"


def curve_parameters(context: Context) -> list[tuple[Math, str, int]]:
    """The symbol, column and decimals of K and of L∞."""
    return [(K, "K", 3), (LINF, "Linf", size_decimals(context))]


def size_decimals(context: Context) -> int:
    """Places that give the analysis's sizes about four digits."""
    sizes = context.table("matrix_summary").get("plus_group")
    if sizes is None:
        sizes = context.table("yearly_growth").get("size", pd.Series())
    return decimals_for(sizes.max() if len(sizes) else 100)


def decimals_for(largest: float) -> int:
    return max(0, 3 - math.floor(math.log10(largest)))


def with_code(message: str) -> Text:
    """A message with the `settings` that it names set as code."""
    parts = re.split(r"`([^`]+)`", message)
    return [Code(part) if index % 2 else part for index, part in enumerate(parts)]


def with_symbols(words: str) -> Text:
    """A table's sentence with K and L∞ set as they are in the rest of the report."""
    symbols = {"K": K, "L∞": LINF, "Linf": LINF}
    return [symbols.get(part, part) for part in re.split(r"(\bK\b|\bLinf\b|L∞)", words)]


def remedy(words: str) -> Text:
    """A flag's remedy, with what it asks of the analyst as `Advice`."""
    found: list[Text] = []
    for sentence in re.split(r"(?<=\.) (?=[A-Z`])", words):
        space = " " if found else ""
        if not (start := _ASKING.search(sentence)):
            found.append([space, with_symbols(sentence)])
        elif start.start():
            found.append([space, with_symbols(sentence[: start.start()])])
            found += [Advice(with_code(sentence[start.start() :].removesuffix("."))), "."]
        else:
            found.append(Advice(space, with_code(sentence)))
    return found


def size(context: Context, value: Any, *, signed: bool = False) -> str:
    return numbers.fixed(value, size_decimals(context), signed=signed)


def with_unit(context: Context, value: Any) -> str:
    return f"{size(context, value)}\u00a0{context.unit}"


def rate(value: Any, *, signed: bool = False) -> str:
    return numbers.fixed(value, 3, signed=signed)


def error(value: Any) -> str:
    """A standard error or spread, for which two digits are enough."""
    return numbers.significant(value, 2)


def span(fractions: Iterable[float], *, signed: bool = False) -> str:
    """The range of some fractions, as "12% to 15%"."""
    return numbers.span(fractions, partial(numbers.percent, signed=signed))


def status(name: Any) -> str:
    return name.replace("_", " ") if isinstance(name, str) else numbers.MISSING


def method_name(method: str) -> str:
    return capitalised(status(method))


def group_list(context: Context, groups: Iterable[str]) -> str:
    return name_list(map(context.label, groups))


def name_list(names: Iterable[str]) -> str:
    """With semicolons if a name holds a comma."""
    labels = list(dict.fromkeys(names))
    return "; ".join(labels) if len(labels) <= 8 and "," in "".join(labels) else listed(labels)


def where(context: Context, groups: Collection[str], *, negated: bool = False) -> str:
    if list(groups) == context.groups == ["all"]:
        return "in this sample"
    if len(groups) == len(context.groups) > 1:
        return "in any group" if negated else "in every group"
    if len(groups) > MOST_GROUPS:
        return f"in {len(groups)} of the {len(context.groups)} groups"
    return f"in {group_list(context, groups)}"


def sampling_units(context: Context) -> str:
    return "stations" if context.table("samples")["n_stations"].any() else context.specimens


def stations_ignored(context: Context, groups: Collection[str]) -> str | None:
    """Such as "in GB, which has under 5 stations", if that is so of any of the groups."""
    fits = (fit for fit in context.records("joint_fits") if "stations_ignored" in flags_of(fit))
    few = [fit["group"] for fit in fits if fit["group"] in groups]
    return f"{where(context, few)}, with under {MIN_STATIONS} stations" if few else None


def why_uncorrected(context: Context, what: str) -> str:
    """A sentence for each reason that `what`, such as "growth there is", is as read."""
    return "".join(
        f"{_JOINT_FAILURES.get(cause, f'The joint model’s status is “{status(cause)}”')} "
        f"{where(context, groups)}, so {what} as read, with any reading error in it. "
        for cause, groups in uncorrected(context).items()
    )


def few_units(context: Context) -> str:
    return f"with under {FEW_STATIONS} {sampling_units(context)}, the intervals are too narrow"


def once(names: Sequence[str]) -> list[str]:
    """A table's first column, with each name only on the first of its rows."""
    return [name if i == 0 or name != names[i - 1] else "" for i, name in enumerate(names)]


def table_file(name: str) -> File:
    return File(f"{TABLES}/{name}.csv")


def more_rows(total: int, shown: int, name: str) -> Text:
    """The note under a table that was cut short."""
    return (
        [f"The first {shown} of {numbers.count(total)}; all are in ", table_file(name), "."]
        if total > shown
        else None
    )


def model_name(context: Context, row: Row) -> Text:
    """A model's covariates, each with the parameters that it changes."""
    if not isinstance(row["intercept_terms"], str):
        return numbers.MISSING
    known = list(context.table("covariates")["covariate"].unique())
    in_slope = _terms(row["slope_terms"], known)
    parts: list[Text] = []
    for name in _terms(row["intercept_terms"], known):
        parts += [", " if parts else "", context.term(name), " (", LINF]
        parts += [", ", K, ")"] if name in in_slope else [")"]
    return parts or "None"


def _terms(joined: str, known: Sequence[str]) -> list[str]:
    """Split at the + between names, where a name may hold a + of its own."""
    rest, found = f"{joined}+", []
    for name in known:
        if rest.startswith(f"{name}+"):
            found.append(name)
            rest = rest[len(name) + 1 :]
    return found


def start_size(context: Context) -> str:
    return f"{numbers.plain(context.table('curve_span')['start_size'].iloc[0])}\u00a0{context.unit}"


def band_note(context: Context) -> str:
    has_bands = context.table("growth_curves")["low"].notna().any()
    return " Bands are 95% intervals." if has_bands else ""


def signed_percent(share: Any, decimals: int = 1) -> str:
    """A share as a signed number of percent, for a column that names the unit."""
    return numbers.fixed(100 * share, decimals, signed=True)


def percent_interval(value: Any, low: Any, high: Any, decimals: int = 1) -> str:
    ends = numbers.interval(100 * low, 100 * high, decimals)
    return signed_percent(value, decimals) + (f" ({ends})" if ends != numbers.MISSING else "")


def remedies(context: Context, table: pd.DataFrame, about: str = "") -> Iterator[Notice]:
    """A note for each remedy, with the groups that have it and its names in the column `about`."""
    for _, alike in table[table["status"] != "ok"].groupby("remedy", sort=False):
        names = (
            f"for {listed(f'“{context.term(name)}”' for name in alike[about])} " if about else ""
        )
        groups = where(context, list(dict.fromkeys(alike["group"])))
        yield Notice(
            f"{capitalised(names + groups)}: ", remedy(alike["remedy"].iloc[0]), kind="note"
        )


def with_error(row: Row, name: str) -> str:
    """Such as "0.431 (0.012)"."""
    value = numbers.fixed(row[name]) if name.startswith("cor_") else numbers.significant(row[name])
    se = row[f"se_{name}"]
    return value if value == numbers.MISSING or pd.isna(se) else f"{value} ({error(se)})"


def p_relation(value: float) -> str:
    """What follows a p: " = 0.04" or " < 0.001"."""
    shown = numbers.p_value(value)
    return f"\u00a0<\u00a0{shown[1:]}" if shown.startswith("<") else f"\u00a0=\u00a0{shown}"


def sizes_span(context: Context, sizes: Iterable[float]) -> str:
    """The range of some sizes, as "7.2 to 7.8 mm"."""
    return f"{numbers.span(sizes, numbers.significant)}\u00a0{context.unit}"


def best_and_worst(years: pd.DataFrame) -> str:
    """Of some rows with a `growth_year` and its `effect`, for a figure's alternative text."""
    known = years.dropna(subset="effect").sort_values("effect").to_dict("records")
    ends = (
        f"{numbers.percent(row['effect'], signed=True)} in {numbers.plain(row['growth_year'])}"
        for row in known[:1] + known[-1:]
    )
    return f"It runs from {' to '.join(ends)}." if known else "None is known."


def curve_units(context: Context) -> Text:
    return [K, " (per year) and ", LINF, f" ({context.unit})"]


def or_dash(words: Any) -> str:
    return words if isinstance(words, str) and words else numbers.MISSING
