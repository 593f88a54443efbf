"""`annuli check`: every check of an analysis folder's input, in one pass that writes nothing."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from annuli.core.config import CONFIG_FILE, Config, load_config
from annuli.core.numbers import count, span
from annuli.core.problems import Problem, collecting
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.core.settings.effects import without_effect
from annuli.core.settings.report import Measure
from annuli.core.tables import stacked
from annuli.core.wording import counted
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.reading.findings import understood
from annuli.reading.named_files import find_files, input_files, patterns, portable, search
from annuli.reading.reader import InputTable
from annuli.report.author import check_text
from annuli.running.record import folder_files, unread_tables
from annuli.running.stored import open_run
from annuli.stages.areas.inputs import check_files as check_areas
from annuli.stages.catalogue import table_specs
from annuli.stages.environment.inputs import check_files as check_environment
from annuli.stages.estimates.results import SUSPECT_DISTANCE, suspects
from annuli.stages.length_at_age.inputs import check_files as check_lengths_at_age
from annuli.stages.placeholders import Cells
from annuli.stages.survey.plan import make_plan
from annuli.stages.survey.raising import plan_raising
from annuli.stages.survey.results import small_groups, unsuited_defaults
from annuli.stages.tagging.inputs import check_files as check_tags
from annuli.stages.weight.inputs import check_files as check_weights
from annuli.survey.coverage import group_warnings, survey_table
from annuli.survey.groups import Filter, in_words, resolve_covariates, resolve_groups, select
from annuli.survey.loading import Survey, examine_survey
from annuli.survey.side_tables import read_earlier_estimates, read_size_frequency

_MOST_LISTED = 5

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def inspect_folder(folder: Path) -> tuple[str, bool]:
    """What was understood and found, and whether the analysis can run."""
    config = portable(folder, load_config(folder / CONFIG_FILE))
    report = check_inputs(
        folder,
        settings_of(config),
        [
            _plan,
            _suitability,
            _stages,
            _text,
            _previous,
            partial(_file_names, config),
            _far_increments,
        ],
    )
    return format_report(report), not report.errors


@dataclass
class InputReport:
    """How the inputs are understood. A further check may add tables and problems to it."""

    files: dict[str, pd.DataFrame] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    survey: Survey | None = None
    # Each group's filter, and its numbers of shells and increments.
    groups: dict[str, tuple[Filter, int, int]] = field(default_factory=dict)
    covariates: list[str] | None = None
    measure: Measure = field(default_factory=Measure)
    years: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]

    def add_table(self, data: str, table: InputTable) -> None:
        self.files[data] = table.files
        self.problems += table.problems


def _plan(root: Path, settings: Settings, report: InputReport) -> None:
    if report.survey and report.groups and report.covariates is not None:
        increments = report.survey.increments
        plan = make_plan(increments, settings)
        if not report.errors:
            _, warnings = plan_raising(root, settings, increments, report.survey.rings, plan)
            report.problems += warnings


def _suitability(root: Path, settings: Settings, report: InputReport) -> None:
    if report.survey and report.groups:
        increments, heights = report.survey.increments, report.survey.rings["height"]
        groups = {name: select(increments, wanted) for name, (wanted, *_) in report.groups.items()}
        report.problems += unsuited_defaults(heights, increments["start"], settings)
        report.problems += small_groups(groups, settings)


def _far_increments(root: Path, settings: Settings, report: InputReport) -> None:
    if report.errors or not report.survey:
        return
    groups = (select(report.survey.increments, wanted) for wanted, *_ in report.groups.values())
    far = stacked([suspects(group, fit_shells(summarise(group))[1]) for group in groups])
    far = far.sort_values("residual", key=abs, ascending=False).drop_duplicates(["shell", "ring"])
    if far.empty:
        return
    animal = settings.measure.specimen
    lines = (
        f"\n    {row['file']}, row {row['end_row']}: {animal} {row['shell']} grows from "
        f"{row['start']:g} "
        f"to {row['end']:g} ({row['residual']:+.1f} sd)"
        for row in far[:_MOST_LISTED].to_dict("records")
    )
    message = (
        f"Increments more than {SUSPECT_DISTANCE:g} sd from the fit: {len(far):,}. They are kept, "
        f"and a run lists them in reports/tables/suspects.csv. The farthest:{''.join(lines)}"
    )
    fix = f"Look for a missed ring or a shock mark. `cleaning.set_aside` can remove the {animal}."
    report.problems.append(Problem(message, fix, severity="warning"))


def _stages(root: Path, settings: Settings, report: InputReport) -> None:
    increments = report.survey.increments if report.survey else pd.DataFrame()
    checks: list[Callable[..., Mapping[str, Any]]] = (
        [check_environment] if settings.environment else []
    )
    for check in [*checks, check_areas, check_lengths_at_age, check_tags, check_weights]:
        for data, loaded in check(root, settings, increments).items():
            report.files[data] = loaded.files
            report.problems += loaded.problems


def _text(root: Path, settings: Settings, report: InputReport) -> None:
    report.problems += check_text(
        root, settings, Cells(table_specs(settings), groups=report.groups)
    )


def _previous(root: Path, settings: Settings, report: InputReport) -> None:
    for name in find_files(root, settings.previous or []):
        with open_run(root / name) as run:
            run.record  # noqa: B018 - reading it is the check


def _file_names(config: Config, root: Path, settings: Settings, report: InputReport) -> None:
    named, _ = search(root, patterns(config))
    report.problems += [
        Problem(
            "No setting names this file.",
            "Add it to `files` if it is data.",
            name,
            severity="warning",
        )
        for name in unread_tables(folder_files(root), named)
    ]
    input_files(root, config)


Check = Callable[[Path, Settings, InputReport], None]


def check_inputs(
    root: str | Path, settings: Settings, further: Iterable[Check] = ()
) -> InputReport:
    """Run the standard checks and then any `further` ones. A check may raise InputError."""
    report = InputReport(measure=settings.measure)
    for check in (_survey, _groups_and_covariates, _extras, *further):
        with collecting(report.problems):
            check(Path(root), settings, report)
    report.problems = list(dict.fromkeys(report.problems))
    return report


def _survey(root: Path, settings: Settings, report: InputReport) -> None:
    if settings.rings:
        report.survey, files, problems = examine_survey(root, settings)
        report.files |= {str(data): rows for data, rows in files.groupby("data", sort=False)}
        report.problems += problems


def _groups_and_covariates(root: Path, settings: Settings, report: InputReport) -> None:
    if report.survey is None or report.survey.increments.empty:
        return
    increments = report.survey.increments
    problems: list[Problem] = []
    with collecting(problems):
        groups = resolve_groups(increments, settings)
        problems += group_warnings(increments, groups, settings)
        for name, wanted in groups.items():
            members = select(increments[list(dict.fromkeys(["shell", *wanted]))], wanted)
            report.groups[name] = (wanted, members["shell"].nunique(), len(members))
    with collecting(problems):
        report.covariates = resolve_covariates(increments, settings)
    filters = {name: wanted for name, (wanted, *_) in report.groups.items()} or {"": {}}
    report.years = survey_table(increments, filters, report.covariates or (), by=["year"])
    report.problems += _hedged(problems, report)


def _extras(root: Path, settings: Settings, report: InputReport) -> None:
    report.problems += without_effect(settings)
    if settings.size_frequency:
        report.add_table("size_frequency", read_size_frequency(root, settings))
    if settings.earlier_estimates:
        report.add_table("earlier_estimates", read_earlier_estimates(root, settings))


def _hedged(problems: Iterable[Problem], report: InputReport) -> list[Problem]:
    """A group may match nothing only because its file could not be read."""
    in_files = any(error.file != CONFIG_FILE for error in report.errors)
    caveat = " Put the files' errors right first: this may follow from them." * in_files
    return [replace(p, fix=p.fix + caveat) if p.file == CONFIG_FILE else p for p in problems]


def format_report(report: InputReport) -> str:
    """What was understood, then the warnings, then the errors, so that those are seen last."""
    blocks = [[data, *_file_lines(files)] for data, files in report.files.items() if len(files)]
    if report.survey:
        blocks.append(["cleaning", *_cleaning_lines(report.survey.accounting, report.measure)])
        for title, lines in report.survey.notes.items():
            blocks.append([title, *(f"  {line}" for line in lines)])
    if len(report.years):
        blocks.append(["surveys", *_survey_lines(report.years, report.measure)])
    if report.groups:
        blocks.append(["groups", *_group_lines(report)])
    if report.covariates is not None:
        blocks.append([f"covariates: {', '.join(report.covariates) or 'none'}"])
    warnings = [problem for problem in report.problems if problem.severity == "warning"]
    blocks += [list(map(str, problems)) for problems in (warnings, report.errors) if problems]
    blocks.append([f"{counted(len(report.errors), 'error')}, {counted(len(warnings), 'warning')}."])
    return _CONTROL.sub("?", "\n\n".join("\n".join(block) for block in blocks))


def _file_lines(files: pd.DataFrame) -> Iterator[str]:
    """Files that were understood alike share one description."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for file in files.to_dict("records"):
        counts = [counted(file["rows"], "row")] if file["format"] else ["not read"]
        if pd.notna(file.get("measurements")):
            counts.append(counted(int(file["measurements"]), "measurement"))
        alike.setdefault(understood(file), []).append(f"  {file['file']}: {', '.join(counts)}")
    for description, lines in alike.items():
        yield from lines
        yield from (f"    {line}" for line in description)


