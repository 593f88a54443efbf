import io

import pytest

from annuli.running.recomputing import compare_alike, compare_with_later


@pytest.mark.parametrize(
    ("rebuilt", "agrees"),
    [
        ("K,loglik,text\n0.40002,-10000.005,2 - 0.50001 depth\n", True),
        ("K,new,loglik,text\n0.4,1,-10000,2 - 0.5 depth\n", True),
        ("K,loglik,text\n0.4001,-10000,2 - 0.5 depth\n", False),
        ("K,loglik,text\n0.4,-10000.02,2 - 0.5 depth\n", False),
        ("K,loglik,text\n0.4,-10000,2 + 0.5 depth\n", False),
        ("K,loglik,text\n,-10000,2 - 0.5 depth\n", False),
        ("K,loglik,text\n", False),
    ],
)
def test_the_tolerance_of_a_rebuild(rebuilt, agrees):
    stored = b"K,loglik,text\n0.4,-10000,2 - 0.5 depth\n"
    assert (compare_alike(io.BytesIO(stored), io.BytesIO(rebuilt.encode())).fault is None) == agrees


@pytest.mark.parametrize("key", [("method",), ()])
@pytest.mark.parametrize(
    ("rows", "agrees"),
    [
        ("year,0.5,ok,,1\na,0.4,ok,new words,1\nb,0.3,ok,,1\n", True),
        ("a,0.4,poor_fit,,1\nb,0.3,ok,,1\n", True),
        ("a,0.41,ok,,1\nb,0.3,ok,,1\n", False),
        ("a,,poor_fit,,1\nb,0.3,ok,,1\n", False),
        ("a,0.4,ok,,1\nyear,0.3,ok,,1\n", False),
    ],
)
def test_a_later_release_may_add_but_not_change_or_lose_a_number(key, rows, agrees):
    stored = io.BytesIO(b"method,K,status,remedy\na,0.4,ok,words\nb,0.3,ok,\n")
    found = compare_with_later(
        stored, io.BytesIO(f"method,K,status,remedy,new\n{rows}".encode()), key
    )
    assert (found.fault is None) == agrees
    assert found.statuses == ["row 2: status ok is now poor_fit"] * (agrees and "poor_fit" in rows)
