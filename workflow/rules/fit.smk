# Needs the increments and the plan. Makes each group's results, and joins them.


rule fit_group:
    """Run each stage's quick step for one group, and write its growth matrices."""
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
    """Run each stage's step that needs the covariates, for one group."""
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
    """Run each stage's slow step for one group: the further models, and cross-validation."""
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
    """Refit one group to a batch of resamples of the stations."""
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
    """Fit the joint model to one group: its estimates, corrected matrix, years, periods and areas."""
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
        group=planned("methods", "bins", "sizes", "areas"),
    script:
        "../scripts/fit_joint.py"


rule collect_groups:
    """Join the groups' results, and run each stage's step for all groups."""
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
