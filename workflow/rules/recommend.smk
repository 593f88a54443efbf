# From the fits of rings, lengths at age and tags to the one estimate to quote.

DATA_SETS = ("length_at_age", "tagging")
# What else lengths at age read, where they name a station or a year, or are to be raised.
AGES, BESIDE_AGES, FILES_BESIDE_AGES = SETTINGS.length_at_age.values(), [], []
if any(spec.has_column("station") for spec in AGES):
    BESIDE_AGES += ["rings", "stations", "covariates", "weights", "through_year"]
    FILES_BESIDE_AGES += [] if SETTINGS.rings else ["stations"]
if any(spec.has_column("year") for spec in AGES):
    BESIDE_AGES += ["through_year"]
if any(spec.raise_to_size_frequency for spec in AGES):
    BESIDE_AGES += ["size_frequency", "through_year"]
    FILES_BESIDE_AGES += ["size_frequency"]
OF_DATA_SETS = (
    *DATA_SETS,
    *BESIDE_AGES,
    "bootstrap",
    "seed",
    "matrix",
    "sizes",
    "start_size",
    *ANIMAL,
)


rule fit_data_set:
    """Read and fit each data set of lengths at age, and of tags."""
    input:
        files=files(*DATA_SETS, *FILES_BESIDE_AGES),
        settings=settings(*OF_DATA_SETS),
        watch=watch("fit_data_set"),
    output:
        tables=f"{WORK}/data_sets.zip",
    log:
        f"{LOGS}/fit_data_set.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(235, 55),
        runtime=60,
    message:
        "Fitting lengths at age and tags"
    script:
        "../scripts/fit_data_set.py"


# The finished tables of each source that the config has.
FITS = []
if SETTINGS.rings:
    FITS += [
        rules.derive_increments.output.tables,
        rules.plan_groups.output.tables,
        rules.collect_groups.output.tables,
    ]
if SETTINGS.length_at_age or SETTINGS.tagging:
    FITS += [rules.fit_data_set.output.tables]


rule recommend:
    """Choose the fit to quote for each group, with its mean size, and read earlier estimates."""
    input:
        fits=FITS,
        files=files("earlier_estimates"),
        settings=settings("rings", *DATA_SETS, "earlier_estimates", "exports.known_size"),
        watch=watch("recommend"),
    output:
        tables=f"{WORK}/recommended.zip",
    log:
        f"{LOGS}/recommend.log",
    conda:
        "../envs/annuli.yaml"
    resources:
        mem_mb=memory(175, 1),
        runtime=60,
    message:
        "Recommending estimates"
    script:
        "../scripts/recommend.py"


ESTIMATES = [*FITS, rules.recommend.output.tables]

# A projection follows each shell's own curve, which only the joint fit holds.
OWN_CURVES = {
    "plan": rules.plan_groups.output.plan,
    "increments": rules.derive_increments.output.increments,
    "rings": rules.derive_increments.output.rings,
    "earlier": [rules.fit_group.output.tables, rules.choose_covariates.output.tables],
    "joint": rules.fit_joint.output.fits,
}


rule carry_to_weight:
    """Fit weight at height, and carry the recommended growth into weight and future biomass."""
    input:
        **(OWN_CURVES if SETTINGS.rings else {}),
        results=ESTIMATES,
        files=files("weights", "size_frequency", "stations"),
        settings=settings(
            *("weights", "size_classes", "projection", "size_frequency", "stations", "sizes"),
            *("rings", "length_at_age", "tagging", "through_year", "measure"),
        ),
        watch=watch("carry_to_weight"),
    output:
        tables=f"{WORK}/weight.zip",
    log:
        f"{LOGS}/carry_to_weight.log",
    conda:
        "../envs/annuli.yaml"
    threads: ALL_CORES
    resources:
        mem_mb=memory(200, 2),
        runtime=60,
    message:
        "Carrying growth into weight"
    script:
        "../scripts/carry_to_weight.py"


if SETTINGS.weights:
    ESTIMATES = [*ESTIMATES, rules.carry_to_weight.output.tables]
