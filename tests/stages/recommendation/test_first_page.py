"""What reaches the first page, and what is kept off it."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.core.statuses import RULES_OUT, Use, allows
from annuli.report.context import Context
from annuli.report.contribution import Contribution
from annuli.report.document import Notice, plain
from annuli.stages.contrasts.section import findings
from annuli.stages.covariates.retrospective import shown_fits
from annuli.stages.diagnostics.section import _shape
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.first_page import (
    about_estimates,
    about_input,
    about_the_run,
    sections,
)
from annuli.stages.supported import printable
from annuli.stages.years.section import outlook

SETTINGS = Settings()


def context_of(**tables):
    tables = {"groups": {"group": ["A", "B"]}} | tables
    return Context(SETTINGS, {name: pd.DataFrame(own) for name, own in tables.items()}.get)


@pytest.mark.parametrize(
    ("differ", "expected"),
    [
        ([True, True], "growth within −12% to +9% of usual"),
        ([True, False], "differ in A (SD 5%), so expect next year’s growth within −8% to +9%"),
    ],
)
def test_next_years_range_covers_the_groups_whose_years_differ(differ, expected):
    fits = {"group": ["A", "B"], "years_differ": differ, "sd_year": 0.05}
    fits |= {"next_effect_low": [-0.08, -0.12], "next_effect_high": [0.09, 0.07]}
    (sentence,) = outlook(context_of(joint_fits=fits))
    assert expected in sentence
    assert not outlook(context_of(joint_fits=fits | {"years_differ": False}))
    trends = {"group": ["A", "B"], "status": "few_surveys"}
    assert not outlook(context_of(joint_fits=fits, growth_trends=trends))


def test_an_estimate_that_the_data_cannot_support_is_not_shown():
    fits = {"group": "A", "method": "mixed", "K": [0.4, 0.01, 0.3], "se_K": [0.01, 2e7, 0.02]}
    fits |= {"Linf": [140, 150, -4e7], "se_Linf": [1, 2e7, 1]}
    tests = {"group": ["A"], "largest": [160.0]}
    shown = shown_fits(context_of(retrospective=fits, goodness_of_fit=tests))
    assert list(shown["K"].notna()) == [True, False, True]
    assert list(shown["Linf"].notna()) == [True, False, False]


def fit(method, K, *flags, group="A"):
    row = {"group": group, "method": method, "K": K, "K_low": K - 0.01, "K_high": K + 0.01}
    row |= {"Linf": 145.0, "Linf_low": 140.0, "Linf_high": 150.0}
    return row | {"status": next(iter(flags), "ok"), "flags": ";".join(flags), "remedy": "Act."}


def test_the_summary_has_one_estimate_and_the_published_one_beside_it():
    typical = {"typical_K": 0.35, "typical_Linf": 139.0}
    growth = {"group": "A", "size": [50, 90], "growth": [30.0, 17.0]}
    context = context_of(
        growth_parameters=[
            fit("mixed", 0.4, "unreliable_approximation") | typical,
            fit("year", 0.6),
        ],
        recommended=[fit("joint", 0.5)],
        growth_at_size=growth,
    )
    table = headline.table(context)
    assert table.rows == [
        [
            "A",
            "0.500 (0.490 to 0.510)",
            "145.0 (140.0 to 150.0)",
            "30.0",
            "17.0",
            "0.350†",
            "139.0†",
        ]
    ]
    assert (table.groups[1], table.groups[-1]) == ("Recommended", "Published method")


def test_the_first_page_prints_k_and_the_asymptote_together_and_only_if_the_flags_allow():
    for flags in combinations([*RULES_OUT, "one_yet_to_come"], 2):
        shown = printable(fit("joint", 0.5, *flags) | {"typical_K": 0.4, "typical_Linf": 140.0})
        assert np.isfinite(shown["K"]) == np.isfinite(shown["Linf"]) == allows(flags, Use.CURVE)


@pytest.mark.parametrize("flag", ["poor_fit", "growth_swayed", "few_surveys"])
@pytest.mark.parametrize("p", [0.001, 0.5])
def test_no_verdict_on_a_contrast_escapes_a_flag(flag, p):
    row = {"first": "A", "second": "B", "p_value": p, "status": "few_stations", "flags": flag}
    best = [fit("mixed", 0.5, group=group) for group in "AB"]
    (finding,) = findings(context_of(contrasts=[row], recommended=best))
    assert "cannot be tested" in plain(finding)


@pytest.mark.parametrize(
    ("long_run", "flags", "words"),
    [
        (0.001, (), "In “B”, Lx is 8.0 mm larger (6.0 to 10.0), and K does not differ clearly."),
        (0.4, (), "good and poor years could explain that"),
        (np.nan, (), "differs between “A” and “B” in the years sampled"),
        (0.001, ("no_sound_fit",), "no K and Lx are recommended for B"),
    ],
)
def test_a_contrast_is_the_joint_models_and_claims_only_what_is_clear(long_run, flags, words):
    row = {"first": "A", "second": "B", "p_value": 0.9, "status": "ok", "long_run_status": "ok"}
    for kind, p in (("long_run", long_run), ("corrected", 0.001)):
        row |= {f"{kind}_p_value": p}
        for end, K, Linf in (("difference", 0.02, -8), ("low", -0.01, -10), ("high", 0.05, -6)):
            row |= {f"{kind}_K_{end}": K, f"{kind}_Linf_{end}": Linf}
    best = [fit("joint", 0.5), fit("joint", 0.5, *flags, group="B")]
    (finding,) = findings(context_of(contrasts=[row], recommended=best))
    assert words in plain(finding).replace("\u00a0", " ")


def test_the_published_methods_faults_are_no_caution_beside_a_sound_joint_fit():
    sound, poor = fit("joint", 0.5), fit("mixed", 0.4, "poor_fit")
    context = context_of(growth_parameters=[poor, sound], recommended=[sound])
    assert not list(about_estimates(context))
    assert "no sound estimates to compare" in plain(headline.table(context).note)


@pytest.mark.parametrize(
    ("check", "count", "is_told"),
    [
        ("no length", 300, False),
        ("duplicate", 4, False),
        ("duplicate", 500, True),
        ("other_unit", 1, True),
    ],
)
def test_trifles_of_the_input_are_no_caution(check, count, is_told):
    context = context_of(
        input_files=[{"file": "a.csv", "rows": 1000}],
        input_suspects={"check": check, "file": "a.csv", "row": range(2, 2 + count)},
        input_warnings=[{"file": "a.csv", "row": 2, "message": "Odd."}],
    )
    assert bool(list(about_input(context))) == is_told


def test_cautions_after_the_third_move_on_and_none_is_lost():
    notices = [Notice(str(number)) for number in range(5)]
    first, later, _ = sections(Context(SETTINGS, {}.get), [Contribution(warnings=notices)])
    assert [block for block in first.blocks if isinstance(block, Notice)] == notices[:3]
    assert list(later.blocks) == notices[3:]


def test_only_a_group_with_a_curve_is_said_to_follow_it():
    best = [fit("joint", 0.5), fit("joint", np.nan, "no_asymptote", group="B")]
    follows, other = plain(_shape(context_of(joint_fits=best, recommended=best))).split(". ")
    assert follows.endswith("curve in A") and other == "No curve is recommended in B."


def test_a_run_through_an_earlier_year_says_that_it_kept_all_tags():
    rings = {"files": "r.csv", "last_is_edge": False}
    config = {"rings": rings, "tagging": {"t": {"files": "t.csv"}}, "through_year": 2005}
    context = Context(settings_of(resolve_config(config)), {}.get)
    (notice,) = about_the_run(context)
    assert "leaves the tags whole" in plain(notice.parts)
