"""Vaughan & Burton's (1994) Table 1 and Figures 3 and 4: all annuli against the last."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.core.numbers import fixed, plain
from annuli.models.lee.diagnosis import curve_through
from annuli.simulation.published import GROUPER_K, GROUPER_LINF, grouper_annuli
from annuli.validation.study import (
    Chart,
    Claim,
    Design,
    Finding,
    Judge,
    Listing,
    Panel,
    Result,
    Study,
    finding,
    pick,
    signed,
)

ALL, LAST = "all annuli", "last annuli"
# The medians of the paper's Table 1, by b.
PUBLISHED = pd.DataFrame(
    {
        -0.2: (938.9, 988.2, 0.187, 0.148),
        -0.1: (968.2, 990.5, 0.178, 0.148),
        -0.05: (960.1, 998.4, 0.181, 0.146),
        0.0: (1002.5, 1003.8, 0.152, 0.149),
        0.05: (1167.0, 1037.7, 0.110, 0.146),
        0.1: (1192.5, 1046.8, 0.106, 0.147),
        0.2: (1211.3, 1062.6, 0.105, 0.142),
    },
    index=pd.MultiIndex.from_product([["Linf", "K"], [ALL, LAST]]),
).T


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    given = {"n": 50, "b": 0.2, "K": GROUPER_K} | dict(design.settings)
    fresh = design.experiment == "fresh_error"
    annuli = grouper_annuli(rng, int(given["n"]), given["b"], given["K"], fresh_error=fresh)
    age, height, last = (annuli[name].to_numpy() for name in ("ring", "height", "is_last"))
    for method, rows in ((ALL, slice(None)), (LAST, last)):
        Linf, K, _ = curve_through(age[rows], height[rows])
        yield Result(method, "K", K, given["K"])
        yield Result(method, "Linf", Linf, GROUPER_LINF)


def wide(summary: pd.DataFrame, column: str, experiment: str = "selection") -> pd.DataFrame:
    """One statistic, laid out as `PUBLISHED` is."""
    rows = pick(summary, experiment=experiment)
    return rows.pivot(index="level", columns=["quantity", "method"], values=column)


def errors(summary: pd.DataFrame, experiment: str = "selection") -> pd.DataFrame:
    """The medians' errors in percent."""
    return 100 * (wide(summary, "median", experiment) / wide(summary, "truth", experiment) - 1)


def matches_table(experiment: str) -> Judge:
    def judge(summary: pd.DataFrame) -> Finding:
        ours = wide(summary, "median", experiment)
        K = (ours["K"] - PUBLISHED["K"]).abs().to_numpy().max()
        Linf = 100 * (ours["Linf"] / PUBLISHED["Linf"] - 1).abs().to_numpy().max()
        result = f"Largest gap from the table: K {fixed(K, 3)}, L∞ {fixed(Linf, 1)}%."
        return finding(result, K <= 0.015 and Linf <= 8)

    return judge


def direction(summary: pd.DataFrame) -> Finding:
    error = errors(summary).drop(0.0)
    K, Linf = error["K", ALL], error["Linf", ALL]
    result = " ".join(
        f"At b = {plain(b)}: K {signed(K[b])}, L∞ {signed(Linf[b])}." for b in (0.2, -0.2)
    )
    return finding(result, ((K * K.index < 0) & (Linf * K.index > 0)).all())


def last_is_better(experiment: str, quantities: tuple[str, ...] = ("K", "Linf")) -> Judge:
    def judge(summary: pd.DataFrame) -> Finding:
        size = errors(summary, experiment).drop(0.0, errors="ignore").abs()
        better = np.array([size[name, LAST] < size[name, ALL] for name in quantities])
        spans = [
            f"{fixed(size['K', kind].min(), 0)} to {fixed(size['K', kind].max(), 0)}% with {kind}"
            for kind in (ALL, LAST)
        ]
        result = f"In {better.sum()} of {better.size} cases. K is off by {' and '.join(spans)}."
        return finding(result, better.all())

    return judge


def all_is_less_precise(summary: pd.DataFrame) -> Finding:
    width = wide(summary, "p95") - wide(summary, "p05")
    narrower = (width["K", ALL] < width["K", LAST]) & (width["Linf", ALL] < width["Linf", LAST])
    levels = list(narrower.index[narrower])
    result = f"Both are narrower at b = {', '.join(map(plain, levels))}." if levels else "Never."
    return finding(result, levels == [0])


