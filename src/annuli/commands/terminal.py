"""Lay out an input report for the terminal."""

import re
from collections.abc import Iterator

import pandas as pd

from annuli.commands.checking import InputReport
from annuli.core.numbers import count, span
from annuli.core.settings.report import Measure
from annuli.core.wording import counted
from annuli.reading.options import as_list
from annuli.reading.understanding import understood

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def format_report(report: InputReport) -> str:
    """What was understood, then the warnings, then the errors, so that those are seen last."""
    blocks = [[data, *_file_lines(files)] for data, files in report.files.items() if len(files)]
    if report.survey:
        blocks.append(["cleaning", *_cleaning_lines(report.survey.accounting, report.measure)])
        for title, lines in getattr(report.survey, "notes", {}).items():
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
        spans = [span(own, "{:.4g}".format) for own in ends]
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
        rule = ", ".join(f"{key} {' or '.join(as_list(value))}" for key, value in wanted.items())
        counts = f"{_animals(shells, report.measure)}, {counted(increments, 'increment')}"
        yield f"  {name} ({rule or f'every {report.measure.specimen}'}): {counts}"


def _animals(number: int, measure: Measure) -> str:
    return counted(number, measure.specimen, measure.plural)
