# The analysis again, as far as its recommendation, under other settings or on other data.
# One job takes all the steps of a variant, and reports a failure in place of stopping the run.


rule run_sensitivity:
    """Estimate growth with one entry of `sensitivities` merged over the config."""
    input:
        unpack(lambda wildcards: watcher.variant(wildcards.run, config_of(wildcards))),
        unchanged=unchanged_results,
        watch=watch("run_sensitivity"),
    output:
        tables=f"{WORK}/sensitivities/{{run}}.zip",
    log:
        f"{LOGS}/run_sensitivity/{{run}}.log",
    wildcard_constraints:
        run=r"[\w-]+",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(250, 55),
        runtime=60,
    message:
        "Running the sensitivity {wildcards.run}"
    script:
        "../scripts/run_sensitivity.py"


rule compare_sensitivities:
    """Set each sensitivity's estimates beside the base run's."""
    input:
        results=ESTIMATES,
        runs=expand(rules.run_sensitivity.output.tables, run=RUNS),
        settings=settings("sensitivities"),
        watch=watch("compare_sensitivities"),
    output:
        tables=f"{WORK}/sensitivities.zip",
    log:
        f"{LOGS}/compare_sensitivities.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(175, 1),
        runtime=60,
    message:
        "Comparing the sensitivities"
    script:
        "../scripts/compare_sensitivities.py"


rule bridge_previous:
    """Estimate growth with the previous assessment's settings, on its data and on today's."""
    input:
        archive=files("previous"),
        files=files(*BRIDGED_DATA, "cleaning"),
        config=watcher.stamp("bridged.json", part_of(CONFIG, BRIDGED_DATA)),
        watch=watch("bridge_previous"),
    output:
        software=f"{WORK}/bridge/software.zip",
        data=f"{WORK}/bridge/data.zip",
    log:
        f"{LOGS}/bridge_previous.log",
    conda:
        "../envs/annuli.yaml"
    threads: min(ALL_CORES, 2)
    resources:
        mem_mb=memory(250, 55),
        runtime=60,
    message:
        "Bridging from the previous assessment"
    script:
        "../scripts/bridge_previous.py"


rule compare_previous:
    """Bridge the estimates from the previous assessment's, and list all else that differs."""
    input:
        archive=files("previous"),
        results=ESTIMATES,
        software=rules.bridge_previous.output.software,
        data=rules.bridge_previous.output.data,
        files=files(*CONFIG, images=False),
        config=WHOLE_CONFIG,
        watch=watch("compare_previous"),
    output:
        tables=f"{WORK}/changes.zip",
    log:
        f"{LOGS}/compare_previous.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(180, 5),
        runtime=60,
    message:
        "Comparing with the previous assessment"
    script:
        "../scripts/compare_previous.py"


# Every table that a figure can draw on, and that the report can.
DRAWN_ON = [*ESTIMATES, *(rules.compare_sensitivities.output if SETTINGS.sensitivities else [])]
RESULTS = [*DRAWN_ON, *(rules.compare_previous.output if SETTINGS.previous else [])]
