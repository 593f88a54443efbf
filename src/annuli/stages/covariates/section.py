"""The covariates that BIC chose, and what they do to K and L∞."""

import math
from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.statuses import Use, allows
from annuli.core.wording import listed
from annuli.report.context import Context, Row, records
from annuli.report.contribution import Contribution, Part
from annuli.report.document import Blocks, Notice, Paragraph, Section, Strong, Text
from annuli.stages import phrases, supported
from annuli.stages.covariates.results import can_confirm_effects, tested_covariates
from annuli.stages.covariates.retrospective import retrospective
from annuli.stages.listing import GROUP, STATUS_IF_ANY, Column, derived, listing
from annuli.stages.phrases import LINF, K
from annuli.stages.prose import Prose
from annuli.stages.supported import is_typical, printable

_PROSE = Prose(__file__)
_DEGREES = {"latitude": "°", "longitude": "°"}
_NOTABLE_LOSS = 0.1


def contribution(context: Context) -> Contribution:
    parts = [
        Part("covariates", "results", _section(context)),
        Part("retrospective", "trust", retrospective(context), is_detail=True),
    ]
    return Contribution(parts, _loss_warning(context), findings(context))


def _section(context: Context) -> Section:
    if context.table("covariates").empty:
        return Section("Covariates")
    found: Text = [[text, " "] for text, _ in _sentences(context)]
    return Section(
        "Covariates",
        Paragraph(
            found,
            context.shows("growth_by_covariate", "the effects, by the recommended model"),
        ),
        _models(context),
        _unusable(context),
        _PROSE(context, "growth_by_covariate_figure", found=found),
        _predictions(context),
    )


def _sentences(context: Context) -> Iterator[tuple[Text, bool]]:
    """Sentences on each covariate, and whether each tells of an effect that stands."""
    offered = pd.DataFrame(_tested(context), columns=context.table("covariates").columns)
    effects = [row for row in confirmed_effects(context) if pd.notna(row["Linf"])]
    for name, roles in offered.groupby("covariate", sort=False):
        own = [row for row in effects if row["covariate"] == name]
        yield from _of_covariate(context, str(name), roles, own)


def _of_covariate(
    context: Context, name: str, roles: pd.DataFrame, effects: list[Row]
) -> Iterator[tuple[Text, bool]]:
    label, where = context.term(name), partial(phrases.where, context)
    jointly = records(context.rows("joint_covariates", covariate=name))
    bent = {row["group"] for row in jointly if row["shape"] == "curve"}
    curved = [row for row in effects if row["group"] in bent and _is_joint(row)]
    kept = roles[roles["role"] != "absent"]
    if kept.empty and not curved:
        yield _PROSE.words(context, "rejected", label=label, where=where(roles["group"])), False
    kept = kept[~kept["group"].isin([row["group"] for row in curved])]
    is_small = kept["group"].isin(_too_small(context))
    is_lost = kept["group"].isin([row["group"] for row in jointly if not row["survives"]])

    if len(clear := kept[~(is_small | is_lost)]):
        rows = [row for row in effects if row["group"] in set(clear["group"])]
        effect = _effect(context, name, clear, pd.DataFrame(rows)) if rows else None
        there = where(clear["group"])
        yield _PROSE.words(context, "selected", label=label, where=there, effect=effect), True
    if curved:
        groups = list(dict.fromkeys(row["group"] for row in curved))
        # A curve has no one slope, so L∞ is given at low, middle and high values, of one group.
        first = [row for row in curved if row["group"] == groups[0]]
        words = _PROSE.words(
            context,
            "bends",
            label=label,
            where=where(groups),
            example=where(groups[:1]) if len(groups) > 1 else "",
            sizes=", ".join(phrases.size(context, row["Linf"]) for row in first),
            at=_with_unit(context, name, ", ".join(row["value"] for row in first)),
        )
        yield words, True
    if len(lost := kept[is_lost & ~is_small]):
        yield _PROSE.words(context, "lost", label=label, where=where(lost["group"])), False
    if len(small := kept[is_small]):
        yield _PROSE.words(context, "too_few", label=label, where=where(small["group"])), False


def _too_small(context: Context) -> list[str]:
    """The groups in which a covariate that BIC chose is not to be believed."""
    totals = context.table("samples").groupby("group")[["n_shells", "n_stations"]].sum()
    return [group for group, *counts in totals.itertuples() if not can_confirm_effects(*counts)]


def confirmed_effects(context: Context) -> list[Row]:
    """The rows of `covariate_effects` that the report may print or draw."""
    small = _too_small(context)
    return [row for row in at_covariates(context, "covariate_effects") if row["group"] not in small]


def _tested(context: Context) -> list[Row]:
    """Each group's rows of `covariates`, by the method whose choice the joint model takes."""
    names = ("covariates", "model_selection", "growth_parameters")
    return [
        row
        for group in (context.groups if len(context.table("covariates")) else ())
        for row in records(
            tested_covariates({name: context.rows(name, group=group) for name in names})
        )
    ]


