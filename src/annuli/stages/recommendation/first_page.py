"""The first page: one estimate for each group, what was found, and the gravest cautions."""

import re
from collections.abc import Collection, Iterator, Sequence

import pandas as pd

from annuli.core import numbers
from annuli.core.settings.effects import NEEDS, without_effect
from annuli.core.statuses import flags_of
from annuli.core.wording import capitalised, counted, listed
from annuli.report.context import MOST_GROUPS, Context, Row
from annuli.report.contribution import Contribution
from annuli.report.document import (
    Advice,
    Block,
    Blocks,
    Bullets,
    Code,
    Notice,
    Paragraph,
    Ref,
    Section,
    Strong,
    Text,
    blocks_of,
    labels,
)
from annuli.stages import phrases
from annuli.stages.phrases import LINF, K
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import RINGS, Answer, answers
from annuli.stages.recommendation.unmatched import unmatched

_MOST_SPELLED_OUT = 2
_FEW = 0.05  # Of the rows.
# Names of the input checks.
_BLANK = "missing_value|no .+|no_(tag|id|ring_number|rings)"
_SET_ASIDE = "duplicate|conflicting_heights|decreasing_rings|not_positive|same_day|no_length"
# With fewer, the ends of a 95% interval rest on under five replicates each.
_ENOUGH_REPLICATES = 199
_OF_DATA_SETS = "summary-stages"  # The label by which authors link to their table.
_MOST_CAUTIONS = 3
# The table or figure that shows what a flag on the rings' estimate says. The figure of the
# increments shows the rest.
_EVIDENCE = {
    "poor_fit": "joint_residuals",
    "modest_misfit": "joint_residuals",
    "swayed_by_suspects": "suspects",
    "growth_swayed": "suspects",
    "one_shell_dominates": "suspects",
    "too_many_misread": "misread-rings",
    "chosen_by_size": "raising",
    "uneven_raising": "raising",
    "few_stations": "groups",
    "stations_ignored": "groups",
    "too_few_shells": "groups",
    "one_increment_per_shell": "groups",
    "variance_at_boundary": "estimates",
}
_SIMULATED = "The data in this report is simulated, and is no evidence about any real stock. "


def sections(context: Context, stages: Sequence[Contribution]) -> tuple[Section, Section, Section]:
    """The first page, and the cautions and estimates of data sets that it has no room for."""
    every, leading = cautions(context, stages), headline.leading(context)
    later = Section("Further cautions", every[_MOST_CAUTIONS:], label="section:cautions")
    findings = [finding for stage in stages for finding in stage.findings]
    if news := [[stage.changed, " "] for stage in stages if stage.changed]:
        findings.append([Strong("What changed. "), news])
    of_data_sets = headline.of_data_sets(context)
    table = headline.table(context, of_data_sets, _OF_DATA_SETS) if of_data_sets else None
    has_room = len(answers(context.table)) <= MOST_GROUPS
    # The page is then full, and the findings matter more than the figure.
    has_two_tables = has_room and bool(context.groups and of_data_sets)
    first = Section(
        "Summary",
        Paragraph(
            Strong(_SIMULATED) if context.settings.simulated else None,
            _of_rings(context) if context.groups else None,
            _of_data_sets(context, of_data_sets),
            _across_groups(context, leading) if len(leading) > MOST_GROUPS else None,
        ),
        headline.table(context) if context.groups and not context.has_many_groups else None,
        table if has_room else None,
        None if has_two_tables else _figure(context, leading),
        every[:_MOST_CAUTIONS],
        Paragraph(Ref(later.label), f" has {counted(len(later.blocks), 'more caution')}.")
        if later.blocks
        else None,
        Bullets(findings),
        about_the_settings(context),
        _figure(context, leading) if has_two_tables else None,
        label="section:summary",
        role="front",
    )
    return first, later, Section("Estimates from each data set", None if has_room else table)


def _of_rings(context: Context) -> Text:
    totals = context.rows("totals", of="groups").iloc[0]
    years = context.table("samples")["year"].dropna()
    span = "" if years.empty else f" sampled in {years.min()}"
    span += f"–{years.max()}" if years.nunique() > 1 else ""
    return [
        [Ref("summary"), f" gives growth in {context.measure}, "],
        f"from {counted(totals['n_increments'], 'yearly increment')}",
        f" of {counted(totals['n_shells'], context.specimen, context.specimens)}{span}. ",
    ]


def _of_data_sets(context: Context, shown: Sequence[Answer]) -> Text:
    aged, recaptured = (
        sum(answer.fit["n"] for answer in shown if answer.source == source)
        for source in ("length_at_age", "tagging")
    )
    used = [f"{counted(aged, context.specimen, context.specimens)} of known age"] * bool(aged)
    used += [counted(recaptured, "recapture")] * bool(recaptured)
    what = "it" if context.groups else f"growth in {context.measure},"
    return [Ref(_OF_DATA_SETS), f" gives {what} from {listed(used)}. "] if used else None


