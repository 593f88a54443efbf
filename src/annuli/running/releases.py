"""What each version changed, so that a run from before it can still be audited."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from packaging.version import Version

from annuli.core.config import Config
from annuli.core.paths import REPORTS, TABLES
from annuli.running.record import Record


@dataclass(frozen=True)
class Changed:
    """Outputs whose method changed. Every name and value may be a glob.

    `outputs` are tables, or paths under `reports/`. `rows` narrows them to the rows with these
    values, and `columns` to these cells. Added tables, columns and rows need no entry: rows
    under a new key, such as a new `method` or `kind`, are passed over.
    """

    outputs: str
    columns: str = "*"
    rows: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        return self.columns == "*" and not self.rows

    def output_of(self, path: str) -> str | None:
        """That of `outputs` which names the file, as a path or glob."""
        globs = (
            f"{REPORTS}/{name}" if "/" in name else f"{TABLES}/{name}.csv"
            for name in self.outputs.split()
        )
        return next((glob for glob in globs if fnmatchcase(path, glob)), None)

    def covers(self, row: Mapping[str, str], column: str) -> bool:
        is_in_rows = all(fnmatchcase(row.get(name, ""), glob) for name, glob in self.rows.items())
        return is_in_rows and any(fnmatchcase(column, glob) for glob in self.columns.split())


@dataclass(frozen=True)
class Release:
    """What one version changed.

    `defaults_before` are those that it changed, where earlier records do not state them. `misread`
    says what earlier versions got wrong in the input, under the name of the check that finds it.
    """

    changed: tuple[Changed, ...] = ()
    defaults_before: Config = field(default_factory=dict)
    misread: Mapping[str, str] = field(default_factory=dict)


_BY_METHOD = """
    growth_parameters growth_curves cross_validation predictions covariate_effects area_parameters
    changed_estimates"""

RELEASES = {
    "0.2.0": Release(
        defaults_before={
            "misread_rings": False,
            "methods": ["mixed", "naive", "station", "reading_error"],
        }
    ),
    "0.3.0": Release(
        changed=(
            Changed("recommended exports/*"),
            Changed("growth_index growth_trends changed_growth"),
            Changed("environment_effects environment_years"),
            Changed("period_parameters period_contrasts period_matrices"),
            Changed("matrices/periods/*_model.*"),
            Changed("area_parameters area_matrices station_growth matrices/areas/*"),
            Changed("doubtful_rings"),
            Changed("lee", "verdict status"),
            Changed("lee_fits", "status preferred"),
            Changed("goodness_of_fit", "sound_*"),
            Changed("growth_parameters", "status"),
            Changed("contrasts", "shared_years year_correlation"),
            Changed("contrasts", "corrected_* long_run_* survives_correction after_correction"),
            Changed(
                "growth_parameters",
                "se_K se_Linf bic_proportional",
                rows={"method": "reading_error"},
            ),
            Changed("changed_estimates", rows={"method": "reading_error", "quantity": "se_*"}),
        )
    ),
    "0.4.0": Release(
        changed=(
            # All that rests on the joint model, or on the reading-error model within it.
            *(
                Changed(_BY_METHOD, rows={"method": method})
                for method in ("joint", "reading_error")
            ),
            Changed("recommended growth_at_size doubtful_rings station_growth"),
            Changed("growth_matrices", rows={"kind": "corrected"}),
            Changed("matrices/*_corrected.* matrices/areas/* area_matrices"),
            Changed("period_parameters period_contrasts period_matrices"),
            Changed("matrices/periods/*_model.*"),
            Changed("growth_index growth_trends changed_growth"),
            Changed("environment_effects environment_years"),
            Changed("cross_validation", "score_gap se_score_gap"),
            Changed("contrasts", "shared_years year_correlation"),
            Changed("contrasts", "corrected_* long_run_* survives_correction after_correction"),
            Changed("exports/gmacs/* exports/casal2/* exports/stock_synthesis/*"),
            Changed(
                "exports/index.csv", "file unit estimate table largest_gap status flags remedy"
            ),
            Changed("length_at_age", "status flags remedy"),
            Changed("input_files", rows={"data": "earlier_estimates"}),  # It is read later.
            Changed("changed_inputs", rows={"file": "*.[pPjJ][nNpP]*[gG]"}),  # Authors' images.
            # Where shells were chosen by size.
            Changed("growth_parameters", "status flags remedy"),
            Changed("lee", "verdict status flags remedy"),
            Changed("lee_fits", "status flags remedy preferred"),
            Changed("tagging_exclusions", "reason"),  # a stand-in such as `No Tag` is now no tag
            Changed("tagging_matrices tagging_step_matrices", "status flags"),
            Changed("tagging_matrix_summary", "status flags remedy"),
            Changed("covariate_effects predictions", "status flags remedy", {"method": "joint"}),
        ),
        misread={
            "fewer_rings_than_years": "took the edges of shells with lost first rings as rings",
            "duplicate": "counted every row that repeats an animal's id",
            "stand_in_tag": "took the rows with a tag such as `No Tag` as one animal's",
        },
    ),
}


def version_of(record: Record) -> str:
    return record["software"]["packages"]["annuli"]


def settings_of_its_day(record: Record) -> Config:
    config = record["config"]
    for _, release in _later(record):
        config = release.defaults_before | config
    return config


def changes_since(record: Record, path: str) -> dict[str, list[Changed]]:
    """The changes to one of the run's outputs, by the later version that made them."""
    found = {
        version: [change for change in release.changed if change.output_of(path)]
        for version, release in _later(record)
    }
    return {version: changes for version, changes in found.items() if changes}


def misread_in_its_day(record: Record) -> dict[str, str]:
    """The faults of the run's version that later ones mended, by the check that finds each."""
    return {
        check: f"annuli {version_of(record)} {fault}, which {version} corrected."
        for version, release in _later(record)
        for check, fault in release.misread.items()
    }


def _later(record: Record) -> Iterator[tuple[str, Release]]:
    made_by = Version(version_of(record))
    return (pair for pair in RELEASES.items() if Version(pair[0]) > made_by)
