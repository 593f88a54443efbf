import io

import pandas as pd
import pytest

from annuli.core.statuses import RULES_OUT, Statuses, Use, allows, flags_of

SOME = Statuses(grave="Start again.", slight="Add $count more.")


def test_the_order_of_declaration_decides_and_every_remedy_is_given():
    found = SOME.columns("slight", "ok", "grave", count=3)
    assert found == {
        "status": "grave",
        "flags": "grave;slight",
        "remedy": "Start again. Add 3 more.",
    }
    assert SOME.columns() == SOME.columns("ok") == {"status": "ok", "flags": "", "remedy": ""}


def test_an_extension_ranks_last_and_leaves_the_original_alone():
    more = SOME.extended(least="Carry on.", grave="Stop.")
    assert more.remedy("least", "grave") == "Stop. Carry on."
    assert "least" not in SOME
    assert SOME.remedy("grave") == "Start again."


def test_an_undeclared_status_or_a_missing_detail_is_refused():
    with pytest.raises(KeyError, match="other"):
        SOME.worst("other")
    with pytest.raises(KeyError, match="count"):
        SOME.remedy("slight")


def test_a_row_that_gains_a_flag_loses_none():
    row = {"status": "other", "flags": "other", "remedy": "Wait."}
    row = SOME.added(SOME.added(row, "slight", count=3), "grave", "slight", count=3)
    assert row["flags"] == "grave;slight;other"
    assert row["remedy"] == "Start again. Add 3 more. Wait."


def test_advice_on_quoting_gives_way_to_advice_to_quote_nothing():
    own = Statuses(unreliable_approximation="Quote the typical.", poor_fit="Quote none.")
    assert own.remedy("unreliable_approximation", "poor_fit") == "Quote none."
    row = own.added(own.columns("unreliable_approximation"), "poor_fit")
    assert (row["flags"], row["remedy"]) == ("unreliable_approximation;poor_fit", "Quote none.")


def test_rows_read_back_from_disk_answer_alike():
    text = "status,flags\nok,\npoor_fit,poor_fit;few_surveys\nyet_to_come,\n"
    sound, poor, unknown = pd.read_csv(io.StringIO(text)).to_dict("records")
    assert flags_of(poor) == flags_of(poor["flags"]) == ("poor_fit", "few_surveys")
    assert [use for use in Use if allows(poor, use)] == [Use.MATRIX]
    assert all(allows(sound, use) and not allows(unknown, use) for use in Use)
    assert not allows("few_surveys", Use.CURVE | Use.VERDICT)
    assert "yet_to_come" not in RULES_OUT
