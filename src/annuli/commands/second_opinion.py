"""Refit each group's mixed model with statsmodels, from a run's own `increments.csv`."""

import warnings
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

from annuli.core import paths
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.running.stored import Audit, StoredRun
from annuli.survey.groups import resolve_groups, select

LOGLIK_TOLERANCE = 0.01
# Near its top the likelihood is flat, so estimates need only agree to this share of their error.
ERROR_SHARE = 0.2
_INCREMENTS = f"{paths.PROCESSED}/increments.csv"
_ESTIMATES = f"{paths.TABLES}/growth_parameters.csv"
_IDS = ("shell", "shell_id", "station", "station_key", "region", "status")

Verdict = Literal["agrees", "stopped_short", "disagrees"]


def second_opinion(run: StoredRun, say: Callable[[str], None]) -> Audit:
    """`say` is given a line for each group, since statsmodels takes seconds over each."""
    if _ESTIMATES not in run.record["outputs"]:
        return Audit("", ["This run has no rings, so there is no mixed model to refit."])
    increments = _increments(run)
    with run.open(_ESTIMATES) as stream:
        fits = pd.read_csv(stream, dtype={"group": str}, keep_default_na=False, na_values=[""])
    fits = fits[(fits["method"] == "mixed") & fits["loglik"].notna()]
    if fits.empty:
        return Audit("", ["This run has no mixed fit to compare with."])
    groups = resolve_groups(increments, settings_of(resolve_config(run.record["config"])))
    verdicts = {}
    for fit in fits.to_dict("records"):
        verdicts[fit["group"]], words = judge(select(increments, groups[fit["group"]]), fit)
        say(f"{fit['group']}: {words}")
    faults = [f"statsmodels disagrees: {name}" for name, v in verdicts.items() if v == "disagrees"]
    short = sum(verdict == "stopped_short" for verdict in verdicts.values())
    success = f"statsmodels agrees in {len(verdicts) - short} of {len(verdicts)} groups"
    return Audit(success + (f", and stopped short in {short}." if short else "."), faults)


def judge(increments: pd.DataFrame, fit: dict[Any, Any]) -> tuple[Verdict, str]:
    """How a row of `growth_parameters` fares against statsmodels' own search and likelihood."""
    if len(increments) != fit["n_increments"]:
        return "disagrees", f"{len(increments):,} increments, not {fit['n_increments']:,}."
    # On raw sizes statsmodels stops far from the optimum, so it is given them centred and scaled.
    centre, scale = increments["start"].mean(), increments["start"].std()
    design = np.column_stack([np.ones(len(increments)), (increments["start"] - centre) / scale])
    to_scaled = np.array([[1, centre], [0, scale]])
    model = MixedLM(increments["end"].to_numpy(), design, increments["shell"].to_numpy(), design)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = _searched(model)
        at_ours = _likelihood_at(model, fit, to_scaled)

    line = np.array([fit["b"], fit["m"]])
    spread = np.array([[fit["var_b"], fit["cov_bm"]], [fit["cov_bm"], fit["var_m"]]])
    stated = np.array([fit["K"], fit["Linf"]])
    if (np.abs(_growth(line, spread) / stated - 1) > 1e-5).any():
        return "disagrees", "K and L∞ do not follow from the row's own line and variances."
    if not abs(at_ours - fit["loglik"]) <= LOGLIK_TOLERANCE:
        found = f"{at_ours:.3f}, not {fit['loglik']:.3f}"
        return "disagrees", f"at annuli's estimates, statsmodels' log-likelihood is {found}."
    gain = -np.inf if theirs is None else theirs.llf - fit["loglik"]
    if gain > LOGLIK_TOLERANCE:
        return "disagrees", f"statsmodels found a log-likelihood {gain:.3f} higher."
    if not gain >= -LOGLIK_TOLERANCE:
        where = f"stopped {-gain:.3f} short" if np.isfinite(gain) else "failed"
        return "stopped_short", (
            f"statsmodels' search {where}. By its own likelihood, annuli's estimates are better."
        )
    back = np.linalg.inv(to_scaled)
    growth = _growth(back @ theirs.fe_params, back @ np.asarray(theirs.cov_re) @ back.T)
    errors = np.array([fit["se_K"], fit["se_Linf"]])
    words = (
        f"K {growth[0]:.4f} against {stated[0]:.4f}, L∞ {growth[1]:.2f} against {stated[1]:.2f}, "
        f"log-likelihood {gain:+z.4f}."
    )
    is_apart = (np.abs(growth - stated) > ERROR_SHARE * errors).any()
    return "disagrees" if is_apart else "agrees", words


def _searched(model: MixedLM) -> Any:
    try:
        return model.fit(reml=False)
    except (np.linalg.LinAlgError, ValueError, OverflowError):
        return None


def _likelihood_at(model: MixedLM, fit: dict[Any, Any], to_scaled: np.ndarray) -> float:
    spread = np.array([[fit["var_b"], fit["cov_bm"]], [fit["cov_bm"], fit["var_m"]]])
    relative = to_scaled @ spread @ to_scaled.T / fit["sigma"] ** 2
    # statsmodels inverts this matrix, which a fit on the boundary leaves singular.
    relative += 1e-8 * max(np.trace(relative), 1) * np.eye(2)
    line = to_scaled @ [fit["b"], fit["m"]]
    return float(model.loglike(MixedLMParams.from_components(line, relative), profile_fe=False))


def _growth(line: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Hart & Chute's mean K and L∞, written here again so that annuli's own are put to the test."""
    b, m = line
    if not 0 < m < 1:
        return np.full(2, np.nan)
    q = 1 - m
    K = -np.log(m) + spread[1, 1] / (2 * m**2)
    return np.array([K, b / q + (b * spread[1, 1] / q + spread[0, 1]) / q**2])


def _increments(run: StoredRun) -> pd.DataFrame:
    """With each column's type as the run had it, so that groups select the same shells."""
    with run.open(_INCREMENTS) as stream:
        frame = pd.read_csv(stream, dtype=str, keep_default_na=False, na_values=[""])
    for name in frame.columns.difference(list(_IDS)):
        texts = frame[name].dropna().drop_duplicates()
        if texts.isin(["True", "False"]).all():
            frame[name] = frame[name].map({"True": True, "False": False}).astype("boolean")
        elif (pd.to_numeric(texts, errors="coerce").notna() & ~texts.str.match(r"0\d")).all():
            frame[name] = pd.to_numeric(frame[name])
    return frame