def _cleaning_lines(accounting: pd.DataFrame, measure: Measure) -> Iterator[str]:
    first, *steps, last = accounting.to_dict("records")
    read, used = (_animals(step["shells"], measure) for step in (first, last))
    yield f"  {first['left']:>11,}  {first['description']}, on {read}"
    yield from (
        f"  {-step['removed']:>11,}  {step['description']}" for step in steps if step["removed"]
    )
    gives = f"{counted(last['increments'], 'increment')} on {used}"
    yield f"  {last['left']:>11,}  {last['description']}, which give {gives}"


def _survey_lines(years: pd.DataFrame, measure: Measure) -> Iterator[str]:
    """In columns, so that an odd year stands out."""
    columns = {
        "year": years["year"].astype("str").fillna("unknown"),
        "stations": years["n_stations"].map(count),
        measure.plural: years["n_shells"].map(count),
        "rings each": years["rings_per_shell"].map("{:.1f}".format),
    }
    for name in years.filter(regex="_median$").columns.str.removesuffix("_median"):
        ends = zip(years[f"{name}_min"], years[f"{name}_max"], strict=True)
        spans = [span(pair, "{:.4g}".format) for pair in ends]
        columns[name] = pd.Series(spans).replace("nan", "none")
    widths = [max(map(len, [title, *cells])) for title, cells in columns.items()]
    outside = [
        f"  {count(number)} in no group: {why}" * (number > 0)
        for number, why in zip(years["n_ungrouped"], years["kept_out_by"], strict=True)
    ]
    for cells, note in zip(
        [list(columns), *zip(*columns.values(), strict=True)], ["", *outside], strict=True
    ):
        yield (
            "".join(f"  {cell:>{width}}" for cell, width in zip(cells, widths, strict=True)) + note
        )


def _group_lines(report: InputReport) -> Iterator[str]:
    for name, (wanted, shells, increments) in report.groups.items():
        rule = ", ".join(f"{key} {in_words(value)}" for key, value in wanted.items())
        counts = f"{_animals(shells, report.measure)}, {counted(increments, 'increment')}"
        yield f"  {name} ({rule or f'every {report.measure.specimen}'}): {counts}"


def _animals(number: int, measure: Measure) -> str:
    return counted(number, measure.specimen, measure.plural)
