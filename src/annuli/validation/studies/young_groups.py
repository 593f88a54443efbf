"""Whether a few slow, young animals get a K only where their rings support one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from annuli.core.statuses import Use, allows
from annuli.models.joint.fit import fit_joint
from annuli.simulation.rings import SLOW_AND_YOUNG, simulate_rings
from annuli.validation.study import Claim, Design, Result, Study, at_least

_SLOW, _FASTER = SLOW_AND_YOUNG.K, 0.25


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    group = replace(SLOW_AND_YOUNG, K=design.level, **design.settings)
    fit = fit_joint(simulate_rings(group, rng).increments)
    yield Result("joint", "answered", is_answered := allows(fit.flags, Use.CURVE))
    if is_answered:
        yield Result("joint", "K", fit.K, group.K)
        yield Result("joint", "covers K", fit.K_low <= group.K <= fit.K_high)
        yield Result("joint", "covers Linf", fit.Linf_low <= group.Linf <= fit.Linf_high)


STUDY = Study(
    title="Small groups of young animals",
    description=[
        "Each group has 15 animals aged 3 to 14, most of them under 7, or aged 3 to 10 and mostly "
        "under 6. K has a CV of 25%, and a year’s growth one of 27%. With a K of 0.06 the largest "
        "is about half its L∞, so the groups that get an answer are those whose K came out high."
    ],
    designs=[
        Design("to age 14", _SLOW),
        Design("to age 10", _SLOW, {"increments": (2, 9), "mortality": 0.4}),
        Design("to age 14", _FASTER, share=0.3),
    ],
    replicates=400,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "Where K is given, its interval covers at least 88%.": at_least(
                0.88, quantity="covers K"
            ),
            "So does that of L∞.": at_least(0.88, quantity="covers Linf"),
            "With a K of 0.25, at least 90% of groups get one.": at_least(
                0.9, quantity="answered", level=_FASTER
            ),
        }.items()
    ],
)
