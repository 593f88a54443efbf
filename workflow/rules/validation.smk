# From no data to reports/validation.html, by simulation studies. These run only when asked.

from annuli.validation.plan import batches


# The papers' simulation studies and annuli's own, each claim beside its result.
rule validation:
    input:
        f"{paths.VALIDATION}.html",


rule run_study:
    """Simulate and fit one batch of a study's replicates."""
    input:
        settings=settings("seed"),
        watch=watch("run_study"),
    output:
        tables=f"{WORK}/validation/{{study}}.{{batch}}.zip",
    log:
        f"{LOGS}/run_study/{{study}}.{{batch}}.log",
    wildcard_constraints:
        study="[a-z_]+",
        batch=r"\d+",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=2500,
        runtime=60,
    message:
        "Simulating {wildcards.study}, batch {wildcards.batch}"
    script:
        "../scripts/run_study.py"


rule write_validation:
    """Summarise the studies, judge each claim and write the report."""
    input:
        batches=[f"{WORK}/validation/{study}.{batch}.zip" for study, batch in batches()],
        settings=settings("seed"),
        watch=watch("write_validation"),
    output:
        document=f"{paths.VALIDATION}.html",
        summary=f"{paths.VALIDATION}/summary.csv",
        claims=f"{paths.VALIDATION}/claims.csv",
    log:
        f"{LOGS}/write_validation.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=1000,
        runtime=60,
    message:
        "Judging the studies"
    script:
        "../scripts/write_validation.py"
