import numpy as np
import pandas as pd
import pytest

from annuli.core import tables
from annuli.core.tables import Packs, read_all, stacked, write_pack, write_table


@pytest.mark.parametrize("columns", [["any"], ["any", "edge", "text", "count", "flag"]])
@pytest.mark.parametrize("rows", [0, 3, 700])
def test_a_csv_is_as_pandas_writes_it(tmp_path, monkeypatch, columns, rows):
    monkeypatch.setattr(tables, "_ROWS_AT_A_TIME", 300)
    rng = np.random.default_rng(1)
    numbers = rng.normal(size=rows) * 10.0 ** rng.integers(-20, 20, rows)
    table = pd.DataFrame(
        {
            "any": np.where(rng.random(rows) < 0.1, np.nan, numbers),
            "edge": rng.choice([0.0, -0.0, np.nan, np.inf, -np.inf, 1e10, 5.0], rows),
            "text": rng.choice(["é", "a,b", 'a"b', "a\r\nb", "", None], rows),
            "count": pd.array(rng.choice([1, None], rows), "Int64"),
            "flag": rng.random(rows) < 0.5,
        }
    )[columns]
    before = table.copy()
    write_table(tmp_path / "t.csv", table)
    expected = before.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    assert (tmp_path / "t.csv").read_bytes() == expected.encode()
    pd.testing.assert_frame_equal(table, before)


def test_packs_stack_as_their_tables_do(tmp_path):
    plain = pd.DataFrame({"name": ["a"], "n": [1], "flag": [True]})
    parts = [
        plain.iloc[:0],
        plain,
        plain.assign(n=2),
        plain.assign(n=0.5, more="x"),
        plain.assign(n=pd.array([None], "Int64")),
        plain.astype({"name": "category"}),
        plain.assign(name="b").astype({"name": "category"}),
    ]
    paths = [tmp_path / f"{number}.zip" for number in range(len(parts))]
    for path, part in zip(paths, parts, strict=True):
        write_pack(path, {"t": part, f"own.{path.stem}": plain})
    for chosen in (slice(None), slice(1), slice(3), slice(5, None)):
        pd.testing.assert_frame_equal(Packs(paths[chosen]).read("t"), stacked(parts[chosen]))
    ranks = pd.DataFrame({"rank": pd.Categorical(["b", "a"], ["c", "b", "a"], ordered=True)})
    write_pack(tmp_path / "ranks.zip", {"t": ranks})
    pd.testing.assert_frame_equal(read_all([tmp_path / "ranks.zip"])["t"], ranks)
    assert Packs(paths).read("absent") is None
    assert list(read_all(paths[:2])) == ["t", "own.0", "own.1"]
    assert list(read_all(paths, ["own.3", "absent", "t"])) == ["own.3", "t"]
