import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import plain
from annuli.report.sections import effects


def test_an_effect_is_given_for_a_round_step_of_its_covariate():
    own = {"group": "A", "method": "mixed", "covariate": "depth", "status": "ok"}
    tables = {
        "groups": [own],
        "covariates": [own | {"role": "intercept"}],
        "model_selection": [own | {"selected": True}],
        "growth_expressions": [own | {"step": 1, "level": "", "Linf": -0.438}],
        "covariate_effects": [own | {"value": value} for value in ("51", "71", "92")],
    }
    context = Context(Settings(units={"depth": "m"}), lambda name: pd.DataFrame(tables[name]))
    (finding,) = effects.findings(context)
    assert " ".join(plain(finding).split()).endswith("falls by 4.4 mm as depth rises by 10 m.")


def test_with_many_groups_only_figures_of_one_page_are_printed():
    drawn = ["short", "long", "long_2"]
    for count, pages in ((9, [1, 2]), (10, [1, 0])):
        groups = pd.DataFrame({"group": list(map(str, range(count)))})
        context = Context(Settings(), {"groups": groups}.get, drawn=drawn)
        assert [len(context.figures(name, "", "")) for name in drawn[:2]] == pages
