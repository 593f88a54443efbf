# Reads and checks config.yaml. Gives the rules their settings and the user's files.

from annuli.core import paths
from annuli.core.config import CONFIG_FILE, load_config
from annuli.core.problems import InputError, Problem
from annuli.core.settings.building import part_of, settings_of
from annuli.stages.catalogue import stages_of
from annuli.reading.named_files import input_files, portable
from annuli.running.receipts import hashes
from annuli.running.snakemake_fixes import (
    allow_any_path,
    as_typed,
    check_before_deleting,
    complete_delete_all_output,
    refusing,
    skip_needless_waits,
)
from annuli.running.tracking import begin_run, plainly, settled, track, users_files

# Until the file is read, `config` holds only what --config and --configfile gave.
OVERRIDDEN = list(config)
CONFIG_SHA256 = hashes([CONFIG_FILE])[CONFIG_FILE]
with refusing():
    config.update(portable(".", load_config(CONFIG_FILE, overrides=as_typed(config, workflow))))
SETTINGS = settings_of(config)
STAGES = stages_of(SETTINGS)
# Any rule that is already there is the user's own.
USERS_RULES = {rule.name for rule in workflow.rules}

allow_any_path()
skip_needless_waits()
if workflow.is_main_process:
    begin_run()
    check_before_deleting()
    complete_delete_all_output()


def uses(*keys):
    """The settings that a job depends on. It is given no others."""
    return part_of(config, keys)


def stages_with(step):
    return [stage.name for stage in STAGES if getattr(stage, step)]


def settings_for(step, *more):
    """Those that the stages' steps of one kind depend on."""
    steps = (getattr(stage, step) for stage in STAGES)
    return uses(*more, *sorted({key for own in steps if own for key in own.settings}))


def files_of(*sections):
    """The user's files that these sections of the config name."""
    named = {key: config[key] for key in sections if key in config}
    return users_files(lambda wildcards: input_files(".", named))


def previous_archive(wildcards):
    first, *others = files_of("previous")(wildcards)
    if others:
        message = f"`previous` matches both {first} and {others[0]}."
        raise InputError(Problem(message, "Name one archive.", CONFIG_FILE))
    return first
