"""The report's sentences say what the tables show."""

import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.report.context import Context
from annuli.report.document import Paragraph, walk
from annuli.stages.covariates.retrospective import retrospective
from annuli.stages.reading_error.section import section

SETTINGS = settings_of(resolve_config({"rings": {"files": "x", "last_is_edge": False}}))
NAMES = ("K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "reading_sd", "tau")
FIT = {"group": "A", "status": "ok", "remedy": "", "error_form": "constant", "quadrature_error": 0}
FIT |= dict.fromkeys([*NAMES, *(f"se_{name}" for name in NAMES)], 1.0)
NO_COVARIATES = pd.DataFrame(columns=["group", "method", "covariate", "role", "status"])


def said(write, **tables):
    tables = {"groups": pd.DataFrame({"group": ["A"]}), "covariates": NO_COVARIATES} | tables
    paragraph = next(
        node for node in walk(write(Context(SETTINGS, tables.get))) if isinstance(node, Paragraph)
    )
    return "".join(part for part in paragraph.parts if isinstance(part, str))


@pytest.mark.parametrize(("status", "is_told"), [("ok", True), ("poor_fit", False)])
def test_reading_error_is_compared_only_with_a_fit_that_may_be_quoted(status, is_told):
    joint = pd.DataFrame([FIT | {"method": "joint", "K": 1.1}])
    mixed = pd.DataFrame([FIT | {"method": "mixed", "status": status}])
    text = said(section, growth_parameters=mixed, joint_fits=joint, recommended=joint)
    assert ("by +10%" in text) == is_told


def test_the_effect_of_the_latest_year_ignores_groups_that_ended_before_it():
    steps = [("A", 2002, 1.0), ("A", 2003, 1.01), ("early", 2001, 1.0), ("early", 2002, 2.0)]
    rows = [
        FIT
        | {
            "group": group,
            "method": "mixed",
            "span": span,
            "year": year,
            "K": K,
            "intercept_terms": np.nan,
        }
        for span in ("through", "single")
        for group, year, K in steps
    ]
    samples = pd.DataFrame({"year": [2001, 2002, 2003]})
    text = said(retrospective, retrospective=pd.DataFrame(rows), samples=samples)
    assert text.startswith("Adding 2003 moved") and "by at most 1.0%" in text
    assert "stood up to 50.0% from its final value" in text
