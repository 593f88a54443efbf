import numpy as np
import pandas as pd
import pytest
from stages.through_time import DESIGN, by_period, settings, stepped, words

from annuli.core.problems import InputError
from annuli.report.context import Context
from annuli.simulation.rings import RingDesign, simulate_rings
from annuli.stages import periods
from annuli.stages.periods.results import matrix_files
from annuli.stages.periods.section import contribution


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Periods are corrected whatever `methods` says."""
    return by_period(tmp_path_factory.mktemp("periods"), stepped(), methods=["mixed"])


def test_periods_find_their_own_K_and_the_difference(tables):
    fits = tables["period_parameters"].set_index("period")
    assert fits["status"].to_dict() == {"early": "ok", "late": "ok", "future": "empty_period"}
    slower = -np.log1p(0.7 * np.expm1(-DESIGN.K))
    assert (fits["K_low"][:2] < [DESIGN.K, slower]).all()
    assert (fits["K_high"][:2] > [DESIGN.K, slower]).all()
    gap = tables["period_contrasts"].iloc[0]
    assert (gap["first"], gap["second"]) == ("late", "early")
    assert gap["K_low"] < slower - DESIGN.K < gap["K_high"] < 0
    assert gap["Linf_low"] < 0 < gap["Linf_high"]
    text = words(periods.TABLES, contribution, tables)
    assert "Growth at the same size differs clearly between periods." in text
    assert "Choose one within 1995 to 2006" in text


def test_a_period_named_all_keeps_its_name(tables):
    names = ("period_parameters", "period_contrasts")
    renamed = tables | {name: tables[name].replace("late", "all") for name in names}
    before, after = (words(periods.TABLES, contribution, own) for own in (tables, renamed))
    assert "all − early" in after and after.count("all shells") == before.count("all shells")


def test_periods_inherit_a_poor_fit(tmp_path):
    hatching = stepped().groupby("shell").head(1)
    hatching = hatching.assign(end=hatching["start"], start=hatching["start"] - 6)
    hatching[["ring", "growth_year"]] -= 1
    tables = by_period(tmp_path, pd.concat([hatching, stepped()]).sort_values(["shell", "ring"]))
    assert tables["period_parameters"]["status"].tolist() == [
        "poor_fit",
        "poor_fit",
        "empty_period",
    ]
    assert set(tables["period_matrices"].query("kind == 'corrected'")["status"]) == {"uncorrected"}


def test_period_matrices_count_their_own_years_and_are_wider_than_sampling_alone(tmp_path):
    frame = simulate_rings(RingDesign(shells=300), 0).increments.assign(region="GB")
    tables = by_period(tmp_path, frame, misread_rings=False)
    rows = tables["period_matrices"].query("period == 'late' and start_bin == 60")
    own = frame.query("growth_year > 2000 and 60 <= start < 70")
    for _, entry in rows[rows["end_bin"] == 90].iterrows():
        counted = own["end"].between(90, 100, "left").mean()
        assert entry["probability"] == pytest.approx(
            counted, abs=0.06 * (entry["kind"] != "empirical") + 1e-9
        )
    tail = rows[rows["probability"].between(0.05, 0.4)]
    binomial = 4 * np.sqrt(tail["probability"] * (1 - tail["probability"]) / tail["n"])
    assert len(tail) and (tail["high"] - tail["low"] > 1.5 * binomial).all()
    files = matrix_files(Context(settings(), tables.get))
    assert len(files) == 10
    square = np.loadtxt(files["reports/matrices/periods/late/GB_corrected.dat"].splitlines())
    assert square.sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize(
    ("spoil", "statuses"),
    [
        (lambda frame: frame.drop(columns="growth_year"), ["undated"] * 3),
        (lambda frame: frame[:20], ["too_few_shells", "empty_period", "empty_period"]),
        (
            lambda frame: frame.query("growth_year - ring == 1996"),
            ["one_year_class"] * 2 + ["empty_period"],
        ),
    ],
)
def test_periods_that_cannot_be_estimated_get_a_status(tmp_path, spoil, statuses):
    tables = by_period(tmp_path, spoil(stepped()))
    assert tables["period_parameters"]["status"].tolist() == statuses
    assert tables["period_parameters"]["K_low"].isna().all()
    assert tables["period_parameters"]["remedy"][0] in words(periods.TABLES, contribution, tables)


def test_a_reversed_period_is_refused():
    with pytest.raises(InputError, match=r"(?s)`periods.late` ends in 2001.*\[2001, 2006\]"):
        settings(periods={"late": [2006, 2001]})
