"""The optional tables that results are compared with."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.reading.checks import check_table
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable, read_table
from annuli.survey.words import SURVEY_WORDS


def read_size_frequency(root: str | Path, settings: Settings) -> InputTable:
    """The `number` of animals by `year` and `height`, and by `region` where that is given."""
    kinds = {"year": "year", "region": "text", "height": "length", "number": "number"}
    needed = ("year", "height", "number")
    spec, year = settings.size_frequency, settings.through_year
    assert spec is not None
    table = read_table(
        root, spec, kinds, needed, filled=needed, vocabulary=SURVEY_WORDS, through_year=year
    )
    frame, findings = table.frame, Findings(table.problems, settings.measure)
    for name in ("height", "number"):
        _refuse(frame[frame[name] < 0], name, "negative", findings)
    if not findings.has_errors:
        frame = check_table(
            table, {"height": "size", "number": "count", "year": "year"}, findings
        ).kept
    return replace(table, frame=frame, problems=findings.problems)


def read_earlier_estimates(root: str | Path, settings: Settings) -> InputTable:
    """`K` and `Linf` by `source`, with `group`, `se_K` and `se_Linf` where those are given."""
    kinds = {"source": "text", "group": "text", "K": "number", "Linf": "length"}
    kinds |= {"se_K": "number", "se_Linf": "length"}
    needed = ("source", "K", "Linf")
    assert settings.earlier_estimates is not None
    table = read_table(root, settings.earlier_estimates, kinds, needed, filled=needed)
    frame, findings = table.frame, Findings(table.problems)
    for name in ("K", "Linf"):
        _refuse(frame[frame[name] <= 0], name, "not positive", findings)
        if (error := f"se_{name}") in frame:
            _refuse(frame[frame[error] < 0], error, "negative", findings)
    return replace(table, problems=findings.problems)


def _refuse(rows: pd.DataFrame, name: str, fault: str, findings: Findings) -> None:
    fix = "Correct it. If it stands for a missing value, list it under `missing`."
    findings.refuse(rows[["file", "row"]], "row", f"The value is {fault}", fix, name)
