"""The joint model without years, covariates or priors: a step from the published method."""

from annuli.stages.stage import Stage, Step

STAGE = Stage(
    name="reading_error",
    place=160,
    for_each_group_slow=Step("results.reading_error_tables", ("misread_rings",)),
    section=Step("section.contribution"),
)
