"""A simulated ground where growth depends on depth, and the stages that lead up to exports."""

import numpy as np
import pandas as pd
import pytest
from stages.in_memory import run_stages

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.stages.length_at_age import results as age_results
from annuli.stages.stage import DataSet
from annuli.stages.tagging import results as tagging_results
from annuli.survey.loading import load_survey


def _grow(depth, rng, luck=0):
    """Heights at ages 1 to 10, until capture. Unlike the model's, the noise is in proportion."""
    count = len(depth)
    Linf = (145 - 0.5 * (depth - 70) + luck) * rng.lognormal(-0.0018, 0.06, count)
    K = 0.4 * rng.lognormal(-0.01125, 0.15, count)
    heights = [Linf * -np.expm1(-K * rng.uniform(0.4, 1, count))]
    for _ in range(9):
        heights.append(
            heights[-1] - (Linf - heights[-1]) * np.expm1(-K) * rng.gamma(100, 0.01, count)
        )
    read = np.transpose(heights) + rng.normal(0, 0.3, (count, 10))
    return np.where(np.arange(10) < rng.integers(5, 10, (count, 1)), read, np.nan)


def _survey(stations, seed):
    rng = np.random.default_rng(seed)
    station = np.repeat(np.arange(stations), 10)
    depth = rng.uniform(40, 100, stations).round()[station]
    heights = _grow(depth, rng, rng.normal(0, 3, stations)[station])
    shell, ring = np.nonzero(np.isfinite(heights))
    return pd.DataFrame(
        {
            "shell": shell,
            "year": 2001 + station[shell] % 6,
            "station": station[shell],
            "ring": ring + 1,
            "height": heights[shell, ring].round(1),
            "depth": depth[shell],
            "latitude": (41 + station / 1000)[shell],
            "longitude": -68.0,
            "bed": np.where(depth[shell] > 70, "deep", "shoal"),
        }
    )


def _analyse(folder, rings=None, **config):
    if rings is not None:
        rings.to_csv(folder / "rings.csv", index=False)
        own = {"files": "rings.csv", "last_is_edge": False, "last_growth_year": -1}
        usual = {"methods": ["mixed", "station"], "covariates": ["depth"], "bootstrap": 0}
        config = {"rings": own, "cleaning": {"min_height": 40}} | usual | config
    settings, tables = settings_of(resolve_config(config)), {}
    if settings.rings:
        survey = load_survey(folder, settings)
        tables, results = run_stages(folder, survey.increments, settings)
        tables = {**tables, "input_files": survey.files}
    for name in settings.tagging:
        results = None
        tables |= tagging_results.fit_data_set(DataSet(folder, name, settings))
    for name in settings.length_at_age:
        results = None
        tables |= age_results.fit_data_set(DataSet(folder, name, settings))
    return tables, results


@pytest.fixture(scope="session")
def ground():
    """`grow` gives the truth at some depths, `survey` a ring file, and `analyse` its tables."""

    class Ground:
        grow, survey, analyse = map(staticmethod, (_grow, _survey, _analyse))

    return Ground
