# What each group's, data set's and stage's job is given, from its wildcards.

from annuli.core.files import read_json
from annuli.stages.catalogue import LOOK, SECTION_SETTINGS, STAGES as EVERY_STAGE

# What the terminal says when the first of these jobs starts.
PHASES = {
    "read_rings": "Reading and cleaning the rings",
    "fit_data_set": "Fitting lengths at age and tags",
    "fit_group": "Fitting each group",
    "choose_covariates": "Fitting each group",
    "compare_methods": "Fitting each group",
    "fit_joint": "Fitting each group",
    "bootstrap_group": "Bootstrapping",
    "write_tables": "Writing the tables",
    "draw_figures": "Drawing the figures",
    "compose_sections": "Writing the report",
    "write_report": "Writing the report",
    "run_study": "Simulating",
}


def plan():
    """The groups and defaults, which are known only once the data has been read."""
    return read_json(checkpoints.plan_groups.get().output.plan)


def planned(*keys):
    """These parts of a group's plan, besides its name and filter."""

    @plainly
    def of_group(wildcards):
        whole = plan()
        if wildcards.group not in whole["groups"]:
            message = f"This analysis has no group `{wildcards.group}`."
            fix = f"Use one of: {', '.join(whole['groups'])}."
            raise InputError(Problem(message, fix, CONFIG_FILE))
        known = whole | whole["groups"][wildcards.group]
        return {key: known[key] for key in ("name", "filter", *keys)}

    return of_group


def replicates_of_batch(wildcards):
    size = planned("batch_size")(wildcards)["batch_size"]
    first = int(wildcards.batch) * size
    return [first, min(first + size, SETTINGS.bootstrap)]


def group_results(wildcards):
    found = []
    for stem, group in plan()["groups"].items():
        wanted = SETTINGS.bootstrap if "mixed" in group["methods"] else 0
        batches = range(len(range(0, wanted, group["batch_size"])))
        found += expand([GROUP_FITS, GROUP_COVARIATES, GROUP_METHODS, GROUP_JOINT], group=stem)
        found += expand(GROUP_BATCH, group=stem, batch=batches)
    return found


def own_data_set(wildcards):
    """The config's section for this stage, cut down to one data set."""
    section, name = (
        EVERY_STAGE[wildcards.stage].runs_with,
        DATA_SETS[wildcards.stage][wildcards.data],
    )
    return {section: {name: config[section][name]}}


def data_set_settings(wildcards):
    return uses(*EVERY_STAGE[wildcards.stage].for_each_data_set.settings) | own_data_set(wildcards)


def figure_settings(wildcards):
    return uses(*LOOK, *EVERY_STAGE[wildcards.stage].figures.settings)


def stage_results(wildcards):
    return FROM_DATA_SETS.get(wildcards.stage, FROM_RINGS)
