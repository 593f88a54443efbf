"""The whole workflow on two cores, in turns with the latest release, and on larger surveys."""

import os
import re
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from annuli.commands.cli import start_folder
from annuli.core.installed import ROOT
from annuli.simulation.demo import demo_files
from annuli.simulation.survey import simulate_survey
from benchmarks.timing import duration, print_header, print_row, timed

# Linux counts a child's peak memory from its parent's size, so a bare Python starts each run.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_GROUPS, _SHELLS = 50, 30
_MANY_GROUPS = """\
simulated: true
rings: {files: data/raw/rings.csv, last_is_edge: false, last_growth_year: -1}
"""
# Each row's work, the runs that are compared, and the target for their ratio.
_ROWS = (
    ("The release's demo", "demo", "release demo", "the release", "1.5"),
    ("A changed title in it", "title", "release title", "the release", "1.5"),
    (f"{_GROUPS} groups of {_SHELLS} shells", "groups", "release groups", "the release", "1.5"),
    ("Nothing to do", "nothing", "empty", "an empty Snakefile", "1.5"),
)


def main(release: str, scales: Sequence[int], rounds: int) -> None:
    """`release` is the Python that has that release installed."""
    seconds = defaultdict(list)
    for _ in range(rounds):
        with TemporaryDirectory() as scratch:
            for name, taken in _round(release, Path(scratch)).items():
                seconds[name].append(taken)
    median = {name: statistics.median(own) for name, own in seconds.items()}
    print_header("Work", "Time", "Compared with", "Ratio", "Target")
    for work, own, other, name, target in _ROWS:
        compared, ratio = f"{name}, {duration(median[other])}", median[own] / median[other]
        print_row([work, duration(median[own]), compared, f"{ratio:.2f}", target])
    times = {}
    for scale in sorted({1, *scales}):
        with TemporaryDirectory() as scratch:
            times[scale], memory = _scaled(Path(scratch), scale)
        work = f"The demo with {scale}× its rings; largest process {memory}"
        ratio = times[scale] / times[1]
        print_row([work, duration(times[scale]), "the demo", f"{ratio:.1f}", str(scale)])


def _round(release: str, scratch: Path) -> dict[str, float]:
    found = {}
    for prefix, python in (("release ", release), ("", sys.executable)):
        demo, groups = scratch / f"{prefix}demo", scratch / f"{prefix}groups"
        # Both run the release's demo, each with its own profile, since a later demo does more.
        _run([release, "-m", "annuli", "init", str(demo), "--demo"], scratch)
        if python != release:
            shutil.copytree(ROOT / "profiles", demo / "profiles", dirs_exist_ok=True)
        found[f"{prefix}demo"] = _snakemake(python, demo)
        found[f"{prefix}nothing"] = _snakemake(python, demo)
        config = demo / "config.yaml"
        config.write_text(re.sub("(?m)^title:.*", "title: Another", config.read_text()))
        found[f"{prefix}title"] = _snakemake(python, demo)
        _run([python, "-m", "annuli", "init", str(groups)], scratch)
        _write_many_groups(groups)
        found[f"{prefix}groups"] = _snakemake(python, groups)
    (scratch / "Snakefile").touch()
    return found | {"empty": _snakemake(sys.executable, scratch)}


def _write_many_groups(folder: Path) -> None:
    rings = simulate_survey().rings
    shell = pd.factorize(pd.MultiIndex.from_frame(rings[["year", "station", "shell"]]))[0]
    station = pd.factorize(pd.MultiIndex.from_frame(rings[["year", "station"]]))[0]
    rings = rings.assign(region=[f"R{n % _GROUPS:02}" for n in station], number=shell)
    is_kept = rings.groupby("region")["number"].rank(method="dense") <= _SHELLS
    rings[is_kept].drop(columns="number").to_csv(folder / "data/raw/rings.csv", index=False)
    (folder / "config.yaml").write_text(_MANY_GROUPS)


def _scaled(folder: Path, scale: int) -> tuple[float, str]:
    start_folder(folder, demo=True)
    for name, text in demo_files(scale).items():
        (folder / "data/raw" / name).write_text(text)
    command = [sys.executable, "-c", _MEASURED, sys.executable, "-m", "snakemake", "--cores", "2"]
    seconds, peak = timed(lambda: _run(command, folder), 1)
    return seconds, f"{int(peak) * (1 if sys.platform == 'darwin' else 1024) / 1e9:.2f} GB"


def _snakemake(python: str, folder: Path, *targets: str) -> float:
    return timed(lambda: _run([python, "-m", "snakemake", *targets, "--cores", "2"], folder), 1)[0]


def _run(command: Sequence[str], folder: Path) -> str:
    # The release must not find today's code on the path.
    environment = os.environ | ({} if command[0] == sys.executable else {"PYTHONPATH": ""})
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout
