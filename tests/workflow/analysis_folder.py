"""Drive an analysis folder through the same commands as a user."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
import yaml
from workflow.forking import CAN_FORK, quick_python

from annuli.simulation.demo import demo_files

SNAKEMAKE = [sys.executable, "-m", "snakemake"]
TABLES_ONLY = "write_tables"
SMALL_CONFIG = {
    "rings": {"files": "data/raw/rings_*.csv", "last_is_edge": False},
    "stations": {"files": "data/raw/stations_*.csv"},
    "groups": {"GB": {"region": "GB"}},
    "covariates": ["depth"],
    "methods": ["mixed", "naive"],
    "bootstrap": 0,
    "simulated": True,
}


def annuli(*arguments, cwd="."):
    return python("annuli", arguments, Path(cwd).absolute())


def python(module, arguments, cwd, fresh=False, **options):
    """Run `python -m`, in a fork unless it is to be `fresh` or has options."""
    is_real = fresh or options or not CAN_FORK
    command = [sys.executable if is_real else quick_python(), "-m", module, *map(str, arguments)]
    return run(command, cwd, **options)


def run(command, cwd, env=None, **options):
    done = subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",  # The simulated Windows prints in cp1252.
        timeout=900,
        **options,
    )
    assert "Traceback" not in done.stdout, done.stdout
    return done


@cache
def _small_survey():
    return {n: text for n, text in demo_files(scale=0.12).items() if re.search("200[1-3]", n)}


@dataclass(frozen=True)
class Folder:
    path: Path

    @classmethod
    def init(cls, path, *flags):
        assert annuli("init", path, *flags).returncode == 0
        return cls(path)

    @classmethod
    def small(cls, path, **settings):
        """Three years of a small simulated survey."""
        folder = cls.init(path)
        for name, text in _small_survey().items():
            (folder / "data/raw" / name).write_text(text)
        folder.write_config(SMALL_CONFIG | settings)
        return folder

    def __truediv__(self, name):
        return self.path / name

    def copy(self, path):
        return Folder(shutil.copytree(self.path, path))

    def write_config(self, settings):
        (self / "config.yaml").write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")

    def configure(self, **settings):
        self.write_config(yaml.safe_load((self / "config.yaml").read_bytes()) | settings)

    def attempt(self, *arguments, **options):
        # Tests run side by side already.
        cores = [] if "--cores" in arguments else ["--cores", "1"]
        return python("snakemake", [*arguments, *cores], self.path, **options)

    def snakemake(self, *arguments, **options):
        """Run to success, and count the jobs of each rule that ran or, in a dry run, would."""
        return self.jobs_and_output(*arguments, **options)[0]

    def jobs_and_output(self, *arguments, **options):
        done = self.attempt(*arguments, **options)
        assert done.returncode == 0, done.stdout
        table = re.search(r"(?ms)^Job stats:.*?^-.*?$(.*?)^total", done.stdout)
        counts = re.findall(r"(\w+) +(\d+)", table[1]) if table else []
        finished = Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", done.stdout))
        return finished or Counter({rule: int(count) for rule, count in counts}), done.stdout

    def reason(self, message, *arguments, **options):
        """The names of the files for which a dry run would rerun the job with this message."""
        output = self.jobs_and_output("--dry-run", *arguments, **options)[1]
        reason = re.search(rf"{message}.*\nReason: (.*)", output)[1]
        files = re.search(r"Updated input files: ([^;]*)", reason)[1]
        return {path.removeprefix("data/processed/work/watched/") for path in files.split(", ")}

    def annuli(self, *arguments):
        return annuli(*arguments, cwd=self.path)

    def table(self, name):
        text = dict.fromkeys(("group", "intercept_terms", "slope_terms"), str)
        path = self / (name if "/" in name else f"reports/tables/{name}.csv")
        return pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=text)

    def contents(self, *patterns):
        """The bytes of the files that match; by default, of every table."""
        patterns = patterns or ("reports/tables/*", "reports/matrices/*")
        paths = (path for pattern in patterns for path in self.path.glob(pattern) if path.is_file())
        return {path.relative_to(self.path).as_posix(): path.read_bytes() for path in paths}
