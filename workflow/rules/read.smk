# From the user's ring and station files to increments, and the plan of groups.
# Every fault of these files is found here, before any earlier result is replaced.

RING_FILES = ("rings", "stations", "cleaning")
READING = (*RING_FILES, "through_year", "measure.name", *ANIMAL)
PLAN_FILES = ("size_frequency", "areas")
PLANNING = ("groups", "covariates", "categorical", "predictions", "contrasts", "methods", "matrix")
RAISED_TO = ["size_frequency"] if SETTINGS.rings and SETTINGS.rings.raise_to_size_frequency else []


rule read_rings:
    """Read the ring and station files, whatever their layout, and check their values."""
    input:
        files=files(*RING_FILES),
        settings=settings(*READING, *RAISED_TO),
        watch=watch("read_rings"),
    output:
        readings=f"{WORK}/readings.pickle",
    log:
        f"{LOGS}/read_rings.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(130, 7),
        runtime=60,
    message:
        "Reading the rings"
    script:
        "../scripts/read_rings.py"


rule clean_rings:
    """Reconcile readers, date the rings, and drop edges, repeats and shrinking shells."""
    input:
        readings=rules.read_rings.output.readings,
        settings=settings(*READING),
        watch=watch("clean_rings"),
    output:
        rings=f"{WORK}/clean_rings.pickle",
    log:
        f"{LOGS}/clean_rings.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(145, 7),
        runtime=60,
    message:
        "Cleaning the rings"
    script:
        "../scripts/clean_rings.py"


rule derive_increments:
    """Pair each ring with the next, and account for every measurement left out."""
    input:
        rings=rules.clean_rings.output.rings,
        files=files(*RAISED_TO),
        settings=settings(*READING, *RAISED_TO),
        watch=watch("derive_increments"),
    output:
        increments=f"{WORK}/increments.parquet",
        rings=f"{WORK}/rings.parquet",
        tables=f"{WORK}/reading.zip",
    log:
        f"{LOGS}/derive_increments.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(135, 3),
        runtime=60,
    message:
        "Deriving the yearly increments"
    script:
        "../scripts/derive_increments.py"


checkpoint plan_groups:
    """Settle the groups, covariates and size bins, and read the optional extra files."""
    input:
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        files=files(*PLAN_FILES),
        settings=settings(*PLANNING, "start_size", "sizes", "tagging", *READING, *PLAN_FILES),
        watch=watch("plan_groups"),
    output:
        plan=f"{WORK}/plan.json",
        tables=f"{WORK}/extras.zip",
    log:
        f"{LOGS}/plan_groups.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(155, 40),
        runtime=60,
    message:
        "Planning the groups"
    script:
        "../scripts/plan_groups.py"


rule export_increments:
    """Write the increments, and every measurement that was left out."""
    input:
        increments=rules.derive_increments.output.increments,
        reading=rules.derive_increments.output.tables,
        plan=rules.plan_groups.output.plan,
        watch=watch("export_increments"),
    output:
        increments=f"{paths.PROCESSED}/increments.csv",
        exclusions=f"{paths.PROCESSED}/exclusions.csv",
    log:
        f"{LOGS}/export_increments.log",
    priority: -1  # No fit waits for it, so it takes a core that falls idle.
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(135, 16),
        runtime=60,
    message:
        "Writing the increments"
    script:
        "../scripts/export_increments.py"
