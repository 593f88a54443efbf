import numpy as np
import pytest
from stages.in_memory import analysed
from stages.through_time import by_period, stepped, words

from annuli.stages import years
from annuli.stages.years.section import contribution


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Periods are corrected whatever `methods` says."""
    return by_period(tmp_path_factory.mktemp("periods"), stepped(), methods=["mixed"])


def test_a_clear_step_is_suggested_only_without_periods(tables):
    assert "mainly in one step, in 2001" in words(years.TABLES, contribution, tables)
    assert "For separate estimates" in words(years.TABLES, contribution, tables)
    assert "For separate estimates" not in words(
        years.TABLES, contribution, tables, periods={"a": [1995, 2000]}
    )


def test_undated_data_says_nothing_and_a_short_series_says_why(tmp_path):
    assert analysed(tmp_path, stepped().drop(columns="growth_year"))["growth_trends"].empty
    short = analysed(tmp_path, stepped().query("growth_year > 2001"))
    row = short["growth_trends"].iloc[0]
    assert (row["status"], row["trend_verdict"]) == ("too_few_years", "cannot_tell")
    assert row["remedy"] in words(years.TABLES, contribution, short)


def test_two_surveys_give_a_trend_but_no_verdict(tmp_path):
    row = analysed(tmp_path, stepped().query("year > 2005"))["growth_trends"].iloc[0]
    assert (row["status"], np.isfinite(row["trend"])) == ("few_surveys", True)
    assert row["trend_verdict"] == row["newest_verdict"] == "cannot_tell"
