from annuli.core.tables import read_all, write_pack
from annuli.running.job import running
from annuli.stages.catalogue import stages_named
from annuli.stages.group import EARLIER_TABLES, Group, run_for_group
from annuli.stages.matrices.layout import write_matrix

with running() as job:
    earlier = read_all(job.input.earlier, EARLIER_TABLES)
    group = Group(job.params.group, job.settings, job.input.increments, job.input.rings, earlier)
    tables = run_for_group(stages_named(job.params.stages), group, "for_each_group_jointly")
    write_pack(job.output.tables, tables)
    for path in job.output.matrices:
        write_matrix(path, tables, kind="corrected")
    job.log_statuses(group.name, tables["joint_fits"])
