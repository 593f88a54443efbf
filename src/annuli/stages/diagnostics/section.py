"""How well the joint model fits, and how its estimates moved as surveys were added."""

import pandas as pd

from annuli.core.statuses import flags_of
from annuli.models.joint.forecasts import MODEST_MISS
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Notice, Section, Table
from annuli.stages import phrases, supported
from annuli.stages.listing import GROUP, Column, derived, in_percent, listing
from annuli.stages.phrases import LINF, MOST_ROWS, K
from annuli.stages.prose import Prose

_PROSE = Prose(__file__)


def contribution(context: Context) -> Contribution:
    has_fits = len(context.table("joint_checks"))
    section = Section("Fit of the curve", _shape(context), _blocks(context) if has_fits else None)
    warning = _drift_warning(context) if has_fits else None
    return Contribution([Part("joint_diagnostics", "results", section)], warning)


def findings(context: Context) -> dict[str, list[str]]:
    """The groups with a clear residual by size, ring or survey, a drift or a pattern."""
    found = {
        by: list(context.rows("joint_residuals", by=by, is_clear=True).get("group", []))
        for by in ("size", "ring", "survey")
    }
    for name in ("drifts", "has_pattern"):
        found[name] = list(context.rows("joint_checks", **{name: True}).get("group", []))
    return {name: list(dict.fromkeys(groups)) for name, groups in found.items()}


def _drift_warning(context: Context) -> Notice | None:
    """Page 1 tells only of a drift that is as large as a miss of the curve must be."""
    clear = context.rows("joint_checks", drifts=True)
    large = clear[clear["drift"].abs() >= MODEST_MISS]
    if large.empty:
        return None
    change = _farthest(large["drift"])
    return Notice(_PROSE.words(context, "warning", groups=large["group"], change=change))


def _shape(context: Context) -> Blocks:
    """Only a group whose K and L∞ are recommended is said to follow the curve."""
    found: dict[str, list[str]] = {}
    for fit in context.records("joint_fits"):
        group, flags = fit["group"], flags_of(fit)
        if "poor_fit" in flags:
            verdict = "poor_fit"
        elif not supported.has_curve(context, group):
            verdict = "no_curve"
        elif "modest_misfit" in flags:
            verdict = "modest_misfit"
        elif pd.isna(fit["K"]):
            verdict = "not_tested"
        else:
            verdict = "ok"
        found.setdefault(verdict, []).append(group)
    return _PROSE(context, "shape", groups_by_verdict=found)


def _blocks(context: Context) -> Blocks:
    checks, found = context.table("joint_checks"), findings(context)
    peels = context.table("joint_retrospective").reindex(
        columns=["peel", "K_change", "Linf_change"]
    )
    where = {name: groups and phrases.where(context, groups) for name, groups in found.items()}
    is_clear = any(found[name] for name in ("size", "ring", "survey", "drifts"))
    inside = phrases.span(checks["inside"])
    in_brief = _PROSE(
        context,
        "findings",
        where=where,
        inside=inside,
        residuals=_PROSE.words(context, "residuals", where=where, is_clear=is_clear),
        pattern=_PROSE.words(context, "pattern", where=where),
        n_peels=int(checks["n_peels"].max()),
        rho={name: _farthest(checks[f"{name}_rho"]) for name in ("K", "Linf")},
        moved={name: _farthest(peels[f"{name}_change"]) for name in ("K", "Linf")},
    )
    details = _table(context), _PROSE(context, "range", inside=inside)
    return [in_brief, Section("In each group", details, role="detail")]


def _farthest(shares: pd.Series) -> float:
    return float(max(shares.dropna(), key=abs, default=0))


def _table(context: Context) -> Table:
    def drift(row: dict) -> str:
        return phrases.percent_interval(row["drift"], row["drift_low"], row["drift_high"])

    checks, rho = context.table("joint_checks"), in_percent(1, signed=True)
    has_peels = checks["n_peels"].any()
    return listing(
        context,
        "joint_checks",
        "joint-checks",
        "Diagnostics of the joint model.",
        [
            GROUP,
            Column("inside", "In range", in_percent(1)),
            derived("Drift (%)", drift) if checks["drift"].notna().any() else None,
            Column("n_peels", "Peels") if has_peels else None,
            Column("K_rho", K, rho, under="Mohn’s rho") if has_peels else None,
            Column("Linf_rho", LINF, rho, under="Mohn’s rho") if has_peels else None,
        ],
        most=MOST_ROWS,
        note=_PROSE.words(context, "table_note"),
    )
