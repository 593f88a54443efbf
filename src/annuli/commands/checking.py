"""The body of `annuli check`: read everything that a config names, and collect every problem."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from annuli.core.problems import Problem, collecting
from annuli.core.settings.analysis import Settings
from annuli.core.settings.report import Measure
from annuli.reading.reader import InputTable
from annuli.survey.coverage import group_doubts, survey_table
from annuli.survey.extras import read_earlier_estimates, read_size_frequency
from annuli.survey.groups import Filter, resolve_covariates, resolve_groups, select
from annuli.survey.loading import Survey, examine_survey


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
        problems += group_doubts(increments, groups, settings)
        for name, wanted in groups.items():
            members = select(increments[list(dict.fromkeys(["shell", *wanted]))], wanted)
            report.groups[name] = (wanted, members["shell"].nunique(), len(members))
    with collecting(problems):
        report.covariates = resolve_covariates(increments, settings)
    filters = {name: wanted for name, (wanted, *_) in report.groups.items()} or {"": {}}
    report.years = survey_table(increments, filters, report.covariates or (), by=["year"])
    report.problems += _hedged(problems, report)


def _extras(root: Path, settings: Settings, report: InputReport) -> None:
    if settings.size_frequency:
        report.add_table("size_frequency", read_size_frequency(root, settings))
    if settings.earlier_estimates:
        report.add_table("earlier_estimates", read_earlier_estimates(root, settings))


def _hedged(problems: Iterable[Problem], report: InputReport) -> list[Problem]:
    """A group may match nothing only because its file could not be read."""
    in_files = any(error.file != "config.yaml" for error in report.errors)
    caveat = " Put the files' errors right first: this may follow from them." * in_files
    return [replace(p, fix=p.fix + caveat) if p.file == "config.yaml" else p for p in problems]