def _effect(context: Context, name: str, kept: pd.DataFrame, effects: pd.DataFrame) -> Text:
    """`effects` has L∞ at low to high values of the covariate, or at each category."""
    effects = effects.assign(margin=effects["Linf_change_high"] - effects["Linf_change"])
    by_group = effects.groupby("group", sort=False)
    margins = by_group["margin"].max()
    if kept["reference"].astype(bool).any():
        gaps = numbers.span(by_group["Linf"].agg(np.ptp), phrases.error)
        change = f" differs by {gaps}{_within(margins)}\u00a0{context.unit} among its categories"
    else:
        ends = by_group[["value", "Linf"]]
        rises = (ends.last().astype(float) - ends.first().astype(float)).query("value > 0")
        if rises.empty:
            return None
        step = 10.0 ** math.floor(math.log10(rises["value"].median()))
        share = step / rises["value"]
        change = _change(context, name, step, share * rises["Linf"], share * margins[rises.index])
    known = list(effects["group"].unique())
    where = f" {phrases.where(context, known)}" if len(known) < len(kept) else ""
    in_slope = kept.loc[kept["role"] == "intercept_and_slope", "group"]
    also: Text = [", and ", K, f" changes too {phrases.where(context, in_slope)}"]
    return [": ", LINF, change, where, also if len(in_slope) else None]


def covariate_unit(context: Context, name: str) -> str:
    return context.settings.units.get(name, _DEGREES.get(name, ""))


def _with_unit(context: Context, name: str, amount: str) -> str:
    unit = covariate_unit(context, name)
    return amount + (unit if unit in ("", "°", "%") else f"\u00a0{unit}")


def _within(margins: pd.Series) -> str:
    """The widest of some 95% margins, where the method gives them."""
    return f" (±{phrases.error(margins.max())})" if margins.notna().all() else ""


def _change(
    context: Context, name: str, step: float, changes: pd.Series, margins: pd.Series
) -> str:
    """L∞ is said to rise or fall only where every group's interval shows that."""
    least = margins.fillna(0)
    verb = "rises" if (changes > least).all() else "changes"
    verb = "falls" if (changes < -least).all() else verb
    ends = numbers.span(changes if verb == "changes" else changes.abs(), phrases.error)
    ends += _within(margins)
    amount = _with_unit(context, name, numbers.count(step) if step >= 1 else numbers.plain(step))
    return f" {verb} by {ends}\u00a0{context.unit} as {context.term(name)} rises by {amount}"


def _models(context: Context) -> Blocks:
    method = _leading_method(context)
    models = context.rows("model_selection", method=method).dropna(subset="step")
    order = models["group"].map(context.groups.index)
    rows = records(models.assign(order=order).sort_values(["order", "step"]))
    if not rows:
        return None
    if context.has_many_groups:
        return _PROSE(context, "models_elsewhere")

    def expression(name: str, row: Row) -> str:
        if not _has_expressions(context, row):
            return numbers.MISSING
        model = {"group": row["group"], "method": method, "step": row["step"]}
        return _expression(context, context.rows("growth_expressions", **model), name)

    left_out = listed(
        f"{numbers.count(lost)} in {context.label(group)}"
        for group, (lost, _) in _left_out(context).items()
    )
    return [
        _PROSE(
            context,
            "steps",
            method=method,
            others=_other_choices(context, method),
            left_out=left_out,
        ),
        listing(
            context,
            ("growth_expressions", "model_selection"),
            "selection",
            [
                phrases.curve_units(context),
                f" as linear expressions in the covariates, from the {method} model. The chosen "
                "model is bold.",
            ],
            [
                GROUP,
                derived("Covariates", partial(phrases.model_name, context), "l"),
                derived(K, partial(expression, "K"), "l"),
                derived(LINF, partial(expression, "Linf"), "l"),
                "aic",
                "bic",
            ],
            rows=rows,
            bold=itemgetter("selected"),
            note=[
                "A dash is an expression that the fit does not support; its AIC and BIC stand. "
                if not all(_has_expressions(context, row) for row in rows)
                else "",
                _references(context, method),
            ],
        ),
    ]


def _leading_method(context: Context) -> str:
    """The method whose models are listed: the published one, if it was run."""
    return next(iter(context.table("model_selection")["method"]), "mixed")


def _has_expressions(context: Context, model: Row) -> bool:
    is_sound = allows(model, Use.CURVE) and not is_typical(model)
    return is_sound and supported.has_curve(context, model["group"])


