"""How often sound data draws a warning from the checks of contradictions and unused columns.

Each seed simulates another study: its species, size, sampling, and the columns that a lab would
keep beside the measurements. Run as `python -m benchmarks.false_alarms [FIRST_SEED] [COUNT]`.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from annuli.commands.checking import check_inputs
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.stages.length_at_age import inputs as ages
from annuli.stages.tagging import inputs as tags

OF_THESE_CHECKS = re.compile(
    "grow differently|by size|plus group|the same `|repeats|seems to give the unit|selects by"
    "|fewer rings|ring fewer|more rings|ring 1 lies|one year class|add up to|all rise|all the incr"
    "|`shell_height`|nearly everywhere|fall back|two months|several values|no tag|same day"
    "|edge by|half the usual"
)
Study = tuple[pd.DataFrame, dict]


def animals(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Animals with their own curves, caught in tows over some years. The sexes differ a little."""
    K, size = rng.uniform(0.12, 0.7), rng.choice([60, 150, 600, 1200])
    tow = rng.integers(0, max(n // rng.integers(5, 30), 2), n)
    sex, oldest = rng.choice(["F", "M"], n), int(np.clip(3.5 / K, 5, 20))
    strength = rng.lognormal(0, 0.7, oldest) * np.exp(
        -rng.uniform(0.5, 1.5) * K * np.arange(oldest)
    )
    own = rng.lognormal(0, rng.uniform(0.03, 0.1), n) * rng.lognormal(0, 0.04, tow.max() + 1)[tow]
    columns = {
        "tow": tow // 4 + 1,
        "year": 2015 + tow % 4,
        "vessel": np.array(["A", "B", "C"])[rng.integers(0, 3, tow.max() + 1)[tow]],
        "sex": sex,
        "read_by": rng.choice(["p", "q"], n),
        "age": 1 + rng.choice(oldest, n, p=strength / strength.sum()),
        "K": K * rng.lognormal(0, 0.1, n),
        "Linf": size * own * np.where(sex == "F", rng.uniform(1, 1.04), 1),
    }
    frame = pd.DataFrame(columns).sort_values(["year", "tow"], ignore_index=True)
    numbers = frame.groupby(["year", "tow"]).cumcount() if rng.random() < 0.5 else frame.index
    return frame.assign(fish_no=numbers + 1)


def followers(rng: np.random.Generator, size: pd.Series) -> dict[str, object]:
    """Columns that follow size."""
    noisy = size * rng.lognormal(0, rng.uniform(0.01, 0.2), len(size))
    return {
        "wt": (noisy**3 / size.mean() ** 3 * 100).round(rng.integers(0, 2)),
        "maturity": np.where(noisy > size.quantile(rng.uniform(0.2, 0.7)), "mature", "immature"),
        "grade": pd.cut(size, 4, labels=False),
    }


def lengths_at_age(rng: np.random.Generator) -> Study:
    frame, is_dated = animals(rng, rng.choice([60, 200, 600, 2500])), rng.random() < 0.4
    since = rng.random(len(frame)) if is_dated else 0.5
    age, swing = frame["age"] - 1 + since, rng.random() / (2 * np.pi)
    grown = age + 0.3 + swing * np.sin(2 * np.pi * age)
    frame["length"] = (frame.pop("Linf") * (1 - np.exp(-frame.pop("K") * grown))).round()
    frame["age"] = (
        frame["age"] - 1 + rng.choice([-1, 0, 1], len(frame), p=[0.04, 0.92, 0.04])
    ).clip(0)
    frame = frame.assign(cohort=frame["year"] - frame["age"], **followers(rng, frame["length"]))
    spec: dict = {"by": rng.choice(["sex", "vessel"]).item()} if rng.random() < 0.5 else {}
    if is_dated:
        days = pd.to_timedelta(since * 364, "D")
        frame["date"] = (pd.to_datetime(frame.pop("year").astype(str) + "-04-01") + days).dt.date
        spec["birth_date"] = "04-01"
    return frame, {"length_at_age": {"x": {"files": "a.csv", **spec}}}


def recaptures(rng: np.random.Generator) -> Study:
    frame = animals(rng, rng.choice([40, 120, 500]))
    age, years = frame.pop("age") - rng.random(len(frame)) / 2, rng.lognormal(-0.2, 0.6, len(frame))
    Linf, K = frame.pop("Linf"), frame.pop("K")
    for name, at in (("start", age), ("end", age + years)):
        frame[name] = (Linf * (1 - np.exp(-K * at) + rng.normal(0, 0.006, len(frame)))).round(1)
    frame["days"], frame["growth"] = np.ceil(years * 365), (frame["end"] - frame["start"]).round(1)
    frame = frame.assign(**followers(rng, frame[rng.choice(["start", "end"])]))
    frame = frame.assign(tag=frame.index + 1) if rng.random() < 0.5 else frame
    return frame, {"tagging": {"x": {"files": "a.csv", "by": ["sex"] * (rng.random() < 0.5)}}}


def rings(rng: np.random.Generator) -> Study:
    shells = animals(rng, rng.choice([40, 150, 600])).rename(columns={"tow": "station"})
    shells = shells.assign(shell=shells.index, age=shells["age"] + 2, K=shells["K"].clip(upper=0.6))
    rows = shells.loc[shells.index.repeat(shells["age"] + 1)].reset_index(drop=True)
    rows["ring"] = rows.groupby("shell").cumcount() + 1
    is_edge, good = rows["ring"] > rows["age"], rng.lognormal(0, 0.15, 60)
    time = good[rows["year"] - rows["age"] + rows["ring"] - 1980]
    time *= np.where(is_edge, rng.uniform(0.1, 0.7), 1)
    time *= np.where(rows["ring"] == 1, rng.lognormal(0, 0.15, len(rows)), 1)
    grown = 1 - np.exp(-rows.pop("K") * pd.Series(time).groupby(rows["shell"]).cumsum())
    rows["height"] = (rows.pop("Linf") * (grown + rng.normal(0, 0.004, len(rows)))).round(1)
    size = rows.groupby("shell")["height"].last()
    rows = rows.join(pd.DataFrame(followers(rng, size)), on="shell")
    if rng.random() < 0.5:
        rows["shell_height"] = rows["shell"].map(size)
    spec = {"files": "a.csv", "last_is_edge": rng.random() < 0.5, "ring_is_age": rng.random() < 0.5}
    rows = rows if spec["last_is_edge"] else rows[~is_edge]
    if rng.random() < 0.3:
        rows = rows.assign(
            height=rows.groupby("shell")["height"].diff().fillna(rows["height"]).round(1)
        )
        spec["values"] = "increments"
    spec |= {"last_growth_year": -1} if rng.random() < 0.5 else {}
    spec |= {"columns": {"age_at_capture": "age"}} if rng.random() < 0.5 else {}
    return rows, {"rings": spec, "cleaning": {"min_height": 0}}


def warnings_of(seed: int, folder: Path) -> list[str]:
    rng = np.random.default_rng(seed)
    table, config = (lengths_at_age, rings, recaptures, rings, lengths_at_age)[seed % 5](rng)
    table.to_csv(folder / "a.csv", index=False)
    settings = settings_of(resolve_config(yaml.safe_load(yaml.safe_dump(config))))
    problems = check_inputs(folder, settings).problems
    for inputs, names in ((ages, settings.length_at_age), (tags, settings.tagging)):
        problems += [
            problem for name in names for problem in inputs.load(folder, name, settings).problems
        ]
    assert all(problem.severity == "warning" for problem in problems), problems
    return [problem.message for problem in problems if OF_THESE_CHECKS.search(problem.message)]


def main(first: int = 0, count: int = 200) -> None:
    warned = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            if messages := warnings_of(seed, Path(folder)):
                warned += 1
                print(seed, *messages, sep="\n  ", flush=True)
    print(f"{warned} of {count} sound analyses drew such a warning.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