def table_1(summary: pd.DataFrame) -> pd.DataFrame:
    median, low, high = (wide(summary, column) for column in ("median", "p05", "p95"))
    rows = []
    for name, symbol, decimals in (("Linf", "L∞", 0), ("K", "K", 3)):
        for b in PUBLISHED.index:
            row = {"Parameter": symbol, "b": plain(b)}
            for method, short in ((ALL, "All"), (LAST, "Last")):
                paper, *ours = (
                    fixed(table[name, method][b], decimals)
                    for table in (PUBLISHED, median, low, high)
                )
                row |= {f"{short}: paper": paper, f"{short}: here": "{} ({} to {})".format(*ours)}
            rows.append(row)
    return pd.DataFrame(rows)


B_AXIS = "Selection on size, b"
STUDY = Study(
    title="All annuli or the last: Vaughan & Burton (1994)",
    description=[
        "Length is 1000 (1 − exp(−0.15 t)) plus a residual R, which is half of last year’s plus "
        "a fresh normal error with sd 60. A fish dies at each age with probability "
        "logistic(logit(0.37) + b R), and a sample is 50 fish. The curve is fitted to all their "
        "annuli and to the last ones. A sample that does not level off counts, with K near 0.",
        "The paper’s text has death depend on the fresh error, while its argument needs the whole "
        "residual. Both are run. The published medians are of 100 replicates, so agreement is "
        "taken as K within 0.015 and L∞ within 8%.",
    ],
    designs=[
        *(
            Design(own, b, {"b": b})
            for own in ("selection", "fresh_error")
            for b in PUBLISHED.index
        ),
        *(Design("sample_size", n, {"n": n}) for n in (10, 50, 100, 200)),
        *(Design("true_K", K, {"K": K}) for K in (0.075, 0.15, 0.3)),
    ],
    replicates=400,
    run=run,
    claims=[
        Claim(
            "Vaughan & Burton, Table 1",
            "The medians, with death depending on the whole residual.",
            matches_table("selection"),
        ),
        Claim(
            "Vaughan & Burton, Table 1",
            "The medians, with death depending on the fresh error, as the text has it.",
            matches_table("fresh_error"),
        ),
        Claim(
            "Vaughan & Burton, Figure 3",
            "With all annuli, Lee’s phenomenon lowers K and raises L∞; "
            "its reverse does the opposite.",
            direction,
        ),
        Claim(
            "Vaughan & Burton, Figure 3",
            "Whenever mortality is selective, the last annuli give the less biased K and L∞.",
            last_is_better("selection"),
        ),
        Claim(
            "Vaughan & Burton, Figure 4a",
            "The last annuli give the less biased K with 10 to 200 fish.",
            last_is_better("sample_size", ("K",)),
        ),
        Claim(
            "Vaughan & Burton, Figure 4b",
            "The last annuli give the less biased K for a true K of 0.075 to 0.3.",
            last_is_better("true_K", ("K",)),
        ),
        Claim(
            "Vaughan & Burton, Discussion",
            "Only at b = 0 do all annuli give narrower 90% ranges of both K and L∞.",
            all_is_less_precise,
        ),
    ],
    charts=[
        Chart(
            "vaughan_burton",
            "Medians with 5th to 95th percentiles, as in Vaughan & Burton’s Figures 3 and 4. "
            "The grey line is the truth. In the lower panels b is 0.2.",
            [
                Panel("L∞ (3a)", "selection", B_AXIS, "L∞ (mm)", "median", ["Linf"]),
                Panel("K (3b)", "selection", B_AXIS, "K (per year)", "median", ["K"]),
                Panel("Sample size (4a)", "sample_size", "Fish", "K (per year)", "median", ["K"]),
                Panel("True K (4b)", "true_K", "True K", "K (per year)", "median", ["K"]),
            ],
        )
    ],
    listings=[
        Listing(
            "vaughan_burton",
            "Vaughan & Burton’s Table 1 beside our medians and 5th to 95th percentiles, from all "
            "annuli and from the last. The truth is L∞ 1,000 and K 0.15.",
            table_1,
        )
    ],
)
