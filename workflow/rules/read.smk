# Needs the user's ring and station files. Makes the cleaned increments and the plan of groups.
# Every fault of the input is found here, before any earlier result is replaced.


rule read_rings:
    """Read and clean the ring files, and derive increments."""
    input:
        unpack(
            tracked(
                "read_rings",
                SURVEY_SETTINGS,
                files=files_of("rings", "stations", "cleaning"),
            )
        ),
    output:
        increments=INCREMENTS,
        rings=RINGS,
        reading=READING,
    log:
        "logs/read_rings.log",
    conda:
        CONDA
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    params:
        settings=SURVEY_SETTINGS,
    script:
        "../scripts/read_rings.py"


checkpoint plan_groups:
    """Settle the groups, covariates and size bins, and read the optional extra files."""
    input:
        unpack(
            tracked(
                "plan_groups",
                PLAN_SETTINGS,
                increments=INCREMENTS,
                rings=RINGS,
                files=files_of("size_frequency", "earlier_estimates"),
            )
        ),
    output:
        plan=PLAN,
        extras=EXTRAS,
    log:
        "logs/plan_groups.log",
    conda:
        CONDA
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    params:
        settings=PLAN_SETTINGS,
    script:
        "../scripts/plan_groups.py"


rule export_increments:
    """Write the increments, and every measurement that was left out."""
    input:
        unpack(
            tracked(
                "export_increments",
                {},
                increments=INCREMENTS,
                reading=READING,
                plan=PLAN,
            )
        ),
    output:
        increments=EXPORTS[0],
        exclusions=EXPORTS[1],
    log:
        "logs/export_increments.log",
    conda:
        CONDA
    resources:
        mem_mb=MEMORY_MB,
        runtime=MINUTES,
    params:
        settings={},
    script:
        "../scripts/export_increments.py"
