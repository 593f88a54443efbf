# The files that jobs pass to each other, and those that users read.

from pathlib import Path

from annuli.core.files import file_stem
from annuli.stages.catalogue import table_specs
from annuli.running.receipts import has_maker

WORK = paths.WORK
INCREMENTS = f"{WORK}/increments.parquet"
RINGS = f"{WORK}/rings.parquet"
READING = f"{WORK}/reading.zip"
EXTRAS = f"{WORK}/extras.zip"
PLAN = f"{WORK}/plan.json"
RING_RESULTS = f"{WORK}/ring_results.zip"
CHANGES = f"{WORK}/changes.zip"

GROUP_FITS = f"{WORK}/groups/{{group}}.fits.zip"
GROUP_COVARIATES = f"{WORK}/groups/{{group}}.covariates.zip"
GROUP_METHODS = f"{WORK}/groups/{{group}}.methods.zip"
GROUP_BATCH = f"{WORK}/groups/{{group}}.bootstrap-{{batch}}.zip"
GROUP_JOINT = f"{WORK}/groups/{{group}}.joint.zip"
DATA_SET_FITS = f"{WORK}/data_sets/{{stage}}.{{data}}.zip"
FIGURE_LIST = f"{WORK}/figures/{{stage}}.json"
SECTIONS = f"{WORK}/sections.pickle"
FILE_LIST = f"{WORK}/files.json"
FIGURE = f"{paths.FIGURES}/{{name}}.{{suffix}}"
FURTHER_FILE = f"{paths.REPORTS}/{{place}}"
REPORT = f"{paths.REPORTS}/report.{{format}}"
WILDCARDS = {
    **dict.fromkeys(["group", "data", "name"], r"[\w-]+"),
    **dict.fromkeys(["stage", "study"], r"[a-z_]+"),
    "place": r"(exports/(gmacs|casal2|stock_synthesis|index)|matrices/(periods|areas|tagging))[\w./-]+",
    "batch": r"\d+",
    "suffix": "png|svg",
    "format": "html|pdf|docx",
}

EXPORTS = [f"{paths.PROCESSED}/{name}.csv" for name in ("increments", "exclusions")]
TABLES = [f"{paths.TABLES}/{name}.csv" for name in table_specs(STAGES)]
MATRIX_KINDS = ["empirical.csv", "model.csv", "model.dat"]
if SETTINGS.matrix.steps_per_year > 1:
    MATRIX_KINDS += ["step.csv", "step.dat"]

# Numbered, because two names may differ only in case, which some disks ignore.
DATA_SETS = {
    stage.name: {
        f"{i}-{file_stem(name)}": name for i, name in enumerate(config[stage.runs_with], 1)
    }
    for stage in STAGES
    if stage.for_each_data_set
}
FROM_RINGS = [READING, EXTRAS, RING_RESULTS] if SETTINGS.rings else []
FROM_DATA_SETS = {
    stage: expand(DATA_SET_FITS, stage=stage, data=stems) for stage, stems in DATA_SETS.items()
}
ESTIMATES = [*FROM_RINGS, *(path for own in FROM_DATA_SETS.values() for path in own)]
RESULTS = [*ESTIMATES, *([CHANGES] if SETTINGS.previous else [])]
FIGURE_LISTS = expand(FIGURE_LIST, stage=stages_with("figures"))
NUMBERS = [*TABLES, paths.WORKBOOK, paths.DATAPACKAGE, FILE_LIST]
NUMBERS += EXPORTS if SETTINGS.rings else []
DOCUMENTS = [*expand(REPORT, format=["html", "pdf", "docx"]), paths.SUPPLEMENT]
FINAL_OUTPUTS = [*DOCUMENTS, *FIGURE_LISTS, *NUMBERS]


def sparing(output, inputs):
    """Snakemake deletes a job's output before it runs, so spare a file that annuli did not make."""

    @plainly
    def checked(wildcards):
        path = output.format(**wildcards)
        if Path(path).exists() and not has_maker(path):
            raise InputError(Problem("annuli has no record of making this.", "Move it away.", path))
        return inputs

    return checked
