from annuli.core.tables import read_all, write_pack
from annuli.pipeline.catalogue import STAGES
from annuli.pipeline.steps import run_for_group
from annuli.running.job import running
from annuli.stages.rings.group import EARLIER_TABLES, Group
from annuli.stages.rings.matrices import write_matrix

with running() as job:
    earlier = read_all(job.input.earlier, EARLIER_TABLES)
    group = Group(job.params.group, job.settings, job.input.increments, job.input.rings, earlier)
    steps = (STAGES[name].for_each_group_jointly for name in job.params.stages)
    tables = run_for_group(steps, group)
    write_pack(job.output.tables, tables)
    for path in job.output.matrices:
        write_matrix(path, tables, kind="corrected")
    job.log_statuses(group.name, tables["joint_fits"])
