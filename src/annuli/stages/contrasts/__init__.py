"""Whether two groups grow alike."""

from annuli.core.shared_columns import STATUS
from annuli.core.table_spec import (
    PER_YEAR,
    Column,
    flag,
    interval,
    length,
    number,
    table,
    text,
    whole,
)
from annuli.stages.estimates import PARAMETERS

_K_DIFFERENCE = number("K_difference", "K of the first less that of the second", PER_YEAR)
_LINF_DIFFERENCE = length("Linf_difference", "Linf of the first less that of the second")


def _differences(kind: str, span: str) -> tuple[Column, ...]:
    of_K = number(f"{kind}_K_difference", f"K_difference by the joint model, {span}", PER_YEAR)
    of_Linf = length(f"{kind}_Linf_difference", f"Linf_difference by the joint model, {span}")
    return (
        *(of_K, *interval(of_K, prefix=f"{kind}_K_")),
        *(of_Linf, *interval(of_Linf, prefix=f"{kind}_Linf_")),
        number(f"{kind}_p_value", "p-value of both those differences together"),
    )


CONTRASTS = table(
    "contrasts",
    "A comparison of two groups, by their mixed fits and then by their joint fits",
    text("first", "One group"),
    text("second", "The group that is subtracted from it"),
    PARAMETERS,
    text("basis", "Where the errors come from: bootstrap, or the station or mixed fits"),
    _K_DIFFERENCE,
    *interval(_K_DIFFERENCE, prefix="K_"),
    _LINF_DIFFERENCE,
    *interval(_LINF_DIFFERENCE, prefix="Linf_"),
    number("chi_square", "Wald statistic of both differences together"),
    number("p_value", "Its p-value, by Hotelling's test"),
    length("parting_size", "Size from which one curve stays clearly above the other"),
    text("larger", "The group whose curve is then above"),
    STATUS,
    text("long_run_parameters", "mean, where there is a long-run contrast"),
    *_differences("long_run", "in the long run"),
    whole("shared_years", "Growth years that both groups have"),
    number("year_correlation", "Correlation of the groups' effects in those years"),
    text("long_run_status", "ok, or why the long-run contrast is missing or doubtful"),
    *_differences("corrected", "in the years sampled"),
    flag("survives_correction", "Whether a significant difference holds in the joint model"),
    text("after_correction", "survives, weakened, overturned, appears, still_absent or not_tested"),
)

TABLES = (CONTRASTS,)
