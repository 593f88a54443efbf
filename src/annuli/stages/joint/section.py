"""The joint model and its priors, and the false and missed rings that it finds."""

import math
from functools import partial

from annuli.core import numbers
from annuli.core.statuses import flags_of
from annuli.core.wording import counted
from annuli.models.joint.forecasts import BAD_MISS, MODEST_MISS
from annuli.models.joint.model import PRIOR_EFFECT_SD, PRIOR_LINF, PRIOR_LOG_K, PRIOR_SCALARS
from annuli.models.joint.years import PRIOR_YEAR_SD
from annuli.report.context import Context, Row
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Paragraph, Section, Table
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, derived, listing
from annuli.stages.phrases import MOST_ROWS, K
from annuli.stages.prose import Prose
from annuli.stages.supported import printable

_PROSE = Prose(__file__)
_SCALARS = (
    "the SD of L∞",
    "the change in ln K for each SD of L∞",
    "the remaining variance of ln K",
    "the variance of reading error",
    "τ²",
)
_TITLE = "False and missed rings"
_NEARLY_SURE = 0.9


def contribution(context: Context) -> Contribution:
    return Contribution([Part("misread_rings", "trust", _misread_rings(context))])


def _misread_rings(context: Context) -> Section:
    found = _fits(context, "found")
    clean, unknown = (_groups(_fits(context, state)) for state in ("none_found", "unknown"))
    others = _PROSE.words(context, "not_found", clean=clean, unknown=unknown)
    if not found:
        return Section(_TITLE, Paragraph(others) if others else None)
    doubtful = context.table("doubtful_rings").drop_duplicates(["shell", "ring", "kind"])
    sure = doubtful[doubtful["probability"] > _NEARLY_SURE]
    false, missed = (
        numbers.span(
            (fit[f"{kind}_ring_rate"] for fit in found), partial(numbers.percent, decimals=1)
        )
        for kind in ("false", "missed")
    )
    return Section(
        _TITLE,
        _PROSE(
            context,
            "misread_rings",
            groups=_groups(found),
            false_rate=false,
            missed_rate=missed,
            others=others,
            n_doubtful=len(doubtful),
            n_sure=sure["shell"].nunique(),
            nearly_sure=_NEARLY_SURE,
        ),
        _table(context, found),
        _PROSE(context, "doubtful_rings_figure", doubts=counted(len(doubtful), "doubtful ring")),
    )


def _fits(context: Context, state: str) -> list[Row]:
    return [fit for fit in supported.sound_joint_fits(context) if fit["misread_rings"] == state]


def _groups(fits: list[Row]) -> list[str]:
    return [fit["group"] for fit in fits]


def _table(context: Context, fits: list[Row]) -> Table:
    def rate(name: str, fit: Row) -> str:
        return f"{numbers.fixed(100 * fit[name], 1)} ({phrases.error(100 * fit[f'se_{name}'])})"

    if context.has_many_groups:
        fits = sorted(fits, key=lambda fit: -abs(fit["K_as_read"] / fit["K"] - 1))
    return listing(
        context,
        "growth_parameters",
        "misread-rings",
        [
            "False rings (% of years) and missed rings (% of rings), with standard errors, and "
            "the joint model’s ",
            K,
            " without and with them.",
        ],
        [
            GROUP,
            derived("False", partial(rate, "false_ring_rate")),
            derived("Missed", partial(rate, "missed_ring_rate")),
            Column("K_as_read", [K, " as read"]),
            Column("K", [K, " corrected"]),
            "status",
        ],
        rows=map(printable, fits),
        most=MOST_ROWS,
    )


def in_brief(context: Context) -> Blocks:
    (log_K, sd_log_K), (Linf, sd_Linf) = PRIOR_LOG_K, PRIOR_LINF
    return _PROSE(
        context,
        "in_brief",
        prior_K=math.exp(log_K),
        sd_log_K=sd_log_K,
        prior_Linf=Linf,
        sd_Linf=sd_Linf,
        prior_effect_sd=PRIOR_EFFECT_SD,
        sampling_units=phrases.sampling_units(context),
        stations_ignored=phrases.stations_ignored(context, context.groups),
        has_stations=not all(
            "stations_ignored" in flags_of(fit) for fit in context.records("joint_fits")
        ),
        uncorrected=phrases.why_uncorrected(context, "growth there is").strip(),
        is_left_out=context.rows("growth_parameters", method="joint").empty,
    )


def in_full(context: Context) -> Section:
    scalars = "; ".join(
        f"{name}, {mean:g} and {sd:g}"
        for name, (mean, sd) in zip(_SCALARS, PRIOR_SCALARS, strict=True)
    )
    return Section(
        "More on the joint model",
        _PROSE(
            context,
            "in_full",
            scalars=scalars,
            prior_year_sd=PRIOR_YEAR_SD,
            modest_miss=MODEST_MISS,
            bad_miss=BAD_MISS,
        ),
    )
