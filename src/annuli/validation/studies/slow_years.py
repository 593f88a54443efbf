"""Whether slow years, or a curve of another shape, pass for misread rings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from annuli.models.joint.fit import fit_joint
from annuli.simulation.rings import SCALLOP_SURVEY, Reader, misread, simulate_rings
from annuli.validation.study import Claim, Design, Result, Study, at_least, at_most, within

SLOW, BOTH, BENT = "slow years", "slow years and misread rings", "another curve"
_CARELESS = Reader(false_rate=0.06, missed_rate=0.02)


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    survey = simulate_rings(replace(SCALLOP_SURVEY, reading_sd=0, **design.settings), rng)
    reader = _CARELESS if design.experiment == BOTH else Reader()
    fit = fit_joint(misread(survey.increments, reader, rng), "station_key")
    yield Result("joint", "K", fit.K, survey.shells["K"].mean())
    yield Result("joint", "found", fit.misread_rings == "found")


def _slow(name: str, pace: float, share: float) -> Design:
    return Design(name, pace, {"slow_years": 0.1, "slow_pace": pace}, share)


STUDY = Study(
    title="Slow years and poor curves",
    description=[
        "Surveys are those of the study of old shells, with every ring readable. A tenth of "
        "shell-years grow at a pace of 0.15 to 0.65 of the others, and the true K is that of the "
        "average year. Where rings are misread too, 6% of years hold a false ring and 2% of rings "
        "are missed. The other curves are nearly Gompertz’s, and von Bertalanffy’s with a first "
        "increment of half or 1.8 times its size."
    ],
    designs=[
        _slow(SLOW, 0.5, 1),
        *(_slow(SLOW, pace, 0.4) for pace in (0.15, 0.35, 0.65)),
        _slow(BOTH, 0.5, 0.4),
        Design(BENT, 0.2, {"power": 0.2}, 0.4),
        *(Design(BENT, by, {"first_increment": by, "first_ring": 2}, 0.4) for by in (0.5, 1.8)),
    ],
    replicates=30,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "With slow years, K is within 2.5%.": within(
                2.5, "a pace of", quantity="K", experiment=[SLOW, BOTH]
            ),
            "Where nothing was misread, misreadings are found in at most a fifth.": at_most(
                0.2, quantity="found", experiment=[SLOW, BENT]
            ),
            "Real ones are still found among slow years in at least 90%.": at_least(
                0.9, quantity="found", experiment=BOTH
            ),
        }.items()
    ],
)
