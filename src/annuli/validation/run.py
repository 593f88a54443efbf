"""Run a batch of replicates, and turn all the batches into a summary and verdicts."""

from collections.abc import Iterable
from importlib import import_module
from math import ceil

import numpy as np
import pandas as pd

from annuli.core.seeds import stream
from annuli.core.tables import Tables
from annuli.validation.plan import BATCH_COUNTS
from annuli.validation.study import Study

STUDIES: dict[str, Study] = {
    name: import_module(f"annuli.validation.studies.{name}").STUDY for name in BATCH_COUNTS
}

KEYS = ["study", "experiment", "level", "method", "quantity"]
_COLUMNS = dict.fromkeys(KEYS, "str") | {"level": "float64", "replicate": "int64"}
_COLUMNS |= {"estimate": "float64", "truth": "float64"}


def study_named(name: str) -> Study:
    if name not in STUDIES:
        raise ValueError(f"no study {name!r}: the studies are {', '.join(STUDIES)}")
    return STUDIES[name]


def run_batch(study: str, batch: int, seed: int) -> pd.DataFrame:
    """A row for each result of this batch's share of the replicates, of every design."""
    definition, count = study_named(study), BATCH_COUNTS[study]
    if not 0 <= batch < count:
        raise ValueError(f"{study} has batches 0 to {count - 1}, not {batch}")
    rows = []
    for design in definition.designs:
        for replicate in range(batch, ceil(design.share * definition.replicates), count):
            rng = stream(
                seed, "validation", study, design.experiment, f"{design.level:g}", replicate
            )
            for method, quantity, estimate, truth, level in definition.run(design, rng):
                place = study, design.experiment, float(design.level if level is None else level)
                rows.append((*place, method, quantity, replicate, float(estimate), float(truth)))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def validation_tables(batches: Iterable[pd.DataFrame]) -> Tables:
    """`validation_summary` and `validation_claims`, whatever the order of the batches."""
    results = pd.concat(batches, ignore_index=True)
    summaries, claims = [], []
    for name in (name for name in BATCH_COUNTS if (results["study"] == name).any()):
        summary = summarise(results[results["study"] == name])
        summaries.append(summary)
        claims += [
            {"study": name, "source": claim.source, "claim": claim.statement}
            | vars(claim.judge(summary))
            for claim in study_named(name).claims
        ]
    return {
        "validation_summary": pd.concat(summaries, ignore_index=True),
        "validation_claims": pd.DataFrame(claims),
    }


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Statistics over replicates. `bias` and its Monte Carlo error `se_bias` are in percent."""
    grouped = results.sort_values("replicate", kind="stable").groupby(KEYS, sort=False)
    estimates = grouped["estimate"]
    summary = pd.DataFrame(
        {
            "n": estimates.count(),
            "n_failed": estimates.size() - estimates.count(),
            "truth": grouped["truth"].mean(),
            "mean": estimates.mean(),
            "sd": estimates.std(),
            "median": estimates.median(),
            "p05": estimates.quantile(0.05),
            "p95": estimates.quantile(0.95),
        }
    )
    truth = summary["truth"].where(summary["truth"] != 0)
    summary["bias"] = 100 * (summary["mean"] - truth) / truth.abs()
    summary["se_bias"] = 100 * summary["sd"] / np.sqrt(summary["n"]) / truth.abs()
    return summary.reset_index()
