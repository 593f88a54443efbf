# Needs the user's ring and station files. Makes the cleaned increments and the plan of groups.
# Every fault of these files is found here, before any earlier result is replaced.

from annuli.stages.survey import PLAN_INPUTS, PLAN_SETTINGS, READING_INPUTS, READING_SETTINGS

RAISED_TO = ["size_frequency"] if config.get("rings", {}).get("raise_to_size_frequency") else []


rule read_rings:
    """Read the ring files, apply the cleaning rules, and take each shell's yearly increments."""
    input:
        files=files_of(*READING_INPUTS, *RAISED_TO),
    output:
        increments=INCREMENTS,
        rings=RINGS,
        reading=READING,
    params:
        settings=uses(*READING_SETTINGS, *RAISED_TO),
    script:
        "../scripts/read_rings.py"


checkpoint plan_groups:
    """Settle the groups, covariates and size bins, and read the optional extra files."""
    input:
        increments=INCREMENTS,
        rings=RINGS,
        files=files_of(*PLAN_INPUTS),
    output:
        plan=PLAN,
        extras=EXTRAS,
    params:
        settings=uses(*PLAN_SETTINGS),
    script:
        "../scripts/plan_groups.py"


rule export_increments:
    """Write the increments, and every measurement that was left out."""
    input:
        increments=INCREMENTS,
        reading=READING,
        plan=PLAN,
    output:
        increments=EXPORTS[0],
        exclusions=EXPORTS[1],
    script:
        "../scripts/export_increments.py"
