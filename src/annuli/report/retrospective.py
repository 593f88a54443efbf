"""The retrospective fits that the report shows."""

import pandas as pd

from annuli.core.intervals import ROUNDED_NORMAL_95
from annuli.models.misfit import is_far_beyond
from annuli.report.context import Context


def shown_fits(context: Context) -> pd.DataFrame:
    """The mixed model's, without an estimate that cannot be told from zero, or a far-off L∞."""
    fits = context.rows("retrospective", method="mixed")
    if fits.empty:
        return fits
    K, Linf = (
        fits[name].where(ROUNDED_NORMAL_95 * fits[f"se_{name}"] <= fits[name])
        for name in ("K", "Linf")
    )
    tests = context.table("goodness_of_fit").reindex(columns=["group", "largest"])
    largest = fits["group"].map(tests.set_index("group")["largest"])
    is_far = pd.Series(map(is_far_beyond, fits["Linf"], largest), fits.index)
    return fits.assign(K=K, Linf=Linf.mask(is_far))
