# Ring measurements in, growth report out. `snakemake` brings everything up to date.

from snakemake.utils import min_version

min_version("9.27")


# Reads config.yaml and checks it against workflow/schemas.
include: "workflow/rules/common.smk"
include: "workflow/rules/read.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/data_sets.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/validation.smk"


# The report in three formats, its tables and figures, and their provenance.
rule all:
    default_target: True
    input:
        layout.PROVENANCE,
