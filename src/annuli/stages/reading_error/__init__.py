"""The joint model without years, covariates or priors: a step from the published method."""
