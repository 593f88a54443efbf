# What the rules in variants.smk are given: each sensitivity's config, and the results it can reuse.

from annuli.core.config import sensitivity_config, without_presentation
from annuli.core.files import file_stem
from annuli.core.settings.building import part_of
from annuli.stages.changes import BRIDGED_DATA

RUNS = {file_stem(name): name for name in SETTINGS.sensitivities}
OF_RINGS = [
    own.name for own in fields(SETTINGS) if own.name not in (*DATA_SETS, "weights", "size_classes")
]


def config_of(wildcards):
    return without_presentation(sensitivity_config(CONFIG, RUNS[wildcards.run]))


def unchanged_results(wildcards):
    """The base run's results for each source whose settings a sensitivity leaves alone."""

    def is_same(keys):
        return part_of(config_of(wildcards), keys) == part_of(without_presentation(CONFIG), keys)

    found = []
    if SETTINGS.rings and is_same(OF_RINGS):
        found += [*rules.collect_groups.output, *rules.recommend.output]
    if (SETTINGS.length_at_age or SETTINGS.tagging) and is_same(OF_DATA_SETS):
        found += rules.fit_data_set.output
    return found
