# Ring measurements in, growth report out. `snakemake` brings everything up to date.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/read.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/recommend.smk"
include: "workflow/rules/variant_inputs.smk"
include: "workflow/rules/variants.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/validation.smk"


# The report in three formats, its tables and figures, and their provenance.
rule all:
    default_target: True
    input:
        rules.record_provenance.output.record,


# Every table, matrix and export, without figures or reports.
rule numbers:
    input:
        NUMBERS,


# The name under which version 0.2.0 made some of these tables.
rule run_beside_groups:
    input:
        rules.collect_groups.output,


onstart:
    with refusing():
        refuse_held_results()


onsuccess:
    summarise()


onerror:
    repeat_errors()
