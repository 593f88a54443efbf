"""What the joint model adds: growth at size, and the contrasts that annuli recommends."""

from annuli.core.shared_columns import GROUP, REMEDY, STATUS
from annuli.core.table_spec import (
    PER_YEAR,
    Column,
    flag,
    interval,
    length,
    more_columns,
    number,
    table,
    text,
    whole,
)

_GROWTH = length("growth", "Mean yearly growth of the animals found at that size, by true rings")


def _differences(kind: str, span: str) -> tuple[Column, ...]:
    of_K = number(f"{kind}_K_difference", f"K_difference by the joint model, {span}", PER_YEAR)
    of_Linf = length(f"{kind}_Linf_difference", f"Linf_difference by the joint model, {span}")
    return (
        *(of_K, *interval(of_K, prefix=f"{kind}_K_")),
        *(of_Linf, *interval(of_Linf, prefix=f"{kind}_Linf_")),
        number(f"{kind}_p_value", "p-value of both those differences together"),
    )


GROWTH_AT_SIZE = table(
    "growth_at_size",
    "A group's yearly growth from one size, which needs no asymptote",
    GROUP,
    length("size", "Size at the start of the year"),
    _GROWTH,
    *interval(_GROWTH),
    length("observed", "The same by the increments as read"),
    whole("n", "Increments that start near that size"),
    STATUS,
    REMEDY,
    key="group size",
)
IN_CONTRASTS = more_columns(
    "contrasts",
    text("long_run_parameters", "mean, where there is a long-run contrast"),
    *_differences("long_run", "in the long run"),
    whole("shared_years", "Growth years that both groups have"),
    number("year_correlation", "Correlation of the groups' effects in those years"),
    text("long_run_status", "ok, or why the long-run contrast is missing or doubtful"),
    *_differences("corrected", "in the years sampled"),
    flag("survives_correction", "Whether a significant difference holds in the joint model"),
    text("after_correction", "survives, weakened, overturned, appears, still_absent or not_tested"),
)

TABLES = (GROWTH_AT_SIZE, IN_CONTRASTS)
