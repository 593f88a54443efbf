"""Read numbers with decimal points or commas, and never guess what 1,234 means."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annuli.reading.cells import as_numpy, matching

_EXPONENT = r"([eE][-+]?\d+)?"
_PLAIN = rf"[-+]?(\d+\.?\d*|\.\d+){_EXPONENT}"
_LEADING = r"[-+]?[1-9]\d{0,2}"
# Each grouped spelling that can mean only one number, and the marks that group it.
_GROUPED = (
    (_LEADING + r"([ '’]\d{3})+([.,]\d+)?", "[ '’]"),
    (_LEADING + r"((,\d{3})+\.\d+|(,\d{3}){2,})", ","),
    (_LEADING + r"((\.\d{3})+,\d+|(\.\d{3}){2,})", r"\."),
)


def is_ambiguous(texts: pa.Array, mark: str) -> np.ndarray:
    """Where `mark` might be a decimal mark or might group thousands."""
    return matching(texts, rf"{_LEADING}[{mark}]\d{{3}}")


def marks_in(columns: Iterable[pa.Array]) -> set[str]:
    """The marks that some number in these columns proves to be decimal marks."""
    texts = pa.concat_arrays([pa.array([], pa.string()), *columns])
    return {
        mark
        for mark, other in (".,", ",.")
        if as_numpy(pc.match_substring(texts, mark)).any()
        and (
            matching(texts, rf"[-+]?(\d+([ {other}]\d{{3}})*)?[{mark}]\d+{_EXPONENT}")
            & ~is_ambiguous(texts, mark)
        ).any()
    }


def with_points(texts: pa.Array, given: str | None, proved: set[str]) -> pa.Array:
    """Numbers respelled with a point and no grouping. The unclear ones get a `?` in front."""
    if given != "," and proved != {","} and not matching(texts, ".*[, '’−].*").any():
        return texts
    texts = pc.replace_substring(texts, "−", "-")
    for pattern, marks in _GROUPED:
        texts = pc.if_else(
            matching(texts, pattern), pc.replace_substring_regex(texts, marks, ""), texts
        )
    for mark in ".,":
        is_decimal = proved == {","} if mark == "," else proved != {","}
        if given == mark or (not given and is_decimal):
            continue
        unclear = pc.binary_join_element_wise("?", texts, "")
        respelled = pc.replace_substring(texts, mark, "") if given else unclear
        texts = pc.if_else(is_ambiguous(texts, mark), respelled, texts)
    return pc.replace_substring(texts, ",", ".")


def to_numbers(texts: pa.Array) -> np.ndarray:
    """The value of each text that is a finite number with a decimal point, else NaN."""
    numbers = as_numpy(pc.if_else(matching(texts, _PLAIN), texts, "nan").cast(pa.float64()))
    return np.where(np.isfinite(numbers), numbers, np.nan)
