"""Covariates chosen by BIC, and how that choice and the estimates moved as surveys came in."""

from annuli.core.shared_columns import (
    AIC,
    BIC,
    GROUP,
    LINF,
    LOGLIK,
    METHOD,
    N_INCREMENTS,
    N_PARAMETERS,
    N_SHELLS,
    REMEDY,
    STATUS,
    TYPICAL_K,
    TYPICAL_LINF,
    YEAR,
    K,
)
from annuli.core.table_spec import flag, interval, length, number, table, text, whole
from annuli.stages.estimates import MEANS, TERMS

_COVARIATE = text("covariate", "Name of the covariate")
_TERM = (
    _COVARIATE.meaning_here("Name of the covariate; empty for the constant"),
    text("level", "Level of a categorical covariate, against its reference level"),
)
_STEP = whole("step", "Place among the models that lowered BIC on the way to the chosen, from 0")
_ESTIMATES = (*MEANS, TYPICAL_K, TYPICAL_LINF, STATUS, REMEDY)
_CHANGE = length("Linf_change", "Linf less that at the covariate's first value; joint method only")

MODEL_SELECTION = table(
    "model_selection",
    "A candidate model of a group",
    GROUP,
    METHOD,
    *TERMS,
    N_PARAMETERS,
    LOGLIK,
    AIC,
    BIC,
    flag("selected", "Whether it is the chosen model"),
    _STEP,
    text("K_expression", "K as a straight line in the covariates, for a model with a step"),
    text("Linf_expression", "Linf as a straight line in the covariates, likewise"),
    N_INCREMENTS,
    N_SHELLS,
    STATUS,
    REMEDY,
)
COVARIATES = table(
    "covariates",
    "A covariate offered to a group's model",
    GROUP,
    METHOD,
    _COVARIATE,
    text("role", "absent, intercept or intercept_and_slope; empty if it was not tested"),
    number("mean", "Mean of a numeric covariate over shells, in its own unit"),
    text("reference", "Reference level of a categorical covariate"),
    STATUS,
    REMEDY,
    key="group method covariate",
)
MODEL_COEFFICIENTS = table(
    "model_coefficients",
    "A fixed effect of a group's chosen model of end = b + m start",
    GROUP,
    METHOD,
    text("part", "intercept for a term of b, or slope for a term of m"),
    *_TERM,
    number("estimate", "The coefficient, in the data's units and not centred"),
    number("se", "Its standard error"),
    key="group method part covariate level",
)
MODEL_COVARIANCES = table(
    "model_covariances",
    "A pair of terms of a group's chosen model",
    GROUP,
    METHOD,
    text("kind", "coefficients for sampling error; else shells, stations, years or residual"),
    text("first", "One term"),
    text("second", "The other term"),
    number("covariance", "Their covariance, in the product of their units"),
)
GROWTH_EXPRESSIONS = table(
    "growth_expressions",
    "A term of K and Linf as straight lines, linearised at the shells' mean covariates",
    GROUP,
    METHOD,
    _STEP,
    *_TERM,
    K.meaning_here("The constant of K, or its change for one unit of the term"),
    LINF.meaning_here("The constant of Linf, or its change for one unit of the term"),
    key="group method step covariate level",
)
PREDICTIONS = table(
    "predictions",
    "Growth by a group's chosen model at an entry of predictions in the config",
    GROUP,
    METHOD,
    text("at", "The covariates' values, as asked for"),
    text("unused", "Those of the covariates that the chosen model lacks, joined by +"),
    *_ESTIMATES,
)
COVARIATE_EFFECTS = table(
    "covariate_effects",
    "Growth by a group's chosen model at one value of a covariate, the others at their means",
    GROUP,
    METHOD,
    _COVARIATE,
    text("value", "A level, or a low, middle or high value: about the 5th, 50th or 95th centile"),
    *_ESTIMATES,
    _CHANGE,
    *interval(_CHANGE, prefix="Linf_change_"),
    key="group method covariate value",
)
RETROSPECTIVE = table(
    "retrospective",
    "A group fitted without covariates to some survey years, with the model chosen from them",
    GROUP,
    METHOD,
    text("span", "through for all years up to this one, or single for it alone"),
    YEAR,
    *MEANS,
    TYPICAL_K,
    TYPICAL_LINF,
    N_INCREMENTS,
    N_SHELLS,
    *TERMS,
    STATUS,
    key="group method span year",
)

TABLES = (
    *(MODEL_SELECTION, COVARIATES, MODEL_COEFFICIENTS, MODEL_COVARIANCES),
    *(GROWTH_EXPRESSIONS, PREDICTIONS, COVARIATE_EFFECTS, RETROSPECTIVE),
)
