import pandas as pd
import pytest

from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.stages.covariates.section import findings

DEPTHS = ["50", "70", "90"]


@pytest.mark.parametrize(
    ("values", "reference", "margin", "sample", "words"),
    [
        (DEPTHS, "", 2, (300, 40), "falls by 4.4 (±1.0) mm as depth rises by 10 m."),
        (DEPTHS, "", 10, (300, 0), "changes by −4.4 (±5.0) mm as depth rises by 10 m."),
        (["1", "2", "3"], "1", 2, (300, 40), "differs by 18 (±4.0) mm among its categories."),
        (DEPTHS, "", 2, (10, 10), "too few to tell an effect of depth from chance."),
        (DEPTHS, "", 2, (300, 4), "too few to tell an effect of depth from chance."),
    ],
)
def test_an_effect_is_the_joint_models_for_a_round_step(values, reference, margin, sample, words):
    own = {"group": "A", "method": "mixed", "covariate": "depth", "status": "ok", "K": 0.4}
    joint = own | {"method": "joint", "years_differ": False}
    tables = {name: [joint] for name in ("groups", "recommended", "growth_parameters")} | {
        "covariates": [own | {"role": "intercept", "reference": reference}],
        "samples": [{"group": "A", "n_shells": sample[0], "n_stations": sample[1]}],
        "model_selection": [own | {"selected": True}],
        "covariate_effects": [
            fit
            | {"value": value, "Linf": 150 - fall * place}
            | {"Linf_change": -fall * place, "Linf_change_high": (margin - fall) * place}
            for fit, fall in ((own, 2), (joint, 8.76))
            for place, value in enumerate(values)
        ],
    }
    context = Context(Settings(units={"depth": "m"}), lambda name: pd.DataFrame(tables.get(name)))
    (finding,) = findings(context)
    assert " ".join(plain(finding).split()).endswith(words)
    assert ("BIC selected" in plain(finding)) == ("too few" not in words)
