# From the increments to each group's results. One job of each rule serves all the groups.


rule fit_group:
    """Fit the published method to each group, with and without years, and test its curve."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        settings=settings("rings", "cleaning", "misread_rings"),
        watch=watch("fit_group"),
    output:
        tables=f"{WORK}/fits.zip",
    log:
        f"{LOGS}/fit_group.log",
    conda:
        "../envs/annuli.yaml"
    threads: HALF_THE_CORES
    resources:
        mem_mb=memory(150, 22),
        runtime=60,
    message:
        "Fitting the published method"
    script:
        "../scripts/fit_group.py"


rule choose_covariates:
    """Choose each group's covariates by BIC, and refit as each survey year is added."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        settings=settings("categorical", "predictions"),
        watch=watch("choose_covariates"),
    output:
        tables=f"{WORK}/covariates.zip",
    log:
        f"{LOGS}/choose_covariates.log",
    conda:
        "../envs/annuli.yaml"
    threads: HALF_THE_CORES
    resources:
        mem_mb=memory(150, 13),
        runtime=60,
    message:
        "Choosing covariates"
    script:
        "../scripts/choose_covariates.py"


rule compare_methods:
    """Fit the reading-error model, and cross-validate the methods by station."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        settings=settings("misread_rings", "seed"),
        watch=watch("compare_methods"),
    output:
        tables=f"{WORK}/methods.zip",
    log:
        f"{LOGS}/compare_methods.log",
    priority: 1  # The longest of those that run side by side.
    conda:
        "../envs/annuli.yaml"
    threads: HALF_THE_CORES
    resources:
        mem_mb=memory(170, 25),
        runtime=60,
    message:
        "Comparing the methods"
    script:
        "../scripts/compare_methods.py"


rule bootstrap_group:
    """Refit each group's mixed model and matrices to resamples of the stations."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        settings=settings("bootstrap", "seed"),
        watch=watch("bootstrap_group"),
    output:
        tables=f"{WORK}/bootstrap.zip",
    log:
        f"{LOGS}/bootstrap_group.log",
    conda:
        "../envs/annuli.yaml"
    threads: HALF_THE_CORES
    resources:
        mem_mb=memory(175, 7),
        runtime=60,
    message:
        "Bootstrapping"
    script:
        "../scripts/bootstrap_group.py"


rule fit_joint:
    """Fit the joint model to each group, for K and Linf, years, misread rings and diagnostics."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        earlier=[rules.fit_group.output.tables, rules.choose_covariates.output.tables],
        settings=settings("periods", "categorical", "predictions", "misread_rings"),
        watch=watch("fit_joint"),
    output:
        fits=f"{WORK}/joint_fits.zip",
        tables=f"{WORK}/joint.zip",
    log:
        f"{LOGS}/fit_joint.log",
    conda:
        "../envs/annuli.yaml"
    threads: ALL_CORES
    resources:
        mem_mb=memory(200, 55),
        runtime=60,
    message:
        "Fitting the joint model"
    script:
        "../scripts/fit_joint.py"


rule bin_matrices:
    """Bin the increments, as read and as corrected, into matrices by group, period and area."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        rings=rules.derive_increments.output.rings,
        earlier=[rules.fit_group.output.tables, rules.choose_covariates.output.tables],
        joint=rules.fit_joint.output.fits,
        settings=settings("matrix", "periods"),
        watch=watch("bin_matrices"),
    output:
        tables=f"{WORK}/matrices.zip",
    log:
        f"{LOGS}/bin_matrices.log",
    conda:
        "../envs/annuli.yaml"
    threads: ALL_CORES
    resources:
        mem_mb=memory(150, 2),
        runtime=60,
    message:
        "Binning the growth matrices"
    script:
        "../scripts/bin_matrices.py"


rule collect_groups:
    """Give the estimates their intervals, and compare the groups."""
    input:
        plan=rules.plan_groups.output.plan,
        increments=rules.derive_increments.output.increments,
        groups=[
            rules.fit_group.output.tables,
            rules.choose_covariates.output.tables,
            rules.compare_methods.output.tables,
            rules.fit_joint.output.tables,
            rules.bin_matrices.output.tables,
            rules.bootstrap_group.output.tables,
        ],
        files=files("environment"),
        settings=settings("bootstrap", "environment", "matrix.steps_per_year"),
        watch=watch("collect_groups"),
    output:
        tables=f"{WORK}/ring_results.zip",
    log:
        f"{LOGS}/collect_groups.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(170, 5),
        runtime=60,
    message:
        "Collecting the groups"
    script:
        "../scripts/collect_groups.py"