def _across_groups(context: Context, shown: Sequence[Answer]) -> Text:
    sound = pd.DataFrame([answer.fit for answer in shown if answer.has_curve])
    if sound.empty:
        return None
    share = "the" if len(sound) == len(shown) else f"{len(sound)} of the"
    sizes = numbers.span(sound["Linf"], lambda size: phrases.size(context, size))
    return [
        [f"Across {share} {len(shown)} groups, ", K, " runs from "],
        f"{numbers.span(sound['K'], phrases.rate)} per year, with a median of ",
        [f"{phrases.rate(sound['K'].median())}, and ", LINF, f" from {sizes} {context.unit}, "],
        f"with a median of {phrases.with_unit(context, sound['Linf'].median())}",
        [context.see("estimates_by_group"), "."],
    ]


def _figure(context: Context, shown: Sequence[Answer]) -> Blocks:
    lines = " Each line is a group." if len(shown) > MOST_GROUPS else ""
    return context.figures(
        "growth_curves",
        f"Growth by the recommended estimates.{lines}",
        f"Curves of {context.measure} against years, and of growth against {context.measure}. "
        + headline.in_words(context, shown),
        source=headline.sources(context, shown),
    )


def about_estimates(context: Context, known: Collection[str] = ()) -> Iterator[Notice]:
    """The flags of the recommended estimates. The other methods' are told beside their figures.

    `known` are the labels of what can be cited as evidence.
    """
    found: dict[tuple[str, str], list[Answer]] = {}
    for answer in (answer for answer in answers(context.table) if flags_of(answer.fit)):
        found.setdefault((answer.source, answer.fit["status"]), []).append(answer)
    for first, *others in sorted(found.values(), key=lambda alike: alike[0].has_curve):
        names = [headline.name(context, answer) for answer in (first, *others)]
        differ = any(answer.fit["remedy"] != first.fit["remedy"] for answer in others)
        section = "estimates" if first.source == RINGS else first.source
        see: Text = [f" That is for {names[0]}; see ", Ref(f"section:{section}"), " for the rest."]
        shown = (
            name for name in (_EVIDENCE.get(first.fit["status"]), "increments") if name in known
        )
        evidence = next(shown, None) if first.source == RINGS else f"section:{section}"
        yield Notice(
            capitalised(phrases.name_list(names)),
            [" (", Ref(evidence), "): "] if evidence else ": ",
            phrases.remedy(first.fit["remedy"]),
            see if differ else None,
        )


def about_input(context: Context) -> Iterator[Notice]:
    """Rows that were merely blank, or a few that were set aside, change no estimate's meaning."""
    suspects, trifles = context.table("input_suspects"), set()
    read = {file["file"]: file["rows"] for file in context.records("input_files")}
    for check, doubted in suspects.groupby("check") if len(suspects) else ():
        are_few = len(doubted) <= _FEW * sum(read.get(file, 0) for file in set(doubted["file"]))
        if re.fullmatch(_BLANK, str(check)) or (are_few and re.fullmatch(_SET_ASIDE, str(check))):
            trifles |= set(zip(doubted["file"], doubted["row"], strict=True))
    every = context.records("input_warnings")
    if found := [item for item in every if (item["file"], item["row"]) not in trifles]:
        yield Notice(
            ["The input is in doubt (", Ref("input-warnings"), ")."],
            [_gist(item) for item in found[:_MOST_SPELLED_OUT]],
            f" There are {len(found)} such warnings." if len(found) > _MOST_SPELLED_OUT else "",
        )


def _gist(warning: Row) -> Text:
    """What is doubtful, without its rows: a count alone is easily passed over."""
    message = re.split(r" Where: |\n", warning["message"])[0]
    place = f"{warning['file']}: " if pd.notna(warning["file"]) and warning["file"] else ""
    words = phrases.with_code(re.sub(r"; the first is here[^)]*", "", message))
    return [" ", Advice(place) if place else None, words]


def about_the_run(context: Context) -> Iterator[Notice]:
    replicates = context.settings.bootstrap
    if 0 < replicates < _ENOUGH_REPLICATES and (context.groups or context.settings.length_at_age):
        count = counted(replicates, "replicate")
        yield Notice(
            f"With only {count}, bootstrap intervals and tests are rough.",
            Advice(" Use 999 for an assessment."),
        )
    settings = context.settings
    is_dated = [spec.has_column("year") for spec in settings.length_at_age.values()]
    if settings.through_year and NEEDS["through_year"].is_met(settings):
        uncut = ["lengths at age that name no year"] * (not all(is_dated))
        if uncut := uncut + ["tags"] * bool(settings.tagging):
            yield Notice(
                f"The cut at {settings.through_year} leaves the {listed(uncut)} whole.",
                Advice(
                    " ", Code("through_year"), " leaves those to their own ", Code("where"), "."
                ),
            )


def about_the_settings(context: Context) -> Iterator[Paragraph]:
    """Those that had no effect, which is no concern of a panel's."""
    settings = context.settings
    for problem in (*without_effect(settings), *unmatched(settings, answers(context.table))):
        yield Paragraph(Advice("In the settings, ", phrases.with_code(problem.message)))


def cautions(context: Context, stages: Sequence[Contribution]) -> tuple[Block, ...]:
    """The gravest flag of the estimates leads, and then the input, which may be the cause."""
    known = labels(part.blocks for stage in stages for part in stage.parts)
    flagged = list(about_estimates(context, known))
    of_stages = [stage.warnings for stage in stages]
    of_input, of_run = about_input(context), about_the_run(context)
    grave = [stage.grave_warning for stage in stages]
    return blocks_of([flagged[:1], of_input, grave, flagged[1:], of_stages, of_run])
