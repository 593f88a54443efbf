"""Every group that can be fitted gets an answer: growth at size and the matrix need no curve."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from stages.in_memory import analysed

from annuli.simulation.rings import UNLIKE_THE_MODEL, Reader, RingDesign, misread, simulate_rings

FEW = RingDesign(surveys=1, shells=10, shells_per_station=1, increments=(2, 2), reading_sd=1)


def mean_growth(rows, increments):
    """That of the matrix over that of the increments, from the bins in which they start."""
    start, end = (
        (increments[name] // 5 * 5).clip(upper=rows["end_bin"].max()) for name in ("start", "end")
    )
    growth = ((rows["end_bin"] - rows["start_bin"]) * rows["probability"]).groupby(
        rows["start_bin"]
    )
    return start.map(growth.sum()).mean() / (end - start).mean()


def near(increments, size):
    own = increments[(increments["start"] - size).abs() < 4]
    return (own["end"] - own["start"]).mean()


def test_false_rings_are_taken_out_of_growth_at_size_and_the_matrix(tmp_path):
    true = simulate_rings(replace(UNLIKE_THE_MODEL, shells=150), 0).increments
    read = misread(true, Reader(1.5, false_rate=0.1), np.random.default_rng(0))
    config = {"sizes": [50, 90, 400], "cleaning": {"min_height": 0}, "methods": ["mixed", "joint"]}
    tables = analysed(tmp_path, read, **config)
    sizes = tables["growth_at_size"]
    assert sizes["status"].tolist() == ["ok", "ok", "extrapolated"]
    for row in sizes[:2].to_dict("records"):
        assert row["observed"] < row["growth"]
        assert row["low"] < near(true, row["size"]) < row["high"]
        assert row["observed"] == approx(near(read, row["size"]), rel=0.04)

    kinds = dict(list(tables["growth_matrices"].groupby("kind")))
    assert mean_growth(kinds["corrected"], true) == approx(1, abs=0.015)
    assert mean_growth(kinds["model"], true) < 0.96
    corrected = kinds["corrected"]
    assert corrected.groupby("start_bin")["probability"].sum().tolist() == approx(
        [1] * corrected["start_bin"].nunique()
    )
    assert corrected.eval("low <= probability <= high").all()
    assert not corrected.query("end_bin < start_bin")["high"].any()


@pytest.mark.parametrize("seed", range(3))
def test_ten_animals_with_two_increments_get_an_answer(tmp_path, seed):
    tables = analysed(tmp_path, simulate_rings(FEW, seed).increments)
    row = tables["recommended"].iloc[0]
    assert row["method"] == "joint" and row["K_low"] < row["K"] < row["K_high"]
    assert row["Linf_high"] - row["Linf"] > row["Linf"] - row["Linf_low"]
    assert tables["growth_at_size"].eval("low < growth < high").all()


def test_growth_that_hardly_slows_gets_growth_at_size_and_no_K_by_any_method(tmp_path):
    straight = RingDesign(surveys=1, shells=60, K=0.01, Linf=3000, sd_year=0, cv=0.05)
    frame = simulate_rings(straight, 0).increments.drop(columns="growth_year")
    frame[["start", "end"]] -= frame.groupby("shell")[["start"]].transform("first").to_numpy() - 50
    tables = analysed(tmp_path, frame, methods=["mixed", "naive", "reading_error", "joint"])
    assert tables["recommended"]["status"].tolist() == ["no_sound_fit"]
    fitted = tables["growth_parameters"].dropna(subset="K")
    assert len(fitted) > 1 and fitted["flags"].str.contains("asymptote").all()
    sizes = tables["growth_at_size"]
    assert set(sizes["status"]) == {"ok"}
    assert sizes["growth"].tolist() == approx(sizes["observed"].tolist(), rel=0.05)
    assert tables["growth_matrices"].query("kind == 'corrected'")["probability"].notna().all()


def test_single_increments_give_growth_as_read_and_a_handful_none(tmp_path):
    frame = simulate_rings(replace(FEW, shells=45), 0).increments.groupby("shell").head(1)
    tables = analysed(tmp_path, frame.assign(region=np.where(frame["shell"] < 5, "few", "many")))
    sizes = dict(list(tables["growth_at_size"].groupby("group")))
    assert set(sizes["many"]["status"]) == {"uncorrected"}
    assert sizes["many"]["growth"].equals(sizes["many"]["observed"])
    assert set(sizes["few"]["status"]) == {"too_few_shells"} and sizes["few"]["growth"].isna().all()


def test_a_slipped_decimal_withholds_the_estimate(tmp_path):
    frame = simulate_rings(replace(FEW, shells=25, increments=(3, 5)), 0).increments
    frame.loc[frame.index[-1], "end"] *= 10
    tables = analysed(tmp_path, frame, misread_rings=False)
    assert tables["recommended"]["status"].tolist() == ["no_sound_fit"]
    assert not (tables["growth_at_size"]["status"] == "ok").any()


def test_an_effect_of_depth_is_chosen_and_comes_out_whole(tmp_path):
    survey = simulate_rings(replace(UNLIKE_THE_MODEL, Linf_by_depth=-0.5, reading_sd=1), 0)
    frame = survey.increments.assign(density=survey.increments["station_key"] % 7)
    tables = analysed(
        tmp_path, frame, predictions=[{"depth": 50}, {"depth": 90}], misread_rings=False
    )
    shallow, deep = tables["predictions"].query("method == 'joint'")["Linf"]
    slope = np.polyfit(survey.shells["depth"], survey.shells["Linf"], 1)[0]
    assert (deep - shallow) / 40 == approx(slope, rel=0.07)
    assert set(tables["covariate_effects"].query("method == 'joint'")["covariate"]) == {"depth"}
    curve = tables["growth_curves"].iloc[-1]
    assert curve["low"] < curve["size"] < curve["high"]
