# Reads and checks config.yaml, and gives the rules three kinds of input:
#
#   settings("matrix", "seed")   the settings that the job may read
#   files("rings")               the user's files that a section of the config names
#   watch("fit_joint")           the code, and any edit to the job's own outputs
#
# Each is a list of small files that change when their content does, so that Snakemake reruns the
# job, and names the file as its reason.

import sys
from dataclasses import fields
from pathlib import Path

from annuli.core import paths
from annuli.core.config import CONFIG_FILE
from annuli.core.files import sha256
from annuli.core.settings.building import settings_of
from annuli.running.overrides import config_of_run
from annuli.running.own_rules import own_code
from annuli.running.receipts import hashes
from annuli.running.starting import (
    RUN_VARIABLE,
    begin_run,
    refuse_held_results,
    refuse_unwritable_names,
    refusing,
    repeat_errors,
    summarise,
)
from annuli.running.watching import Watcher
from annuli.stages.catalogue import SOURCES, table_specs

with refusing():
    refuse_unwritable_names([str(Path.cwd())])
    CONFIG, OVERRIDDEN = config_of_run(config, sys.argv[1:])
    begin_run()
config.update(CONFIG)
SETTINGS = settings_of(CONFIG)


envvars:
    RUN_VARIABLE,


# Where the jobs' working files and logs go.
WORK, LOGS = paths.WORK, "logs"

# Rules that can run side by side take half of the cores each.
ALL_CORES = min(workflow.cores, 8)
HALF_THE_CORES = max(ALL_CORES // 2, 1)

watcher = Watcher(CONFIG, WORK, ancient)
settings, files, watch = watcher.settings, watcher.files, watcher.watch
WHOLE_CONFIG = watcher.stamp("config.json", CONFIG)
SOURCE = watcher.stamp(
    "source.json",
    {"sha256": sha256(CONFIG_FILE), "overridden": OVERRIDDEN, "own_code": hashes(own_code(Path()))},
)
ANIMAL = ("measure.specimen", "measure.specimens")


def memory(least, per_input):
    """What a job asks for: half as much again as each of its processes was measured to need.

    That is `least` MB, and `per_input` more for each MB of input, on 1 and 10 times the demo.
    """
    return lambda wildcards, input, threads: int(
        1.5 * threads * (least + per_input * input.size_mb)
    )
