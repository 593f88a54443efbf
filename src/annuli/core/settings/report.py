"""The settings that change only the words and look of the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from annuli.core.settings.declaring import NO_ENTRIES, Having, Texts, setting

# The chapters that stages share, and then the names of their parts.
SECTIONS = (
    *("results", "trust", "data", "methods", "annex"),
    *("estimates", "contrasts", "earlier_estimates", "covariates", "matrices"),
    *("diagnostics", "bootstrap", "stations", "reading_error", "prediction", "retrospective"),
    *("years", "trends", "periods", "environment", "readers", "back_calculation"),
    *("misread_rings", "corrected_contrasts", "joint_diagnostics", "sensitivities"),
    *("areas", "lee", "length_at_age", "tagging", "weight", "changes"),
    *("input_files", "printed_matrices"),
)
SectionNames = tuple[Annotated[str, Having(enum=list(SECTIONS))], ...]
_PATH = {"type": "string", "format": "path"}


@dataclass(frozen=True, kw_only=True)
class Measure:
    name: str = setting("What was measured; without `rings`, length.", "shell height")
    unit: str = setting(
        "The unit that the report prints. It converts nothing; a section's `unit` does.", "mm"
    )
    specimen: str = setting("What one animal is called; without `rings`, animal.", "shell")
    specimens: str | None = setting(
        "The plural of `specimen`, where it is irregular.",
        None,
        otherwise="Adds an s, except to fish",
    )

    @property
    def plural(self) -> str:
        regular = self.specimen if self.specimen.endswith("fish") else f"{self.specimen}s"
        return regular if self.specimens is None else self.specimens


def _markdown(what: str) -> str | None:
    return setting(f"The Markdown file of {what}.", None, format="path")


@dataclass(frozen=True, kw_only=True)
class TextFiles:
    abstract: str | None = _markdown("the abstract")
    introduction: str | None = _markdown("the introduction")
    discussion: str | None = _markdown("the discussion")
    acknowledgements: str | None = _markdown("the acknowledgements")
    references: str | None = _markdown("your own references, which join the report's")
    notes: Mapping[str, str] = setting(
        "The Markdown file of notes on each section, by the section's name.",
        NO_ENTRIES,
        recorded=False,
        properties={name: _PATH for name in SECTIONS if name != "annex"},
        additionalProperties=False,
    )


@dataclass(frozen=True, kw_only=True)
class Sections:
    only: SectionNames | Annotated[str, Having(pattern="^all$")] | None = setting(
        "The sections to print in full, or `all`.", None, otherwise="A short report"
    )
    omit: SectionNames = setting("The sections to leave out.", (), recorded=False)


@dataclass(frozen=True, kw_only=True)
class ReportSettings:
    title: str = setting("The report's title.", "Growth analysis")
    authors: Texts = setting("The report's authors.", ())
    appendix: str = setting("A prefix for table and figure numbers; B3 gives Table B3-1.", "")
    species: str = setting(
        "The species that the report names. A Latin name, or any in *stars*, is italic.", ""
    )
    measure: Measure = setting("The words for what was measured.", Measure())
    labels: Mapping[str, str] = setting(
        "The name that the report prints for each group, region, covariate or data set.",
        NO_ENTRIES,
        otherwise="Its own name",
    )
    units: Mapping[str, str] = setting(
        "The unit that the report prints for each covariate or environmental variable.",
        NO_ENTRIES,
        otherwise="Degrees for `latitude` and `longitude`; else none",
        recorded=False,
    )
    text: TextFiles = setting("Your own text for the report.", TextFiles(), recorded=False)
    sections: Sections = setting("Which sections are printed.", Sections(), recorded=False)
    paper: Literal["Letter", "A4"] = setting(
        "The paper of the PDF and DOCX.", "Letter", recorded=False
    )
    simulated: bool = setting(
        "Whether the data is simulated. If so, the report and figures say so.", False
    )
