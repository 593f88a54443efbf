import pandas as pd
import pytest

from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.stages.covariates.section import findings


@pytest.mark.parametrize(
    ("values", "reference", "words"),
    [
        (["50", "70", "90"], "", "falls by 4.4 mm as depth rises by 10 m."),
        (["1", "2", "3"], "1", "differs by 18 mm among its categories."),
    ],
)
def test_an_effect_is_the_joint_models_for_a_round_step(values, reference, words):
    own = {"group": "A", "method": "mixed", "covariate": "depth", "status": "ok", "K": 0.4}
    joint = own | {"method": "joint", "years_differ": False}
    tables = {name: [joint] for name in ("groups", "recommended", "growth_parameters")} | {
        "covariates": [own | {"role": "intercept", "reference": reference}],
        "model_selection": [own | {"selected": True}],
        "covariate_effects": [
            fit | {"value": value, "Linf": 150 - fall * place}
            for fit, fall in ((own, 2), (joint, 8.76))
            for place, value in enumerate(values)
        ],
    }
    context = Context(Settings(units={"depth": "m"}), lambda name: pd.DataFrame(tables[name]))
    (finding,) = findings(context)
    assert " ".join(plain(finding).split()).endswith(words)
