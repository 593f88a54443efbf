"""Each public function lists its parameters, and gives an example that runs."""

import doctest
import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import annuli
from annuli.simulation.rings import KNOWN_AGES, simulate_rings
from annuli.simulation.tags import example_tags

FUNCTIONS = [name for name in annuli.__all__ if name != "InputError"]


@pytest.fixture(scope="module")
def frames():
    survey = simulate_rings(replace(KNOWN_AGES, shells=80), 0)
    age = np.tile(np.arange(1.0, 9), 5)
    length = 140 * -np.expm1(-0.4 * age) + np.random.default_rng(0).normal(0, 3, len(age))
    return {
        "rings": survey.rings,
        "increments": survey.increments,
        "tags": example_tags().astype(dict.fromkeys(("released", "recaptured"), "datetime64[s]")),
        "ages": pd.DataFrame({"age": age, "length": length}),
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_lists_its_parameters_and_its_example_runs(name, frames):
    function = getattr(annuli, name)
    text = inspect.getdoc(function)
    assert all(f"\n    {own}: " in text for own in inspect.signature(function).parameters)
    example = doctest.DocTestParser().get_doctest(text, frames | {name: function}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
