# Needs the increments and the plan. Makes each group's results, and joins them.


rule fit_group:
    """Fit the published method to one group, test its curve, and count and model its matrix."""
    input:
        increments=settled(INCREMENTS),
        rings=settled(RINGS),
    output:
        tables=GROUP_FITS,
        matrices=[f"{paths.MATRICES}/{{group}}_{kind}" for kind in MATRIX_KINDS],
    params:
        settings=settings_for("for_each_group"),
        stages=stages_with("for_each_group"),
        group=planned("methods", "bins"),
    script:
        "../scripts/fit_group.py"


rule choose_covariates:
    """Choose one group's covariates by BIC, and refit as each survey year is added."""
    input:
        increments=settled(INCREMENTS),
        rings=settled(RINGS),
    output:
        tables=GROUP_COVARIATES,
    params:
        settings=settings_for("for_each_group_with_covariates"),
        stages=stages_with("for_each_group_with_covariates"),
        group=planned("methods", "covariates"),
    script:
        "../scripts/choose_covariates.py"


rule compare_methods:
    """Fit the reading-error model to one group, and cross-validate the methods by station."""
    input:
        increments=settled(INCREMENTS),
        rings=settled(RINGS),
    output:
        tables=GROUP_METHODS,
    params:
        settings=settings_for("for_each_group_slow"),
        stages=stages_with("for_each_group_slow"),
        group=planned("methods"),
    script:
        "../scripts/compare_methods.py"


rule bootstrap_group:
    """Refit one group's mixed model and matrices to a batch of resamples of the stations."""
    input:
        increments=settled(INCREMENTS),
    output:
        tables=GROUP_BATCH,
    params:
        settings=uses("seed"),
        group=planned("bins"),
        replicates=replicates_of_batch,
    script:
        "../scripts/bootstrap_group.py"


rule fit_joint:
    """Fit the joint model to one group, for its K and Linf, matrix, years, periods and areas."""
    input:
        increments=settled(INCREMENTS),
        rings=settled(RINGS),
        earlier=[GROUP_FITS, GROUP_COVARIATES],
    output:
        tables=GROUP_JOINT,
        matrices=[f"{paths.MATRICES}/{{group}}_corrected.{suffix}" for suffix in ("csv", "dat")],
    params:
        settings=settings_for("for_each_group_jointly"),
        stages=stages_with("for_each_group_jointly"),
        group=planned("methods", "bins", "sizes", "areas", "chosen_by_size"),
    script:
        "../scripts/fit_joint.py"


rule collect_groups:
    """Give the estimates their intervals, compare the groups, and recommend one for each."""
    input:
        increments=INCREMENTS,
        plan=PLAN,
        groups=group_results,
        files=files_of(*(key for stage in STAGES if stage.for_all_groups for key in stage.inputs)),
    output:
        tables=RING_RESULTS,
    params:
        settings=settings_for("for_all_groups"),
        stages=stages_with("for_all_groups"),
    script:
        "../scripts/collect_groups.py"
