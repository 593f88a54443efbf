"""Lengths at age and tags are exported from their recommendation, with no rings."""

import re

import numpy as np
import pandas as pd
import pytest
from stages.exports.test_exports import KNOWN, prose, stock_synthesis, write_tags, written

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of

SEXES = {"F": (150, 0.3, 1), "M": (120, 0.4, 2)}


def exported(ground, folder, changed=lambda tables: {}, **config):
    tables = ground.analyse(folder, bootstrap=0, **config)[0]
    return *written((tables, settings_of(resolve_config(config))), changed(tables)), tables


def true_cv(size):
    return 0.16 - 0.0007 * size


@pytest.mark.parametrize(("unit", "in_cm"), [("mm", 0.1), ("cm", 1)])
def test_lengths_at_age_give_stock_synthesis_their_curve_and_spread(ground, tmp_path, unit, in_cm):
    rng, parts = np.random.default_rng(0), []
    for sex, (Linf, K, youngest) in SEXES.items():
        age = rng.integers(youngest, 11, 2000)
        mean = -Linf * np.expm1(-K * (age + 0.3))
        length = 0.1 / in_cm * mean * rng.normal(1, true_cv(mean))
        parts.append(pd.DataFrame({"age": age, "length": length.round(2), "sex": sex}))
    pd.concat(parts).to_csv(tmp_path / "ages.csv", index=False)
    fish = {"files": "ages.csv", "by": "sex"}
    texts, index, _ = exported(
        ground, tmp_path, length_at_age={"fish": fish}, measure={"unit": unit}
    )

    assert set(index.query("program != 'stock_synthesis'")["status"]) == {"no_matrix"}
    for sex, (Linf, K, youngest) in SEXES.items():
        text = texts[f"stock_synthesis/length_at_age/fish--{sex}"]
        (size_at, lines), ages = stock_synthesis(text), np.arange(youngest, 11)
        first, limit, _, young, old = lines[:, 2]
        means = np.array([size_at(age) for age in ages])
        assert 10 * means == pytest.approx(-Linf * np.expm1(-K * (ages + 0.3)), rel=0.03)
        cvs = young + (means - first) / (limit - first) * (old - young)
        assert cvs == pytest.approx(true_cv(10 * means), rel=0.2)
        assert (lines[:, 6] < 0).all() and "CV_Growth_Pattern to 2" not in prose(text)
        assert "\n1 # Amin" in text  # Sexes share it, though no male is so young.


def test_tags_export_their_recommendation_and_its_flags(ground, tmp_path):
    write_tags(tmp_path, lambda start, years: (start - 140) * np.expm1(-0.35 * years))
    config = {"tagging": {"tags": {"files": "tags.csv"}}, "exports": KNOWN}

    def flagged(flag):
        columns = {"status": flag, "flags": flag, "remedy": "Take care.", "K": 0.123}
        name = "recommended_by_data_set"
        return lambda tables: {name: tables[name].assign(**columns)}

    texts, _, tables = exported(ground, tmp_path, flagged("biased_rate"), **config)
    assert len(texts) == 3 and all("biased_rate" in prose(text) for text in texts.values())
    assert stock_synthesis(texts["stock_synthesis/tagging/tags"])[1][2, 2] == 0.123
    settings = settings_of(resolve_config(config))
    texts, index = written((tables, settings), flagged("growth_swayed")(tables))
    assert not texts and set(index["status"]) == {"growth_swayed"}


def test_the_real_sea_scallops_have_their_observed_size_at_age(ground, shared):
    file, names = "data/sea_scallop_ages_weights.csv", {"age": "AGE", "length": "HEIGHT"}
    scallops = {"files": file, "columns": names | {"station": "ID", "year": "YEAR"}}
    texts, _, _ = exported(ground, shared, length_at_age={"scallops": scallops})
    text = texts["stock_synthesis/length_at_age/scallops"]
    size_at, lines = stock_synthesis(text)
    seen = pd.read_csv(shared / file).groupby("AGE")["HEIGHT"].agg(["mean", "std"]).loc[1:15]
    first, limit, K, young, old = lines[:, 2]
    assert (K, limit) == pytest.approx((0.193, 15.12), rel=0.01)  # By R's nlme.
    means = np.array([size_at(age) for age in seen.index])
    along = (means - first) / (limit - first)
    sds = means * (young + along * (old - young))
    ends = [0, -3, -2, -1]
    assert 10 * sds[ends] == pytest.approx(seen["std"].to_numpy()[ends], rel=0.2)
    small, large = map(float, re.search(r"give (\S+) and (\S+) cm in place", prose(text)).groups())
    by_sd = 10 * (small + along * (large - small))
    assert by_sd[2:] == pytest.approx(seen["std"].to_numpy()[2:], rel=0.2)
    assert (10 * sds / seen["std"]).max() > 1.4