def _expression(context: Context, terms: pd.DataFrame, name: str) -> str:
    constant, *others = records(terms)
    if pd.isna(constant[name]):
        return numbers.MISSING
    decimals = 3 if name == "K" else phrases.size_decimals(context)
    means = context.rows("covariates", group=constant["group"], method=constant["method"])
    sizes = means.set_index("covariate")["mean"].abs().fillna(1)
    text = numbers.fixed(constant[name], decimals)
    for term in (term for term in others if term[name]):
        # A covariate such as a year is large, so its coefficient needs more digits to add up.
        digits = 3
        while (
            abs(float(f"{term[name]:.{digits}g}") - term[name]) * sizes[term["covariate"]]
            > 10**-decimals
            and digits < 9
        ):
            digits += 1
        label = context.term(term["covariate"]) + (f" [{term['level']}]" if term["level"] else "")
        sign, value = "−" if term[name] < 0 else "+", numbers.significant(abs(term[name]), digits)
        text += f" {sign}\u00a0{value}\u00a0{label}"
    return text


def _left_out(context: Context) -> dict[str, tuple[int, int]]:
    """For each group whose selection lost shells, how many it lost and had."""
    fits, models = (
        dict(context.rows(name, method=_leading_method(context))[["group", "n_shells"]].to_numpy())
        for name in ("growth_parameters", "model_selection")
    )
    return {
        group: (size - models[group], size)
        for group, size in fits.items()
        if size > models.get(group, size)
    }


def _other_choices(context: Context, method: str) -> Text:
    """Where the choice that the effects rest on is not the one listed."""
    listed_roles = {
        (row["group"], row["covariate"]): row["role"]
        for row in records(context.rows("covariates", method=method))
    }
    rows = [
        row
        for row in _tested(context)
        if row["role"] != listed_roles.get((row["group"], row["covariate"]))
    ]
    if not rows:
        return None
    groups = list(dict.fromkeys(row["group"] for row in rows))
    methods = listed(row["method"] for row in rows)
    return _PROSE.words(context, "other_choices", groups=groups, methods=methods)


def _references(context: Context, method: str) -> Text:
    used = context.rows("covariates", method=method)
    used = used[(used["reference"] != "") & (used["role"] != "absent")]
    named = listed(
        f"{context.term(row['covariate'])} [{row['reference']}]" for row in records(used)
    )
    return (
        f"A term in brackets counts 1 for that category and 0 otherwise. The reference is {named}."
        if named
        else None
    )


def _unusable(context: Context) -> Iterator[Blocks]:
    table = context.rows("covariates", method=_leading_method(context))
    for (name, status, remedy), rows in table[table["status"] != "ok"].groupby(
        ["covariate", "status", "remedy"], sort=False
    ):
        yield _PROSE(
            context,
            "untested",
            label=context.term(str(name)),
            groups=rows["group"],
            status=phrases.status(status),
            remedy=phrases.remedy(str(remedy)),
        )


def _predictions(context: Context) -> Blocks:
    rows = at_covariates(context, "predictions")
    if not rows:
        return None
    if context.has_many_groups:
        return _PROSE(context, "predictions")
    has_unused = any(row["unused"] for row in rows)
    return [
        _PROSE(context, "predictions"),
        listing(
            context,
            "predictions",
            "predictions",
            [
                "Predicted ",
                phrases.curve_units(context),
                ". Covariates that are not named are at the group's means.",
            ],
            [
                GROUP,
                Column("at", cell=lambda row: row["at"] + ("*" if row["unused"] else "")),
                Column("K", is_marked=True),
                "se_K",
                "Linf",
                "se_Linf",
                STATUS_IF_ANY,
            ],
            rows=rows,
            note=[
                "* Names a covariate that is not in this group's model, and so has no effect. "
                if has_unused
                else "",
                phrases.typical_note(context, rows),
            ],
        ),
    ]


def _loss_warning(context: Context) -> Notice | None:
    shares = {group: lost / size for group, (lost, size) in _left_out(context).items()}
    large = {group: share for group, share in shares.items() if share > _NOTABLE_LOSS}
    if not large:
        return None
    shares_lost = phrases.span(large.values())
    return Notice(_PROSE.words(context, "loss", shares=shares_lost, groups=large))


def at_covariates(context: Context, table: str) -> list[Row]:
    """The joint model's rows of a table, or else those of the method that chose the covariates."""
    methods = {row["group"]: row["method"] for row in _tested(context)}
    methods |= {fit["group"]: "joint" for fit in context.records("recommended") if _is_joint(fit)}
    rows = (row for row in context.records(table) if row["method"] == methods.get(row["group"]))
    return [printable(row) for row in rows if supported.has_curve(context, row["group"])]


def _is_joint(fit: Row) -> bool:
    return str(fit["method"]) == "joint"


def findings(context: Context) -> list[Text]:
    """For the summary, only the covariates that were selected, if any was."""
    said = list(_sentences(context))
    kept = [[sentence, " "] for sentence, is_selected in said if is_selected]
    return (
        [[Strong("Covariates. "), kept or [[sentence, " "] for sentence, _ in said]]]
        if said
        else []
    )
