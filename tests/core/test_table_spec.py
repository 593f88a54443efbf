import numpy as np
import pandas as pd
import pytest

from annuli.core.shared_columns import GROUP, REMEDY, K
from annuli.core.table_spec import flag, optional, table, text, whole
from annuli.core.tables import TableError, conformed, write_declared

FITS = table(
    "fits",
    "A fit",
    *(GROUP, K, whole("n", "Count"), flag("best", "Chosen"), *optional(text("note", "Aside"))),
    REMEDY,
    key="group",
)


def fits(**changes):
    columns = {"remedy": "", "best": True, "n": [1, 2], "K": 0.5, "group": ["a", "b"]}
    return pd.DataFrame(columns | changes)


def test_columns_are_written_in_declared_order_and_optional_ones_where_given(tmp_path):
    path = tmp_path / "fits.csv"
    write_declared(path, FITS, fits(n=[1, np.nan]))
    assert path.read_text() == "group,K,n,best,remedy\na,0.5,1,True,\nb,0.5,,True,\n"
    write_declared(path, FITS, None)
    assert path.read_text() == "group,K,n,best,remedy\n"
    assert list(conformed(FITS, fits(note="x"))) == FITS.names


@pytest.mark.parametrize(
    ("frame", "fault"),
    [
        (fits(extra=1), "column 'extra' is not declared"),
        (fits().drop(columns="K"), "column 'K' is missing"),
        (fits()[[*fits(), "K"]], "column 'K' is there twice"),
        (fits(K="0.5"), "column 'K' holds"),
        (fits(K=True), "column 'K' holds"),
        (fits(n=[1, 1.5]), "column 'n' holds"),
        (fits(n=[1, np.inf]), "column 'n' holds"),
        (fits(best=[0, 1]), "column 'best' holds"),
        (fits(group=["a", 2]), "column 'group' holds"),
        (fits(group=pd.Categorical([1, 2])), "column 'group' holds"),
        (fits(group="a"), "more than one row has the key {'group': 'a'}"),
    ],
)
def test_a_table_that_is_not_as_declared_is_not_written(tmp_path, frame, fault):
    with pytest.raises(TableError, match=f"table 'fits': {fault}"):
        write_declared(tmp_path / "fits.csv", FITS, frame)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "changes",
    [
        {"remedy": np.nan, "K": None, "best": [True, None]},
        {"K": [1, 2], "n": pd.array([1, None], "Int64")},
        {"K": pd.array([1, 0.5], object), "group": pd.Categorical(["a", "b"])},
    ],
)
def test_types_are_judged_by_values_which_stay_untouched(changes):
    frame = fits(**changes)
    pd.testing.assert_frame_equal(conformed(FITS, frame), frame, check_like=True)


def test_the_users_own_columns_follow_the_declared_ones():
    spec = table("t", "A row", GROUP, user_columns=True)
    assert list(conformed(spec, pd.DataFrame(columns=["z", "group", "a"]))) == ["group", "z", "a"]


def test_a_key_must_always_be_there():
    with pytest.raises(ValueError, match="of its key"):
        table("t", "A row", *optional(GROUP), key="group")


def test_a_column_cannot_be_declared_twice():
    with pytest.raises(ValueError, match=r"declares \['K'\] twice"):
        table("t", "A row", K, K)
