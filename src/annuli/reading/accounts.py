"""Second accounts: unused columns that restate what annuli works out, such as a ring count."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from annuli.reading.findings import Findings

_NEARLY_ALL, _FEWEST = 0.85, 20


def check_account(
    rows: pd.DataFrame,
    names: Iterable[str],
    derived: pd.Series,
    meaning: str,
    slack: float,
    findings: Findings,
    noun: str = "row",
) -> None:
    """Warn where a column that nearly always equals the `derived` values is off by over `slack`."""
    ours = derived.reindex(rows.index).to_numpy(float, na_value=np.nan)
    for name in (name for name in names if pd.api.types.is_float_dtype(rows[name])):
        gaps = np.abs(rows[name].to_numpy() - ours)
        agrees, differs = gaps <= slack + 1e-9, gaps > slack + 1e-9
        if not differs.any() or agrees.sum() < max(_FEWEST, _NEARLY_ALL * (agrees | differs).sum()):
            continue
        # Values that hardly vary agree with any others of their size.
        if np.mean(np.abs(ours[agrees] - np.median(ours[agrees])) <= slack) < 0.7:
            message = f"Used, although `{name}` is not {meaning}, as it is nearly everywhere else"
            fix = f"Check which is right. `{name}` itself is not used."
            findings.suspect("accounts_differ", rows[differs], noun, message, fix, name)


def rounding(values: pd.Series) -> float:
    """The step to which nearly all the values were rounded, or 1 at most."""
    known = values.dropna().to_numpy(float)[:1000]
    steps = (10.0**-digits for digits in range(4))
    return next((s for s in steps if np.allclose(known / s, np.round(known / s), 0, 1e-6)), 1e-3)
