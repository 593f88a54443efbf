"""The first page: one estimate for each group, what was found, and the gravest cautions."""

from collections.abc import Sequence

import pandas as pd

from annuli.core import numbers
from annuli.core.wording import counted
from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.contribution import Contribution
from annuli.report.document import (
    Block,
    Blocks,
    Bullets,
    Paragraph,
    Ref,
    Section,
    Strong,
    Text,
    blocks_of,
)
from annuli.report.phrases import LINF, K
from annuli.report.sections import headline, summary_stages, warnings

MOST_CAUTIONS = 3
_SIMULATED = "The data in this report is simulated, and is no evidence about any real stock. "


def cautions(context: Context, stages: Sequence[Contribution]) -> tuple[Block, ...]:
    """The gravest flag of the estimates leads, and then the input, which may be the cause."""
    flagged, of_stages = list(warnings.about_estimates(context)), [own.warnings for own in stages]
    of_input, of_run = warnings.about_input(context), warnings.about_the_run(context)
    return blocks_of([flagged[:1], of_input, flagged[1:], of_stages, of_run])


def sections(context: Context, stages: Sequence[Contribution]) -> tuple[Section, Section, Section]:
    """The first page, and the cautions and the estimates from other data that it leaves out."""
    every, others = cautions(context, stages), summary_stages.estimates(context, stages)
    later = Section("Further cautions", every[MOST_CAUTIONS:], label="section:cautions")
    # Where there are rings, the page is theirs.
    told = [stage for stage in stages if not (context.groups and stage.estimates)]
    findings = [finding for stage in told for finding in stage.findings]
    if news := [[stage.changed, " "] for stage in told if stage.changed]:
        findings.append([Strong("What changed. "), news])
    first = Section(
        "Summary",
        Paragraph(
            Strong(_SIMULATED) if context.settings.simulated else None,
            _opening(context) if context.groups else None,
        ),
        _estimates(context) if context.groups else others,
        every[:MOST_CAUTIONS],
        Paragraph(Ref(later.label), f" has {counted(len(later.blocks), 'more caution')}.")
        if later.blocks
        else None,
        Bullets(findings),
        label="section:summary",
        role="front",
    )
    return first, later, Section("Estimates from other data", others if context.groups else None)


def _estimates(context: Context) -> Blocks:
    lines = " Each line is a group." if context.has_many_groups else ""
    return [
        None if context.has_many_groups else headline.table(context),
        context.figures(
            "growth_curves",
            f"Growth by the recommended estimates.{lines}",
            f"Curves of {context.measure} against years, and of growth against {context.measure}.",
            source=headline.sources(context),
        ),
    ]


def _opening(context: Context) -> Text:
    totals = context.rows("totals", of="groups").iloc[0]
    years = context.table("samples")["year"].dropna()
    span = "" if years.empty else f" sampled in {years.min()}"
    span += f"–{years.max()}" if years.nunique() > 1 else ""
    return [
        [Ref("summary"), f" gives growth in {context.measure}, "],
        f"from {counted(totals['n_increments'], 'yearly increment')}",
        f" of {counted(totals['n_shells'], context.specimen, context.specimens)}{span}.",
        _across_groups(context) if context.has_many_groups else None,
    ]


def _across_groups(context: Context) -> Text:
    fits = headline.recommended(context)
    sound = pd.DataFrame([fit for fit in fits if pd.notna(fit["K"])])
    if sound.empty:
        return None
    share = "the" if len(sound) == len(fits) else f"{len(sound)} of the"
    sizes = numbers.span(sound["Linf"], lambda size: phrases.size(context, size))
    return [
        [f" Across {share} {len(fits)} groups, ", K, " runs from "],
        f"{numbers.span(sound['K'], phrases.rate)} per year, with a median of ",
        [f"{phrases.rate(sound['K'].median())}, and ", LINF, f" from {sizes} {context.unit}, "],
        f"with a median of {phrases.with_unit(context, sound['Linf'].median())}",
        [context.see("estimates_by_group"), "."],
    ]
