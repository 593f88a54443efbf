from annuli.core.tables import write_pack
from annuli.running.job import running
from annuli.stages.catalogue import stages_named
from annuli.stages.group import Group, run_for_group

with running() as job:
    group = Group(job.params.group, job.settings, job.input.increments, job.input.rings)
    stages = stages_named(job.params.stages)
    write_pack(job.output.tables, run_for_group(stages, group, "for_each_group_with_covariates"))
